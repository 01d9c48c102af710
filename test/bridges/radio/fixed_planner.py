"""Publishes one known command at 50 Hz, with fresh stamps. Its argument is the namespace."""

import sys
import time

import rclpy
from rig import COMMAND_TOPIC, command_at
from std_msgs.msg import Float64MultiArray

from u2g_secure_ros.ros.nodes.messages import MESSAGES

if __name__ == "__main__":
    rclpy.init(args=[])
    node = rclpy.create_node("fixed_planner", namespace=sys.argv[1])
    commands = node.create_publisher(Float64MultiArray, COMMAND_TOPIC, 1)
    node.create_timer(0.02, lambda: commands.publish(MESSAGES.command(command_at(time.time()))))
    rclpy.spin(node)
