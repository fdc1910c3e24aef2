"""Which rule a user's code follows, and where it first goes wrong."""
