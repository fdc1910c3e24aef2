"""A finite MDP as data, the ways to make one, and its exact solution."""
