"""The environment that keeps NumPy on one thread. The matrices here are so small that more threads only add waiting."""

ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")
