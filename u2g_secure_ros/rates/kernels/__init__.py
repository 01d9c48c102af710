"""The compiled Monte Carlo kernels: a fast version of model/propagation.py and model/mutual_information.py.

Each kernel reads as if it handled one sample. Its numbers, of the types ``Real`` and ``Complex``, each hold a block of
sixteen samples in single precision, one in each lane of a vector register. compute/lanes.py defines those types.

- layout.py: the arrays that the kernels are given, and the words that they use.
- geometry.py, rays.py and pattern.py: a sample of the poses and reflections, and the mean channel that follows.
- random_numbers.py: the generator of each node's errors.
- given_errors.py: a table of errors in place of that generator, for sampling rare events.
- mimo.py and distortion.py: a fade of that channel, its rate, and the rate's gradient.
- sample_rates.py and elimination.py: the loops over many samples, which Python calls.
"""
