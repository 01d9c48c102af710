"""Turns observations into an estimate of the world, and says when to distrust it. Start at ``world_estimate``."""
