"""What the readers of worlds and of logs share: from a path to text, and from CSV to cells."""
