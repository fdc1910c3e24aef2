"""A learner from the user's own file. `interface` is all that the file sees; docs/your-learner.md describes it."""
