"""The flight controller. Start with ``controller.py``: each of its ticks is a motion step and then a radio step.

Four loops run at different speeds, and a slower one never delays a faster one:

1. ``motion_control.py`` moves the setpoint at every tick.
2. ``rate_checker.py`` states the rates of the newest beams at the measured poses, about ten times a second.
3. ``beamformer.py`` improves the beams as often as the CPU allows.
4. ``navigator.py`` searches for the best place to hover every few seconds.

Four positions follow one another:

- The *goal* is the best hover position that the search has found.
- The *target* steps towards the goal along a route that is clear of the walls (``navigator.py``).
- The *setpoint* follows the target within the limits of speed and acceleration, and never leaves the fence that is in
  force (``shaper.py``). It is what the autopilot receives.
- The *vehicle* is the measured position of the UAV, which the autopilot flies towards the setpoint.

A *way* is a route, given as its corners. The *full* fence has the limits as the user gave them, and the fence for
setpoints lies ``flight.tether_margin_m`` inside it.
"""
