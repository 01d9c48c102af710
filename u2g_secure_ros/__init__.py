"""Secure UAV-to-ground MIMO: where to hover, and how to drive the antenna array."""

__version__ = "0.1.0"
