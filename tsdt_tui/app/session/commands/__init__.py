"""What the actions do. Each function takes the session, and returns a `Reply`."""
