"""The PX4 bridge's node, and its two transports that run over ROS."""
