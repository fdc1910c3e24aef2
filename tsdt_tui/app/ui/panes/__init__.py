"""The parts of the main screen. Each is a function from a frame to lines, and knows none of the others."""
