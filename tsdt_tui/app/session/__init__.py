"""What keys and clicks do, as plain Python: each changes the session, and returns what to show or ask."""
