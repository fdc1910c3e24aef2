"""Logs of transitions, ours or a user's, for a learner to learn from offline."""
