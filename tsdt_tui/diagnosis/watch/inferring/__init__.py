"""From what the recorder saw to steps: which writes belong together, and which value is s, a, r or s′."""
