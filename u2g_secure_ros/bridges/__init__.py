"""The PX4 and radio protocols, without ROS."""
