"""Whatever the samples and the headers are, the receiver gives the right bytes or a reason, for bounded work."""

import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from modem.links import QAM16_HALF, mixed, outcomes_of, payloads_of, transmission, white
from u2g_secure_ros.modem import header, receiver
from u2g_secure_ros.modem.frame_format import CODE_RATES, MAX_FRAME_SAMPLES, FrameFormat, StreamFormat
from u2g_secure_ros.modem.receiver import Receiver
from u2g_secure_ros.modem.transmitter import Transmitter
from u2g_secure_ros.reasons.reason import Reason

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FRAME, SILENCE = 9432, 700


@pytest.fixture
def random():
    return np.random.default_rng(0)


@pytest.fixture
def heard(random):
    frames = [Transmitter().frame(payload, transmission()) for payload in (b"a", b"b", b"c")]
    return mixed(np.concatenate(frames), random, 12)


def test_noise_silence_and_tones_hold_no_frame(random):
    tone = np.exp(0.7j * np.arange(20_000))[:, None] * [1, 2j]
    nothing = white(random, 300_000, 2), np.zeros((5000, 2)), np.ones((5000, 2)), tone, np.full((5000, 2), np.nan)
    assert [outcomes_of(samples) for samples in nothing] == [[]] * 5


def test_a_gap_loses_only_its_frame(heard):
    start = SILENCE + FRAME + 3000
    assert payloads_of(np.delete(heard, np.s_[start : start + 2500], axis=0)) == [b"a", "samples_missing", b"c"]
    assert payloads_of(np.insert(heard, [start] * 777, 0, axis=0)) == [b"a", "undecodable", b"c"]


@pytest.mark.parametrize("kept", [1100, 2000, FRAME - 400])
def test_a_frame_that_is_cut_short_is_named(heard, kept):
    assert payloads_of(heard[: SILENCE + FRAME + kept]) == [b"a", "cut_short"]


def test_a_recording_may_start_anywhere(heard):
    for start in range(SILENCE + 1, SILENCE + 700, 37):
        assert payloads_of(heard[start : SILENCE + 2 * FRAME])[-1] == b"b"


def test_a_damaged_header_loses_only_its_frame(heard, random):
    heard[SILENCE + 524 : SILENCE + 1048] = white(random, 524, 4)
    assert payloads_of(heard) == ["header_damaged", b"b", b"c"]


def test_invalid_samples_are_counted_and_taken_as_zero(heard):
    heard[[2000, 3000, 4000], 1] = np.nan, np.inf, 1e30
    heard[SILENCE + FRAME + 1100 : SILENCE + 2 * FRAME] = np.nan
    modem = Receiver(4)
    first, second, third = modem.push(heard) + modem.finish()
    assert (first.payload, second.reason.code, third.payload) == (b"a", "undecodable", b"c")
    assert modem.invalid_samples == 3 + FRAME - 1100


def test_the_receiver_goes_on_after_a_burst_has_ended(heard):
    modem = Receiver(4)
    for _ in range(2):
        assert [each.payload for each in modem.push(heard[:-300]) + modem.finish()] == [b"a", b"b", b"c"]


def test_random_damage_never_gives_wrong_bytes(heard, random):
    for _ in range(60):
        damaged = heard.copy()
        for _ in range(3):
            start = random.choice([random.integers(len(damaged)), SILENCE + random.integers(1100)])
            part = np.s_[start : start + int(10 ** random.uniform(0, 4))]
            with np.errstate(all="ignore"):
                damaged[part] *= random.choice([0, -1, 1j, 1e-30, 1e6, 1e14, np.nan])
            damaged = np.delete(damaged, part, axis=0) if random.random() < 0.3 else damaged
        payloads = [each for each in payloads_of(damaged) if isinstance(each, bytes)]
        assert payloads == sorted(set(payloads) & {b"a", b"b", b"c"})


def random_header(random):
    """With a right CRC and mostly the right version, so that the fields themselves are tried."""
    fields = bytearray(random.bytes(10))
    fields[0] = fields[0] if random.random() < 0.1 else 16 * header.VERSION + fields[0] % 16
    fields[1] &= 0xF0 if random.random() < 0.8 else 0xFF
    fields[2] &= 0x03 if random.random() < 0.8 else 0xFF
    unused_bits = 12 * int(random.integers(4))
    return header.with_crc((int.from_bytes(fields, "big") >> unused_bits << unused_bits).to_bytes(10, "big"))


def test_any_header_gives_a_reason_or_a_frame_of_bounded_size(random):
    codes = set()
    for attempt in range(6000):
        data = random_header(random) if attempt % 10 else random.bytes(random.integers(20))
        frame = header.parse(data)
        codes.add(frame.code if isinstance(frame, Reason) else "frame")
        if isinstance(frame, Reason):
            assert str(frame)
        else:
            assert header.pack(frame) == data and frame.samples <= MAX_FRAME_SAMPLES and frame.random_bytes > 0
    assert codes == {"frame", "header_damaged", "header_impossible", "other_version"}


def test_every_code_rate_has_a_code_at_the_shortest_lengths():
    for index in (0, 1, 2, 4):
        for rate_steps in CODE_RATES:
            stream = StreamFormat(index, rate_steps)
            assert all(stream.code(488 * symbols).information_bits >= 4000 for symbols in (16, 17, 26, 255))


def test_a_false_header_over_a_real_body_gives_no_bytes(random, monkeypatch):
    link = transmission(body_symbols=40)
    parsed = [header.parse(random_header(random)) for _ in range(1500)]
    claims = [frame for frame in parsed if isinstance(frame, FrameFormat) and frame.body_symbols <= 40][:12]
    claims.append(replace(link.frame, secret_bytes=link.frame.secret_bytes - 1))
    for claim in list(map(header.pack, claims)):
        with monkeypatch.context() as patch:
            patch.setattr(header, "pack", lambda _, claim=claim: claim)
            sent = Transmitter().frame(b"secret", link)
        assert payloads_of(mixed(sent, random, 30)) in (["undecodable"], ["checksum_wrong"])
    assert len(claims) == 13


def test_headers_that_claim_long_frames_cannot_multiply_the_work(random, monkeypatch):
    preamble = Transmitter().frame(b"", transmission(*[QAM16_HALF] * 4, body_symbols=255))[:1048]
    decoded, read_payload = [], receiver.read_payload
    monkeypatch.setattr(receiver, "read_payload", lambda *given: decoded.append(1) or read_payload(*given))
    assert payloads_of(mixed(np.tile(preamble, (140, 1)), random, 20)) == ["samples_missing"] * 139 + ["cut_short"]
    assert not decoded


def test_the_receiver_keeps_nothing_of_past_frames(heard):
    modem, held = Receiver(4), []
    tracemalloc.start()
    for _ in range(12):
        modem.push(heard)
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[-1] - held[2] < heard.nbytes / 10


def test_no_transmission_claims_more_than_its_leak_allows():
    link = transmission(leak_rate=1.0)
    for leak_rate in (1.002, np.nan, -1):
        with pytest.raises(ValueError, match="leak"):
            replace(link, leak_rate=leak_rate)
    with pytest.raises(ValueError, match="power"):
        replace(link, precoder=1.1 * link.precoder)
