"""Antenna arrays, frames, the site and the channel: physics, and no file."""
