"""The compiled loops of the LDPC decoder: layered belief propagation on 16-bit integers.

Every belief and message is a log-likelihood ratio, ``LLR_SCALE * ln(P(bit = 0) / P(bit = 1))``. The innermost loops run
over the ``LIFTING`` checks of one row, which are independent, so the compiler turns them into vector instructions.
Numba widens the result of all arithmetic to 64 bits, and each ``int16(...)`` keeps it narrow.

A column's beliefs are stored twice in a row, so that any cyclic shift of them is a plain slice. They are written back
in the order in which the last row read them, and ``rotations`` remembers that row's shift.
"""

import numpy as np
from numba import int16, types

from u2g_secure_ros.compute.compiled import entry, inlined, kernel
from u2g_secure_ros.modem.coding.base_graph import CORE_ROWS, INFORMATION_COLUMNS, LIFTING

LLR_SCALE = 32
MAX_LLR = 30 * LLR_SCALE  # a column sums at most 30 messages and the channel's value, which then fits 16 bits
_CORRECTION_REACH = round(2.6 * LLR_SCALE)  # ln(1 + exp(-d)) is close to (2.6 - d) / 4, and to 0 beyond 2.6
_MAX_ROW_EDGES = 19
_INDICES = types.int64[::1]


@inlined
def _box_plus(first: int, second: int) -> int:
    """The magnitude of the LLR of two bits' sum: ``min(a, b) - ln(1 + exp(-|a - b|)) + ln(1 + exp(-a - b))``."""
    lower = min(first, second)
    closeness = max(int16(_CORRECTION_REACH + lower - max(first, second)), int16(0))
    return int16(lower - min(int16(lower >> 1), int16(closeness >> 2)))


@inlined
def _magnitude(llr: int) -> int:
    return max(llr, int16(-llr))


@inlined
def _start(rotation: int, shift: int) -> int:
    """Where an edge with this shift starts to read a column that is stored with this rotation."""
    return shift - rotation if shift >= rotation else shift - rotation + LIFTING


@inlined
def _collect(
    inputs: np.ndarray, belief: np.ndarray, message: np.ndarray, weakest: np.ndarray, rest: np.ndarray, sign: np.ndarray
) -> None:
    """Take in one edge. Each check keeps its weakest input, the box-plus of the rest, and the product of all signs."""
    for z in range(LIFTING):
        value, weakest_so_far, rest_so_far = int16(belief[z] - message[z]), weakest[z], rest[z]
        sign[z] ^= value
        inputs[z] = value
        weakest[z] = min(weakest_so_far, _magnitude(value))
        rest[z] = _box_plus(rest_so_far, max(weakest_so_far, _magnitude(value)))


@inlined
def _answer(
    inputs: np.ndarray,
    belief: np.ndarray,
    message: np.ndarray,
    weakest: np.ndarray,
    rest: np.ndarray,
    whole: np.ndarray,
    sign: np.ndarray,
) -> None:
    """Answer one edge. The weakest input hears of the rest, and every other one hears of the whole check.

    This is the approximate-min* rule. Leaving out an input that is not the weakest would change next to nothing.
    """
    for z in range(LIFTING):
        value, of_rest, of_whole = inputs[z], rest[z], whole[z]
        size = of_rest if _magnitude(value) == weakest[z] else of_whole
        answer = int16(-size) if int16(sign[z] ^ value) < 0 else size
        message[z] = answer
        belief[z] = belief[z + LIFTING] = value + answer


@kernel
def _update_row(
    beliefs: np.ndarray,
    rotations: np.ndarray,
    messages: np.ndarray,
    columns: np.ndarray,
    shifts: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Pass messages through the checks of one row. ``messages``, ``columns`` and ``shifts`` are that row's."""
    weakest, rest, whole, sign, inputs = scratch[0], scratch[1], scratch[2], scratch[3], scratch[4:]
    for z in range(LIFTING):
        weakest[z], rest[z], sign[z] = MAX_LLR, MAX_LLR, 0
    for edge in range(len(columns)):
        belief = beliefs[columns[edge], _start(rotations[columns[edge]], shifts[edge]) :]
        _collect(inputs[edge], belief, messages[edge], weakest, rest, sign)
    for z in range(LIFTING):
        whole[z] = _box_plus(weakest[z], rest[z])
    for edge in range(len(columns)):
        _answer(inputs[edge], beliefs[columns[edge]], messages[edge], weakest, rest, whole, sign)
        rotations[columns[edge]] = shifts[edge]


@kernel
def _row_holds(
    beliefs: np.ndarray, rotations: np.ndarray, columns: np.ndarray, shifts: np.ndarray, sign: np.ndarray
) -> bool:
    """Whether the likeliest bits pass all the checks of one row. A bit that nothing is known about fails them."""
    least_magnitude = lowest_sign = int16(1)
    for z in range(LIFTING):
        sign[z] = 0
    for edge in range(len(columns)):
        belief = beliefs[columns[edge], _start(rotations[columns[edge]], shifts[edge]) :]
        for z in range(LIFTING):
            least_magnitude = min(least_magnitude, _magnitude(belief[z]))
            sign[z] ^= belief[z]
    for z in range(LIFTING):
        lowest_sign = min(lowest_sign, sign[z])
    return lowest_sign >= 0 and least_magnitude > 0


@entry(types.uint8[:, :, ::1], types.int16[:, :, ::1], _INDICES, _INDICES, _INDICES, types.int64, types.boolean)
def decode_blocks(
    bits: np.ndarray,
    llrs: np.ndarray,
    row_starts: np.ndarray,
    columns: np.ndarray,
    shifts: np.ndarray,
    iterations: int,
    stop_early: bool,
) -> int:
    """Decode ``llrs`` (blocks, columns, LIFTING) into ``bits`` (blocks, INFORMATION_COLUMNS, LIFTING).

    Returns how many blocks were decoded. With ``stop_early``, a block is done once it passes the core rows' checks,
    and the first block that never does ends the call. Without, every block gets all the iterations, and counts.
    """
    blocks, column_count, _ = llrs.shape
    rows = column_count - INFORMATION_COLUMNS
    beliefs = np.empty((column_count, 2 * LIFTING), np.int16)
    rotations = np.empty(column_count, np.int64)
    messages = np.empty((row_starts[rows], LIFTING), np.int16)
    scratch = np.empty((4 + _MAX_ROW_EDGES, LIFTING), np.int16)

    for block in range(blocks):
        messages[:], rotations[:] = 0, 0
        for column in range(column_count):
            belief, llr = beliefs[column], llrs[block, column]
            for z in range(LIFTING):
                belief[z] = belief[z + LIFTING] = llr[z]

        done = False
        for _ in range(iterations):
            for row in range(rows):
                edges = slice(row_starts[row], row_starts[row + 1])
                _update_row(beliefs, rotations, messages[edges], columns[edges], shifts[edges], scratch)
            done = stop_early
            for row in range(CORE_ROWS):
                edges = slice(row_starts[row], row_starts[row + 1])
                done = done and _row_holds(beliefs, rotations, columns[edges], shifts[edges], scratch[0])
            if done:
                break
        if stop_early and not done:
            return block

        for column in range(INFORMATION_COLUMNS):
            belief, decided = beliefs[column, _start(rotations[column], 0) :], bits[block, column]
            for z in range(LIFTING):
                decided[z] = belief[z] < 0
    return blocks
