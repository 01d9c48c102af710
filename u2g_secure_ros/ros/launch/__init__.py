"""What the launch files share.

``ros2 launch`` runs under the system's Python, which lacks this package's dependencies. So the work is split in two.
description.py runs there, and imports only ROS and the standard library. It asks the executable prepare_launch, which
runs under the package's own Python, to check the settings and to say what must be started. exchange.py holds the
question and the answer.
"""
