"""Decides whether a well-formed observation is physically possible. Start reading at ``judge``."""
