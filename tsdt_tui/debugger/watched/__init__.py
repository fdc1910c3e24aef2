"""A script that `watch` observed, as a run: its own writes replayed, beside our learner on its transitions."""
