"""One failure story a test, with injected time."""

import math
from dataclasses import replace

import numpy as np
import pytest

from bridges.radio.rig import command_at, matrix_of
from u2g_secure_ros.radio.airtime import Airtime
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.radio.gate import PERIOD_S, RadioGate
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Scenario

NEXT = command_at(100.1)


@pytest.fixture
def gate():
    """Transmitting a command stamped 100.0, which came at steady time 0."""
    opened = RadioGate(Scenario())
    opened.receive(command_at(100.0).to_floats(), 100.0, 0.0)
    assert not opened.output(100.0, 0.0).muted
    return opened


def changed(**fields):
    return replace(NEXT, **fields).to_floats()


def assert_silent(output, reason, fault=True):
    assert np.array_equal(output.matrix, np.zeros((4, 8)))
    assert (output.link_rate, output.leak_rate, output.valid_for_s) == (0, 0, 0)
    assert reason in str(output.reason)
    assert output.fault == fault


def test_starts_silent():
    assert_silent(RadioGate(Scenario()).output(0.0, 0.0), "no command yet", fault=False)


@pytest.mark.parametrize("antennas", [1, 4, 16])
def test_passes_a_sound_command(antennas):
    gate = RadioGate(override(Scenario(), {"uav.array.elements": antennas}))
    command = command_at(100.0, antennas)
    gate.receive(command.to_floats(), 100.05, 7.0)
    output = gate.output(100.1, 7.05)
    assert np.array_equal(output.matrix, matrix_of(command))
    assert (output.link_rate, output.leak_rate, output.fault) == (6.5, 1.25, False)
    assert output.valid_for_s == pytest.approx(0.15)


def test_the_planner_may_ask_for_silence(gate):
    gate.receive(replace(RadioCommand.silent(100.1, 0.25, 4), link_rate=3.0).to_floats(), 100.1, 0.1)
    assert_silent(gate.output(100.1, 0.1), "asks for silence", fault=False)


def test_a_command_may_be_stamped_before_the_silence_sent_while_it_was_solved(gate):
    gate.receive(RadioCommand.silent(100.15, 0.25, 4).to_floats(), 100.15, 0.15)
    gate.receive(NEXT.to_floats(), 100.2, 0.2)
    assert gate.output(100.2, 0.2).valid_for_s == pytest.approx(0.15)


def test_a_planner_that_dies_while_silent_is_reported(gate):
    gate.receive(RadioCommand.silent(101.0, 0.25, 4).to_floats(), 101.0, 1.0)
    assert_silent(gate.output(101.1, 1.1), "asks for silence", fault=False)
    assert_silent(gate.output(101.3, 1.3), "expired")


