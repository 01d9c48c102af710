"""Datagrams through payloads of any size, with losses, repeats, restarts and damage."""

import numpy as np
import pytest

from u2g_secure_ros.bridges.live.datagrams import MAX_DATAGRAM_BYTES, DatagramQueue, Reassembler


def payloads_of(datagrams, sizes):
    queue, payloads = DatagramQueue(2**24), []
    for datagram in datagrams:
        queue.put(datagram)
    while queue.queued_bytes:
        size = int(sizes())
        queue.pack(64)  # a frame that was too late takes nothing
        queue.mark_sent(packed := queue.pack(size))
        assert len(packed.payload) <= size
        payloads.append(packed.payload)
    return payloads


def received(payloads, reassembler=None):
    reassembler = reassembler or Reassembler()
    return [datagram for payload in payloads for datagram in reassembler.add(payload)]


@pytest.mark.parametrize("seed", range(5))
def test_datagrams_arrive_whole_once_and_in_order_or_not_at_all(seed):
    random = np.random.default_rng(seed)
    sent = [random.bytes(size) for size in random.integers(8, 900, 200)]
    edges = [b"", random.bytes(MAX_DATAGRAM_BYTES), b"", b"x"]
    assert received(payloads_of(sent + edges, lambda: random.integers(64, 3000))) == sent + edges

    payloads = payloads_of(sent, lambda: random.integers(64, 1000))
    copies = [1, *random.choice([0, 1, 2], len(payloads) - 2, p=[0.2, 0.7, 0.1]), 1]
    reassembler = Reassembler()
    heard = received([each for each, count in zip(payloads, copies, strict=True) for _ in range(count)], reassembler)
    places = [sent.index(datagram) for datagram in heard]
    assert places == sorted(set(places)) and 60 < len(heard) < 200
    assert (reassembler.missed_frames, reassembler.foreign_frames) == (copies.count(0), copies.count(2))


def test_pieces_from_before_and_after_a_restart_are_never_joined():
    before, after = (payloads_of([letter * 60, b"next"], lambda: 64) for letter in (b"a", b"b"))
    assert received([before[0], *after[1:]]) == [b"next"]


def test_a_full_queue_drops_the_oldest_even_if_it_was_begun_and_counts_them():
    queue = DatagramQueue(1030)
    queue.put(b"a" * 100)
    queue.mark_sent(begun := queue.pack(64))
    for number in range(25):
        queue.put(bytes([number]) * 100)
    queue.put(bytes(2000))
    assert (queue.queued_bytes, queue.dropped) == (1030, 17)
    assert received([begun.payload, queue.pack(5000).payload]) == [bytes([number]) * 100 for number in range(15, 25)]


def test_empty_datagrams_cannot_fill_the_memory():
    queue = DatagramQueue(300)
    for _ in range(1000):
        queue.put(b"")
    assert queue.dropped == 900


def test_a_forged_payload_gives_no_more_than_it_holds():
    random, reassembler = np.random.default_rng(0), Reassembler()
    (payload,) = payloads_of([b"abc", b"defg"], lambda: 100)
    for _ in range(2000):
        damaged = bytearray(payload[: random.integers(1, len(payload) + 5)])
        damaged[random.integers(len(damaged))] = random.integers(256)
        assert sum(map(len, Reassembler().add(bytes(damaged)))) <= 10
    assert reassembler.add(b"FILE" + payload[4:]) == [] and reassembler.foreign_frames == 1
