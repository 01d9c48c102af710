"""The modem's watchdog on a made-up clock."""

import numpy as np
import pytest

from bridges.live.test_sender import SETTINGS, Bench
from modem.links import transmission
from u2g_secure_ros.bridges.live.sample_block import SampleBlock
from u2g_secure_ros.bridges.sdr.playout import FLUSH_SAMPLES, ClockReading, Playout
from u2g_secure_ros.modem.transmitter import Transmitter
from u2g_secure_ros.settings.errors import InputError

RATE_HZ, LEAD_S, RADIO_AHEAD_S = 1e5, 0.01, 500.0
FRAME = np.ones((2000, 1), np.complex64)


def at(steady_s):
    return ClockReading(steady_s + RADIO_AHEAD_S, steady_s)


@pytest.mark.parametrize("seed", range(5))
def test_no_sample_is_late_or_outlives_a_cancellation_whatever_the_stalls(seed):
    """Each frame's samples hold its number, so that the radio's side can look up their deadline."""
    random, drops = np.random.default_rng(seed), []
    playout = Playout(1, RATE_HZ, 0.0, LEAD_S, drops.append)
    now_s, deadlines_s, cancelled, air_s, is_open, whole = 0.0, [], 0, 0.0, False, 0
    for _ in range(5000):
        now_s += random.uniform(0, 0.1 if random.random() < 0.005 else 0.002)
        if random.random() < 0.04:
            deadlines_s.append(now_s + random.uniform(0.02, 0.1))
            cancels = random.random() < 0.1
            cancelled = len(deadlines_s) - 1 if cancels else cancelled
            samples = FRAME * len(deadlines_s) / 1000
            playout.accept(SampleBlock(samples, RATE_HZ, deadline_s=deadlines_s[-1], cancels=cancels), at(now_s))
        while chunk := playout.due(now_s, int(random.integers(FLUSH_SAMPLES, 500))):
            assert (chunk.start_radio_s is None) == is_open
            if not is_open:
                assert chunk.start_radio_s - RADIO_AHEAD_S > air_s, "two bursts overlap"
                air_s, sent = chunk.start_radio_s - RADIO_AHEAD_S, 0
            if count := np.count_nonzero(chunk.samples):
                number, end_s = round(chunk.samples[0, 0].real * 1000), air_s + count / RATE_HZ
                assert number > cancelled and now_s - 1e-9 <= air_s
                assert end_s <= min(deadlines_s[number - 1], now_s + LEAD_S + 1e-9)
            air_s, sent, is_open = air_s + len(chunk.samples) / RATE_HZ, sent + count, not chunk.ends_burst
            whole += chunk.ends_burst and sent == len(FRAME)
    assert whole > 50 and {drop.code for drop in drops} == {"too_late", "stalled"}


@pytest.mark.parametrize(
    ("block", "code"),
    [
        (SampleBlock(FRAME, RATE_HZ, deadline_s=0.03), "too_late"),
        (SampleBlock(FRAME, RATE_HZ), "too_late"),
        (SampleBlock(FRAME, RATE_HZ, deadline_s=60), "foreign_clock"),
        (SampleBlock(FRAME, 2 * RATE_HZ, deadline_s=1), "wrong_rate"),
        (SampleBlock(FRAME.reshape(-1, 2), RATE_HZ, deadline_s=1), "wrong_antennas"),
        (SampleBlock(FRAME * (4 + 4j), RATE_HZ, deadline_s=1), "would_clip"),
        (SampleBlock(FRAME * np.nan, RATE_HZ, deadline_s=1), "would_clip"),
    ],
)
def test_a_bad_frame_is_dropped_whole(block, code):
    drops = []
    playout = Playout(1, RATE_HZ, 15.0, LEAD_S, drops.append)
    playout.accept(block, at(0.0))
    assert playout.is_idle and [drop.code for drop in drops] == [code] and str(drops[0])


def test_the_default_backoff_leaves_room_for_full_power_on_one_antenna():
    drops, link = [], transmission(antennas=1, body_symbols=255)
    for _ in range(5):
        playout = Playout(1, 1e6, 15.0, LEAD_S, drops.append)
        playout.accept(SampleBlock(Transmitter().frame(b"", link), 1e6, deadline_s=1), at(0.0))
    assert not drops


def test_sending_goes_on_after_the_radios_clock_is_set_back():
    playout = Playout(1, RATE_HZ, 15.0, LEAD_S, print)
    playout.accept(SampleBlock(FRAME[:100], RATE_HZ, deadline_s=1), at(0.0))
    assert playout.due(0.009, 1000).ends_burst
    playout.accept(SampleBlock(FRAME, RATE_HZ, deadline_s=2), ClockReading(0.0, 1.0))
    assert playout.due(1.005, 1000).start_radio_s == LEAD_S


@pytest.mark.parametrize(("backoff_db", "lead_s"), [(-1, LEAD_S), (np.nan, LEAD_S), (15, 0), (15, np.inf)])
def test_bad_options_are_named(backoff_db, lead_s):
    with pytest.raises(InputError, match="--backoff-db|--lead-s"):
        Playout(1, RATE_HZ, backoff_db, lead_s, print)


def test_the_transmitters_schedule_leaves_room_for_the_ends_of_bursts():
    """Otherwise the radio would fall a little further behind with each frame, until one is too late."""
    bench, drops, transport_s = Bench(), [], 0.004
    playout = Playout(2, SETTINGS.radio.bandwidth_hz, 15.0, LEAD_S, drops.append)
    arrivals = []
    bench.send = lambda block: arrivals.append((bench.steady_s + transport_s, block))
    for _ in range(100):
        bench.command()
        bench.wait(0.14)
    now_s = arrivals[0][0]
    for arrival_s, block in arrivals:
        while now_s < arrival_s:
            playout.due(now_s, 10**6)
            now_s += 0.002
        playout.accept(block, at(arrival_s))
    assert len(arrivals) > 100 and not drops
