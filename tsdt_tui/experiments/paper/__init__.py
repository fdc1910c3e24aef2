"""The experiments of Bloch (2011), and what they say of its claims."""
