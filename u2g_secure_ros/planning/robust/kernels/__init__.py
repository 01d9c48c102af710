"""The compiled inner loop of the robust method, which improves the beams at one pose of the UAV at a time.

- power.py: the free numbers that the optimiser moves, and the beams that they stand for.
- objective.py and quantile.py: a smooth estimate of the secrecy rate on a fixed set of channels, and its gradient.
- ascent.py: L-BFGS on that estimate.

rates/kernels/layout.py explains the words that they use.
"""
