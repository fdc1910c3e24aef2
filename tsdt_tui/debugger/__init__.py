"""Time travel, breakpoints, comparison, recordings and explanations, as plain data."""
