"""One stream of a frame: its bytes as QAM symbols, and noisy symbols as its bytes."""

import numpy as np

from u2g_secure_ros.modem.frame_format import StreamFormat


def encode_stream(data: bytes, stream: StreamFormat, data_symbols: int) -> np.ndarray:
    """Symbols (data_symbols,). The few at the end that make up no whole turn of the blocks are zero."""
    bits = np.unpackbits(np.frombuffer(data, np.uint8)).reshape(stream.blocks(data_symbols), -1)
    coded = stream.code(data_symbols).encode(bits)
    symbols = stream.constellation.modulate(coded).ravel()
    return np.concatenate([symbols, np.zeros(data_symbols - len(symbols), np.complex64)])


def decode_stream(symbols: np.ndarray, sinrs: np.ndarray, stream: StreamFormat) -> bytes | None:
    """From unbiased estimates of the symbols and their SINRs, both (data_symbols,). None if a block fails."""
    blocks = stream.blocks(len(symbols))
    used = len(symbols) // blocks * blocks
    llrs = stream.constellation.demodulate(symbols[:used].reshape(-1, blocks), sinrs[:used].reshape(-1, blocks))
    bits = stream.code(len(symbols)).decode(llrs)
    return None if bits is None else np.packbits(bits, axis=1).tobytes()
