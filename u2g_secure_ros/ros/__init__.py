"""Thin ROS 2 nodes: messages in, controller, messages out."""
