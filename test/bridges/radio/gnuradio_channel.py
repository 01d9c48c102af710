"""Carries samples (time, antennas) through GNU Radio's own channel blocks.

    gnuradio_channel.py IN.npy OUT.npy CARRIER_OFFSET CLOCK_OFFSET PHASE_NOISE NOISE

The carrier offset is in turns per sample, and the last two are amplitudes. The antennas share their oscillators.
"""

import sys

import numpy as np
from gnuradio import blocks, channels, gr

carrier_offset, clock_offset, phase_noise, noise = map(float, sys.argv[3:])
graph, sinks = gr.top_block(), []
for antenna, samples in enumerate(np.load(sys.argv[1]).T):
    echo = [1, 0, 0, 0, 0.2 * 1j**antenna]
    channel = channels.channel_model(noise, carrier_offset, 1 + clock_offset, echo, noise_seed=antenna + 1)
    sinks.append(blocks.vector_sink_c())
    oscillator = channels.phase_noise_gen(phase_noise, alpha=0.01)
    graph.connect(blocks.vector_source_c(samples), channel, oscillator, sinks[-1])
graph.run()
np.save(sys.argv[2], np.column_stack([sink.data() for sink in sinks]).astype(np.complex64))
