"""`watch`: which rule a user's script follows, and where it first goes wrong. docs/watch.md has the method."""
