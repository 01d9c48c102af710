"""The u2g-secure command."""
