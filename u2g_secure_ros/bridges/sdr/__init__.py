"""The blocks of the flowgraphs in gnuradio/. They run under GNU Radio's Python, so they need only NumPy and pyzmq.

GNU Radio Companion makes each block once with its default arguments, to learn its ports. So every argument has a
default, sockets are opened only in ``start``, and the antennas share one interleaved port, whatever their number.
"""
