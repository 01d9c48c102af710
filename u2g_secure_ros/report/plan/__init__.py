"""One plan."""
