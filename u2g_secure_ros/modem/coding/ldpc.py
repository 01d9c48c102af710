"""5G's LDPC code (3GPP TS 38.212): base graph 1 with a lifting size of 384, at any code rate from 1/3 up."""

import math
from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.modem.coding.base_graph import (
    BASE_GRAPH,
    CORE_ROWS,
    INFORMATION_COLUMNS,
    LIFTING,
    PUNCTURED_COLUMNS,
)
from u2g_secure_ros.modem.coding.ldpc_decoder import MAX_LLR, decode_blocks
from u2g_secure_ros.modem.coding.ldpc_encoder import fill_parity

MAX_BLOCK_BITS = INFORMATION_COLUMNS * LIFTING
MAX_ITERATIONS = 40  # only blocks at the very edge of decoding need this many; most stop after 3 to 10
_PUNCTURED_BITS = PUNCTURED_COLUMNS * LIFTING
_MAX_PARITY_BITS = (len(BASE_GRAPH.row_starts) - 1) * LIFTING


@dataclass(frozen=True)
class LdpcCode:
    """A code that turns blocks of ``information_bits`` into blocks of ``coded_bits``.

    A short block is filled up with zeros, which are not sent. What is sent is the information but for its first 768
    bits, and then as much parity as fits. That is the standard's rate matching, with redundancy version 0.
    """

    information_bits: int
    coded_bits: int

    def __post_init__(self) -> None:
        if not _PUNCTURED_BITS < self.information_bits <= MAX_BLOCK_BITS:
            raise ValueError(f"A block holds {_PUNCTURED_BITS + 1} to {MAX_BLOCK_BITS} bits: {self}")
        if not _PUNCTURED_BITS < self._parity_bits <= _MAX_PARITY_BITS:
            raise ValueError(f"The base graph has no such code rate: {self}")

    @property
    def _systematic_bits(self) -> int:
        return self.information_bits - _PUNCTURED_BITS

    @property
    def _parity_bits(self) -> int:
        return self.coded_bits - self._systematic_bits

    @property
    def _columns(self) -> int:
        """How many of the base graph's columns this code rate uses."""
        return INFORMATION_COLUMNS + max(CORE_ROWS, math.ceil(self._parity_bits / LIFTING))

    def encode(self, bits: np.ndarray) -> np.ndarray:
        """Bits (blocks, information_bits) to coded bits (blocks, coded_bits), one bit to a byte."""
        codewords = np.zeros((len(bits), self._columns * LIFTING), np.uint8)
        codewords[:, : self.information_bits] = bits
        fill_parity(codewords.reshape(len(bits), -1, LIFTING), *BASE_GRAPH)
        systematic = codewords[:, _PUNCTURED_BITS : self.information_bits]
        parity = codewords[:, MAX_BLOCK_BITS : MAX_BLOCK_BITS + self._parity_bits]
        return np.concatenate([systematic, parity], axis=1)

    def decode(self, llrs: np.ndarray, iterations: int = MAX_ITERATIONS, stop_early: bool = True) -> np.ndarray | None:
        """LLRs (blocks, coded_bits) to bits (blocks, information_bits), or None if any block fails its checks.

        The LLRs are in the units of ldpc_decoder.py, and within ``MAX_LLR``. With ``stop_early`` off, every block
        gets all the iterations and nothing is checked, which is how decoders are compared.
        """
        blocks = len(llrs)
        known = np.zeros((blocks, self._columns * LIFTING), np.int16)
        known[:, _PUNCTURED_BITS : self.information_bits] = llrs[:, : self._systematic_bits]
        known[:, self.information_bits : MAX_BLOCK_BITS] = MAX_LLR
        known[:, MAX_BLOCK_BITS : MAX_BLOCK_BITS + self._parity_bits] = llrs[:, self._systematic_bits :]
        bits = np.empty((blocks, INFORMATION_COLUMNS, LIFTING), np.uint8)
        if decode_blocks(bits, known.reshape(blocks, -1, LIFTING), *BASE_GRAPH, iterations, stop_early) < blocks:
            return None
        return bits.reshape(blocks, -1)[:, : self.information_bits]
