"""The wiretap hash, the LDPC code and the checksum, each against an independent route."""

import itertools
import math

import numpy as np
import pytest
from scipy.linalg import toeplitz

from benchmark import srsran
from u2g_secure_ros.modem.coding import checksum, reed_muller, wiretap
from u2g_secure_ros.modem.coding.base_graph import BASE_GRAPH, LIFTING
from u2g_secure_ros.modem.coding.ldpc import MAX_BLOCK_BITS, LdpcCode
from u2g_secure_ros.modem.coding.ldpc_decoder import LLR_SCALE, MAX_LLR

SEED = bytes(range(16))


def bits_of(data):
    return np.unpackbits(np.frombuffer(data, np.uint8), bitorder="little")


def matrix_of(seed, rows, columns):
    """T, as docs/modem.md defines it."""
    diagonals = bits_of(wiretap.diagonals(seed, math.ceil((rows + columns) / 8)))
    return toeplitz(diagonals[columns - 1 : columns - 1 + rows], diagonals[columns - 1 :: -1])


@pytest.mark.parametrize(("message_bytes", "random_bytes"), [(1, 1), (3, 70), (70, 3), (257, 300), (1030, 129)])
def test_the_mask_is_the_toeplitz_matrix_times_the_random_bits(message_bytes, random_bytes):
    message = np.random.default_rng(0).bytes(message_bytes)
    concealed = wiretap.conceal(message, random_bytes, SEED)
    masked, randomness = bits_of(concealed[:message_bytes]), bits_of(concealed[message_bytes:])
    m = bits_of(message) ^ bits_of(wiretap.offset(SEED, message_bytes))
    assert np.array_equal(masked, m ^ (matrix_of(SEED, len(masked), len(randomness)) @ randomness) % 2)
    assert wiretap.reveal(concealed, message_bytes, SEED) == message


@pytest.mark.parametrize(("rows", "columns"), [(230_000, 220_000), (40_001, 55_555), (90_000, 3000), (700, 61_000)])
def test_the_hash_is_exact_for_large_frames(rows, columns):
    random = np.random.default_rng(1)
    randomness, diagonals = random.bytes(columns), bits_of(wiretap.diagonals(SEED, rows + columns))
    mask, backwards = (
        bits_of(wiretap.reveal(wiretap.offset(SEED, rows) + randomness, rows, SEED)),
        bits_of(randomness)[::-1].copy(),
    )
    for row in (0, 8 * rows - 1, *random.integers(8 * rows, size=100)):
        assert mask[row] == np.count_nonzero(diagonals[row : row + 8 * columns] & backwards) % 2


def test_the_same_message_never_looks_the_same_twice():
    np.random.seed(0)
    first = wiretap.conceal(bytes(32), 32, SEED)
    np.random.seed(0)
    second = wiretap.conceal(bytes(32), 32, SEED)
    assert first[:32] != second[:32] and first[32:] != second[32:]


def test_the_random_bits_follow_the_inequality():
    assert wiretap.random_bits_needed(34_000, 2, 1.5) == math.ceil(
        51_000 + (4 * 68_000 * 64 / math.log(2)) ** 0.5 + 128
    )


def exact_information(message_bits, random_bits, seed, generator, flip_chance):
    """I(m; z) in bits, where z is the codeword of (m xor T r, r) with each bit flipped by this chance.

    The modem hashes whole bytes. Here m is the first bits of one byte, and r the first bits of another.
    """
    length = generator.shape[1]
    flips = np.array([number.bit_count() for number in range(2**length)])
    noise = flip_chance**flips * (1 - flip_chance) ** (length - flips)
    heard = np.zeros((2**message_bits, 2**length))  # P(z | m)
    for m, r in itertools.product(range(2**message_bits), range(2**random_bits)):
        masked = wiretap.reveal(bytes([m, r]), 1, seed)  # masking is its own inverse
        word = np.append(bits_of(masked)[:message_bits], bits_of(bytes([r]))) @ generator % 2
        heard[m] += noise[np.arange(2**length) ^ word @ 2 ** np.arange(length)] / 2**random_bits
    return float((heard * np.log2(heard / heard.mean(axis=0))).sum(axis=1).mean())


