"""The PX4 bridge, without ROS. Start reading at ``bridge.py``.

- ``link`` is the interface of a transport. ``mavlink``, ``mavros`` and ``dds_*`` translate PX4's messages into it.
- ``telemetry`` turns PX4's reports into the vehicle's pose in the world, with ``world_frame``, ``resets``, ``ground``
  and ``vehicle``.
- ``follower`` turns the planner's setpoints into a command within ``limits``, after the checks in ``setpoint``.
- ``authority`` decides whether the bridge or the pilot flies.
"""
