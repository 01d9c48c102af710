"""Artificial noise that an eavesdropper cannot predict."""

import os

import numpy as np
from gnuradio import gr


class ArtificialNoise(gr.sync_block):
    """CN(0, 1) samples from the operating system's cryptographic generator.

    The stock Noise Source is a linear generator with a 64-bit seed. Whoever recovers
    its state can subtract the noise, and the leak rate no longer holds.
    """

    def __init__(self) -> None:
        super().__init__(name="Artificial Noise", in_sig=None, out_sig=[np.complex64])

    def work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        noise = output_items[0]
        words = np.frombuffer(os.urandom(8 * len(noise)), np.uint32).reshape(2, -1)
        level, turn = (words.astype(np.float32) + 0.5) * np.float32(2.0**-32)  # in (0, 1]
        radius, angle = np.sqrt(-np.log(level)), 2 * np.pi * turn
        noise.real, noise.imag = radius * np.cos(angle), radius * np.sin(angle)
        return len(noise)
