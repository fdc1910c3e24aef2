"""A grid of settings over many seeds."""
