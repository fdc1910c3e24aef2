"""The interactive app: what keys do, how the screen looks, and the traffic with the terminal."""
