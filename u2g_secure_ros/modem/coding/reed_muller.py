"""The header's error-correcting code: first-order Reed-Muller words, each of which carries 7 bits in 64 chips.

A word is a row of the Hadamard matrix, which six bits choose, with a sign for the seventh.
"""

import numpy as np
from scipy.linalg import hadamard

WORD_BITS = 7
WORD_CHIPS = 64
_CODEWORDS = np.concatenate([hadamard(WORD_CHIPS), -hadamard(WORD_CHIPS)]).astype(np.float32)  # (128, 64)


def encode(value: int, words: int) -> np.ndarray:
    """A number of ``WORD_BITS * words`` bits as chips of +1 and -1. Each word is spread over their whole length."""
    digits = [(value >> WORD_BITS * word) % len(_CODEWORDS) for word in range(words)]
    return _CODEWORDS[digits].T.ravel()


def decode(soft_chips: np.ndarray) -> int:
    """The likeliest number, from values that are proportional to the chips' log-likelihood ratios."""
    digits = (_CODEWORDS @ soft_chips.reshape(WORD_CHIPS, -1)).argmax(axis=0)
    return sum(int(digit) << WORD_BITS * word for word, digit in enumerate(digits))
