"""File formats in and out, with no knowledge of the controller."""
