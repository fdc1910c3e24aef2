"""Runs a user's script, and writes down what it does to its tables.

This package runs in the script's own interpreter, under another name. So it keeps to Python 3.7's standard library,
and to relative imports.
"""
