"""Worlds from users' files and from Gymnasium."""