def test_the_eavesdroppers_exact_information_falls_as_the_random_bits_grow():
    """Two message bits in a code of 12 bits, heard with one bit in five flipped: a capacity of 3.3 bits."""
    random = np.random.default_rng(2)
    generator = np.hstack([np.eye(10, dtype=int), random.integers(2, size=(10, 2))]) @ np.triu(np.ones((12, 12), int))
    seeds = [random.bytes(16) for _ in range(8)]
    leaks = [
        np.mean([exact_information(2, count, seed, generator, 0.2) for seed in seeds]) for count in (0, 2, 4, 6, 8)
    ]
    assert all(more > less for more, less in itertools.pairwise(leaks)), leaks
    assert leaks[0] > 1 and leaks[-1] < leaks[0] / 10, leaks


def test_every_codeword_passes_every_parity_check():
    bits = np.random.default_rng(3).integers(2, size=(2, MAX_BLOCK_BITS), dtype=np.uint8)
    coded = LdpcCode(MAX_BLOCK_BITS, 66 * LIFTING).encode(bits)
    columns = np.hstack([bits[:, : 2 * LIFTING], coded]).reshape(2, 68, LIFTING)
    assert len(BASE_GRAPH.columns) == 316
    for first, last in itertools.pairwise(BASE_GRAPH.row_starts):
        edges = zip(BASE_GRAPH.columns[first:last], BASE_GRAPH.shifts[first:last], strict=True)
        assert not (sum(np.roll(columns[:, column], -shift, axis=1) for column, shift in edges) % 2).any()


@pytest.mark.skipif(not srsran.is_installed(), reason=srsran.HOW_TO_INSTALL)
@pytest.mark.parametrize(("information_bits", "coded_bits"), [(8448, 25344), (8448, 9300), (5208, 11001)])
def test_the_encoder_matches_srsran_bit_for_bit(information_bits, coded_bits):
    bits = np.random.default_rng(4).integers(2, size=(5, information_bits), dtype=np.uint8)
    theirs = srsran.encode(np.pad(bits, ((0, 0), (0, MAX_BLOCK_BITS - information_bits))))
    without_filler = np.delete(theirs, np.arange(information_bits, MAX_BLOCK_BITS) - 2 * LIFTING, axis=1)
    assert np.array_equal(LdpcCode(information_bits, coded_bits).encode(bits), without_filler[:, :coded_bits])


def noisy_llrs(coded, snr_db, random):
    snr = 10 ** (snr_db / 10)
    received = 1 - 2.0 * coded + random.standard_normal(coded.shape) / np.sqrt(snr)
    return np.clip(np.rint(LLR_SCALE * 2 * snr * received), -MAX_LLR, MAX_LLR).astype(np.int16)


# Each limit is the SNR at which binary signalling's capacity equals the code rate.
@pytest.mark.parametrize(
    ("information_bits", "rate", "limit_db"), [(8448, 1 / 3, -2.3), (6000, 0.5, 0.2), (8448, 0.75, 3.4)]
)
def test_the_decoder_works_1_db_above_the_capacity_limit_and_admits_failure_below(information_bits, rate, limit_db):
    random, code = np.random.default_rng(5), LdpcCode(information_bits, round(information_bits / rate))
    bits = random.integers(2, size=(8, information_bits), dtype=np.uint8)
    coded = code.encode(bits)
    assert np.array_equal(code.decode(noisy_llrs(coded, limit_db + 1, random)), bits)
    assert np.array_equal(code.decode(noisy_llrs(coded, 40, random)), bits)
    assert code.decode(noisy_llrs(coded, limit_db - 0.3, random)) is None
    assert code.decode(np.zeros(coded.shape, np.int16)) is None


def test_the_headers_code_corrects_15_chips_in_each_word():
    random = np.random.default_rng(6)
    value = int.from_bytes(random.bytes(13), "big")
    flips = random.permuted(np.tile(np.where(np.arange(64) < 15, -1, 1), (15, 1)), axis=1).T.ravel()
    assert reed_muller.decode(reed_muller.encode(value, 15) * flips) == value


def test_a_message_keeps_its_size_and_shows_any_flipped_bit():
    for payload in (b"", b"\0\0", b"x" * 44):
        message = checksum.wrap(payload, 64)
        assert len(message) == 64 and checksum.unwrap(message) == payload
        number = int.from_bytes(message, "big")
        assert all(checksum.unwrap((number ^ 1 << bit).to_bytes(64, "big")) is None for bit in range(512))
    with pytest.raises(ValueError, match="holds 44 bytes"):
        checksum.wrap(b"x" * 45, 64)