@pytest.mark.parametrize(
    ("numbers", "reason"),
    [
        ([], "antenna count"),
        (NEXT.to_floats()[:-1], "69 numbers, not 68"),
        (changed(stamp_s=math.nan), "not finite"),
        (changed(validity_s=math.inf), "not finite"),
        (changed(precoder=NEXT.precoder * math.nan), "not finite"),
        (changed(noise_precoder=NEXT.noise_precoder * 1.001), "power above 1"),
        (changed(precoder=NEXT.precoder * 1e200), "power above 1"),
        (command_at(100.1, antennas=6).to_floats(), "for 6 antennas, but uav.array.elements is 4"),
        (changed(stamp_s=100.3), "in the future"),
        (changed(stamp_s=1e300), "in the future"),
        (changed(stamp_s=99.99), "older than"),
        (changed(validity_s=0.0), "expired"),
        (changed(validity_s=-1.0), "expired"),
        (changed(leak_rate=6.5), "no secrecy"),
        (changed(leak_rate=-1.0), "no secrecy"),
        (changed(precoder=0 * NEXT.precoder), "no secrecy"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.filterwarnings("error")
def test_a_bad_command_mutes_at_once_and_a_sound_one_recovers(gate, numbers, reason):
    gate.receive(numbers, 100.1, 0.1)
    assert_silent(gate.output(100.1, 0.1), reason)
    gate.receive(command_at(100.2).to_floats(), 100.2, 0.2)
    assert not gate.output(100.2, 0.2).muted


@pytest.mark.parametrize(
    ("stamp_speed", "steady_speed", "reason"),
    [(1, 1, "expired"), (1, 0.1, "expired"), (1, 2, "expired"), (0, 1, "clock has stopped")],
    ids=["wall", "fast", "slow", "paused"],
)
def test_a_command_ends_one_period_early(gate, stamp_speed, steady_speed, reason):
    before_s, after_s = 0.249 - PERIOD_S, 0.251 - PERIOD_S
    assert not gate.output(100 + stamp_speed * before_s, steady_speed * before_s).muted
    assert_silent(gate.output(100 + stamp_speed * after_s, steady_speed * after_s), reason)


def test_repeats_under_a_paused_clock_buy_no_time(gate):
    for steady_s in (0.1, 0.2, 0.3, 0.4):
        gate.receive(command_at(100.0).to_floats(), 100.0, steady_s)
        assert gate.output(100.0, steady_s).muted == (steady_s > 0.25)


@pytest.mark.parametrize("speed", [0.05, 0.2, 0.5, 1, 3])
def test_short_and_varying_validities_leave_no_gap_at_any_steady_speed(speed):
    gate, random, stamp_s, muted = RadioGate(Scenario()), np.random.default_rng(0), 0.0, []
    for steady_s in np.arange(0, 6 / speed, 0.01):
        now_s = 100 + speed * steady_s // 0.02 * 0.02
        if now_s >= stamp_s + 0.069:  # 20 Hz, and each comes a step after its stamp
            stamp_s = now_s - 0.02
            gate.receive(
                replace(NEXT, stamp_s=stamp_s, validity_s=random.uniform(0.12, 0.25)).to_floats(), now_s, steady_s
            )
        muted.append(gate.output(now_s, steady_s).muted)
    assert not any(muted[len(muted) // 50 :])


def test_the_reason_is_the_current_one(gate):
    assert_silent(gate.output(100.0, 5.0), "clock has stopped")
    assert_silent(gate.output(100.02, 5.02), "no command since")
    assert_silent(gate.output(100.02, 5.3), "clock has stopped")  # the pause did not teach it patience
    gate.receive(command_at(100.05).to_floats(), 100.3, 5.6)
    assert_silent(gate.output(100.3, 5.6), "had expired when it came")
    gate.receive([], 100.4, 5.7)
    assert_silent(gate.output(100.5, 5.8), "antenna count")
    assert_silent(gate.output(101.5, 6.8), "is secure_hover alive?")


def test_many_short_mutes_are_counted_and_timed():
    airtime = Airtime()
    airtime.record(-50.0, None)
    assert airtime.summary() == "nothing sent yet"
    for tick in range(7201):  # 72 mutes of 0.05 s
        airtime.record(tick / 100, None if 50 <= tick % 100 < 55 else tick / 100 + 0.1)
    assert airtime.summary() == "sent 95.0% of the time; mutes: 72, 3.60 s in all"
    for tick in range(7700, 8201):  # the bridge was frozen for 5 s
        airtime.record(tick / 100, tick / 100 + 0.1)
    expected = {"sending_share": 73.5 / 82, "recent_sending_share": 0.51, "mutes": 73, "muted_s": 8.5}
    assert {name: getattr(airtime, name) for name in expected} == pytest.approx(expected, abs=1e-3)


def test_a_stamp_slightly_ahead_is_taken_but_lasts_no_longer(gate):
    gate.receive(NEXT.to_floats(), 100.01, 0.01)
    assert gate.output(100.01, 0.01).valid_for_s == pytest.approx(0.25)


def test_a_long_validity_is_cut_to_the_setting(gate):
    gate.receive(changed(validity_s=3600.0), 100.1, 0.1)
    assert_silent(gate.output(100.35, 0.35), "expired")


def test_an_expired_command_stays_dead_when_time_returns(gate):
    gate.output(101.0, 0.1)
    assert_silent(gate.output(100.1, 0.11), "expired")


def test_a_looping_bag_mutes_and_then_recovers(gate):
    assert_silent(gate.output(5.0, 0.1), "jumped back")
    gate.receive(command_at(5.1).to_floats(), 5.1, 0.2)
    assert not gate.output(5.1, 0.2).muted


def test_random_events_never_transmit_past_a_commands_end():
    random = np.random.default_rng(3)
    gate, now_s, steady_s, last, came_s, sent = RadioGate(Scenario()), 100.0, 0.0, None, 0.0, 0
    for _ in range(8000):
        step_s = random.exponential(0.03)
        steady_s += step_s
        now_s += step_s * random.choice([1, 0, 5, -20], p=[0.8, 0.15, 0.04, 0.01])
        if random.random() < 0.3:
            stamp_s, gain = now_s + random.normal(-0.05, 0.1), random.choice([1, 1, 0.5, 0, 1.1])
            last, came_s = replace(NEXT, stamp_s=stamp_s, precoder=gain * NEXT.precoder), now_s
            gate.receive(last.to_floats(), now_s, steady_s)
        if not (output := gate.output(now_s, steady_s)).muted:
            sent += 1
            assert np.array_equal(output.matrix, matrix_of(last))
            assert np.linalg.norm(output.matrix) <= 1 + 1e-9
            assert last.stamp_s - 0.1 <= now_s < last.stamp_s + 0.25 - PERIOD_S
            assert came_s <= now_s < came_s + 0.25 - PERIOD_S
    assert sent > 800
