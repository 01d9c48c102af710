"""Runs the nodes for the demo and the tests, without ros2 launch."""
