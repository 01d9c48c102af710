"""The compiled inner loop of the robust method: sample, evaluate and ascend, for one pose at a time."""
