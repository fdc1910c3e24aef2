"""Where a user's learner first differs from one of ours, and why. `check.check` is the way in."""
