"""Maps: building their worlds, editing them and saving them."""
