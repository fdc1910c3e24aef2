"""Which rule explains a table's updates, and what is wrong with them."""
