"""Computes the rates that given beams achieve. Start at ``check.py``.

The check is a Monte Carlo estimate on two levels. A *sample* fixes all that stays the same during a codeword, such as
the pose and calibration errors. Within a sample, the rate is the mean over several *fades* of the scattered paths. The
stated rates are quantiles over the samples. A risk below 0.5% needs more than plain samples, and ``rare/`` provides
that. ``closed_form.py`` holds the paper's formulas, which the check does not use.

In array shapes, K counts the UAV's antennas, N a receiver's antennas, and E the eavesdroppers.
"""
