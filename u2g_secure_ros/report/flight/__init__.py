"""A flight and its audit."""
