"""Flying a scenario in Gazebo: its world file, its programs and its true poses."""
