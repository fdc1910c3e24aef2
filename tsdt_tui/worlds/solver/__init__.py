"""Optimal values, and how good a policy is. `solving.solve` is the way in."""
