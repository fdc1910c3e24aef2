"""The Textual app. This module stays empty, so that the terminal can be set up before Textual loads."""
