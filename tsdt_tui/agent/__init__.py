"""`tsdt_tui.Agent`: any flat learner, in the user's own loop. docs/agent.md describes it."""
