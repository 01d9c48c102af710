"""The wire format of samples, against bytes written out by hand."""

import numpy as np
import pytest

from u2g_secure_ros.bridges.live.sample_block import SampleBlock
from u2g_secure_ros.settings.errors import InputError

MESSAGE = bytes.fromhex(
    "55324753 01 01 0200 01000000 02000000 0700000000000000 0000000080842e41 0000000000002440"
    "0000803f 00000040 00000000 000080bf 6869"
)


def test_version_1_is_written_and_read_as_documented():
    block = SampleBlock(np.array([[1 + 2j, complex(0, -1)]]), 1e6, 7, 10.0, ends_burst=True, note=b"hi")
    assert block.to_bytes() == MESSAGE
    assert SampleBlock.from_bytes(MESSAGE).to_bytes() == MESSAGE


def test_a_block_that_cancels_needs_no_samples():
    block = SampleBlock.from_bytes(SampleBlock(np.zeros((0, 4)), 1e6, cancels=True).to_bytes())
    assert block.cancels and block.samples.shape == (0, 4)


def test_a_block_may_start_only_if_it_ends_by_a_deadline_of_this_clock():
    block = SampleBlock(np.zeros((1000, 1)), 1e4, deadline_s=10.0)
    assert [block.may_start_at(start_s) for start_s in (9.89, 9.91, 11.0, 5.0)] == [True, False, False, False]


def test_another_version_is_named():
    with pytest.raises(InputError, match="version 2"):
        SampleBlock.from_bytes(MESSAGE[:4] + b"\x02" + MESSAGE[5:])


def test_a_damaged_message_is_refused_or_keeps_its_size():
    random = np.random.default_rng(0)
    for length in range(len(MESSAGE)):
        with pytest.raises(InputError):
            SampleBlock.from_bytes(MESSAGE[:length])
    for _ in range(2000):
        damaged = bytearray(MESSAGE)
        damaged[random.integers(40)] = random.integers(256)
        try:
            assert SampleBlock.from_bytes(bytes(damaged)).samples.shape == (1, 2)
        except InputError:
            continue
