"""The live view: a 3D page of a flight, served by viser. It knows nothing of ROS."""
