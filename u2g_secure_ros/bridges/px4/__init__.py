"""Flying PX4 on the planner's setpoints, without ROS. Time is always an argument."""
