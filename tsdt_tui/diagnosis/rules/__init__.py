"""What `check` and `watch` know of the learning rules: their traits in `table.py`, and a module for each family."""
