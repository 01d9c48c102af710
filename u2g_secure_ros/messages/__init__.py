"""Topics, markers and conversions, shared by the nodes and replay."""
