"""What the debugger has found, in words."""
