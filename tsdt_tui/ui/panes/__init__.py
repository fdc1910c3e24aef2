"""The widgets of the main screen. Each is given a frame, and posts what the user chose."""
