"""The compiled kernels. Each is written for one sample, and runs on sixteen at once: see lanes.py."""
