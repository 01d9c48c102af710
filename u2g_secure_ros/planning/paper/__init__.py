"""The method of the paper: eigenbeams, with powers and position from its two algorithms."""
