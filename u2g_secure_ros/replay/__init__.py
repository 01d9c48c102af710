"""Running recordings through the controller."""
