"""srsRAN 4G's LDPC encoder and AVX2 decoder, called in its shared library, to compare ours with."""

import ctypes
import os
from functools import cache

import numpy as np

_VARIABLE = "U2G_SRSRAN_LIBRARY"
HOW_TO_INSTALL = f"set {_VARIABLE} to a shared library with srsRAN 4G's LDPC functions, built with AVX2"
MAX_LLR = 63
_BASE_GRAPH_1, _LIFTING, _BLOCK_BITS, _CODEWORD_BITS = 0, 384, 8448, 25344
_PLAIN_ENCODER, _AVX2_DECODER = 0, 4
_STATE_BYTES = 1024  # more than either of its structures takes


class _DecoderArguments(ctypes.Structure):
    _fields_ = [
        ("kind", ctypes.c_int),
        ("base_graph", ctypes.c_int),
        ("lifting", ctypes.c_uint16),
        ("scaling", ctypes.c_float),
        ("iterations", ctypes.c_uint32),
    ]


def is_installed() -> bool:
    return bool(os.environ.get(_VARIABLE))


@cache
def _library() -> ctypes.CDLL:
    return ctypes.CDLL(os.environ[_VARIABLE])


def encode(bits: np.ndarray) -> np.ndarray:
    """Bits (blocks, 8448) to whole codewords (blocks, 25344), without their first 768 bits."""
    library, state = _library(), ctypes.create_string_buffer(_STATE_BYTES)
    if library.srsran_ldpc_encoder_init(state, _PLAIN_ENCODER, _BASE_GRAPH_1, _LIFTING):
        raise RuntimeError("srsRAN's encoder did not start.")
    codewords = np.empty((len(bits), _CODEWORD_BITS), np.uint8)
    for block, codeword in zip(np.ascontiguousarray(bits, np.uint8), codewords, strict=True):
        library.srsran_ldpc_encoder_encode(state, block.ctypes, codeword.ctypes, _BLOCK_BITS)
    library.srsran_ldpc_encoder_free(state)
    return codewords


def padded(llrs: np.ndarray) -> np.ndarray:
    """LLRs (blocks, coded bits), already scaled, as the decoder takes them."""
    rounded = np.clip(np.rint(llrs), -MAX_LLR, MAX_LLR).astype(np.int8)
    return np.pad(rounded, ((0, 0), (0, _CODEWORD_BITS - llrs.shape[1])))


def decode(padded_llrs: np.ndarray, coded_bits: int, iterations: int, scaling: float = 0.8) -> np.ndarray:
    """Bits (blocks, 8448), after exactly that many iterations of normalised min-sum."""
    library, state = _library(), ctypes.create_string_buffer(_STATE_BYTES)
    arguments = _DecoderArguments(_AVX2_DECODER, _BASE_GRAPH_1, _LIFTING, scaling, iterations)
    if library.srsran_ldpc_decoder_init(state, ctypes.byref(arguments)):
        raise RuntimeError("srsRAN's AVX2 decoder did not start.")
    bits = np.empty((len(padded_llrs), _BLOCK_BITS), np.uint8)
    for llrs, block in zip(padded_llrs, bits, strict=True):
        library.srsran_ldpc_decoder_decode_c(state, llrs.ctypes, block.ctypes, coded_bits)
    library.srsran_ldpc_decoder_free(state)
    return bits
