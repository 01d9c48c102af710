"""The flight controller. Start with ``controller.py``: each of its ticks is a motion step and then a radio step.

Four loops run at different speeds, and a slower one never delays a faster one:

1. ``shaper.py`` moves the setpoint at every tick.
2. ``rate_checker.py`` states the rates of the newest beams at the measured poses, about ten times a second.
3. ``beamformer.py`` improves the beams as often as the CPU allows.
4. ``navigator.py`` searches for the best place to hover every few seconds.
"""
