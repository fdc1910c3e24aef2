"""Conditions such as `age > 5 and abs(change) > 3`: their names, their language, and testing them as a run goes."""
