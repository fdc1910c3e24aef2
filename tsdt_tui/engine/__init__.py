"""The agent–world loop: settings, exploration, random numbers and compilation."""
