"""A key's stated risk against the plain channel, and the planner's share of the agreement."""

import math
from dataclasses import replace

import numpy as np
import pytest

from cockpit import Cockpit, observation
from examples import scenario
from u2g_secure_ros.control.controller import Controller
from u2g_secure_ros.control.output import State
from u2g_secure_ros.control.workers import InlineWorker
from u2g_secure_ros.keys.risk_questions import RiskQuestion, SentFrame
from u2g_secure_ros.model import hiding
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.mutual_information import achievable_rate
from u2g_secure_ros.model.propagation import draw_paths, draw_uav
from u2g_secure_ros.modem.rate_choice import key_frame_for
from u2g_secure_ros.planning.keys.beams import beams_for_part, steered
from u2g_secure_ros.planning.keys.frames import KeyFrame
from u2g_secure_ros.planning.keys.key_plan import KeyPlan
from u2g_secure_ros.planning.keys.risk import key_risk
from u2g_secure_ros.rates.check import IN_FLIGHT
from u2g_secure_ros.report.maps.key_exposure import least_excesses
from u2g_secure_ros.sensing.observation import Source

GUARDED = {
    "threat.hidden.watched_centre_m": [20, 0],
    "threat.hidden.watched_radius_m": 15,
    "threat.hidden.guarded": True,
}
ONE_RAYLEIGH_ANTENNA = {
    "uav.array.elements": 1,
    "eavesdroppers.array.elements": 1,
    "eavesdroppers.rician_k": 0,
    "radio.fades_per_codeword": 1,
}


def test_a_key_frame_covers_the_leak_that_the_inequality_allows():
    frame = key_frame_for(link_rate=6.0, body_symbols=96)
    sizes, n = frame.to_json(), frame.data_symbols
    random_bits = sizes["information_bits"] - sizes["secret_bits"]
    assert random_bits == pytest.approx(n * frame.covered_leak_rate + math.sqrt(4 * n * 64 / math.log(2)) + 128, abs=1)
    assert 5 < frame.covered_leak_rate < 5.5 and frame.payload_bytes >= 48


@pytest.mark.parametrize("true_risk", [1e-2, 1e-5, 1e-8])
def test_the_risk_is_the_safest_frames_and_not_a_product(true_risk):
    """One fade of one Rayleigh antenna exceeds x times its mean power with the chance exp(-x)."""
    setup = scenario("eve4_k4_exact", ONE_RAYLEIGH_ANTENNA, {"uav.array.radius_wavelengths": 0})
    geometry = LinkGeometry.of(setup)
    distance_m = math.dist(setup.uav.start_m, setup.eavesdroppers[0].position_m)
    snr = 524 / 488 * 10 ** (setup.radio.reference_snr_db / 10) / distance_m**setup.radio.path_loss_exponent
    covered = [math.log2(1 - snr * math.log(chance)) for chance in (0.1, true_risk, 0.03)]
    frames = [KeyFrame(geometry, np.ones((1, 1)), np.zeros((1, 0)), each, 0) for each in covered]
    assert true_risk <= key_risk(frames, 1e-6, 0, IN_FLIGHT) <= 30 * true_risk
    assert (
        key_risk([], 1e-6, 0, IN_FLIGHT)
        == key_risk([replace(frames[0], covered_leak_rate=0.1)], 1e-6, 0, IN_FLIGHT)
        == 1
    )


def test_a_frame_from_before_a_listener_was_seen_does_not_vouch_for_the_key():
    geometry = LinkGeometry.of(scenario("eve4_k4_exact", ONE_RAYLEIGH_ANTENNA))
    exposed = KeyFrame(geometry, np.ones((1, 1)), np.zeros((1, 0)), 0.1, 0)
    unwatched = replace(exposed, geometry=replace(geometry, eavesdroppers=geometry.eavesdroppers[:0]))
    assert key_risk([unwatched], 1e-6, 0, IN_FLIGHT) <= 1e-6 and key_risk([unwatched, exposed], 1e-6, 0, IN_FLIGHT) == 1


def test_varied_beams_keep_a_key_from_every_place_outside_the_guard():
    setup = scenario("guarded_k8", {"uav.array.elements": 4, "uav.array.radius_wavelengths": 0.5, "keys.risk": 0.02})
    geometry, frames = LinkGeometry.of(setup).at([8, 0, 13, 0]), []
    for part in range(1, 9):
        sent = steered(beams_for_part(geometry, setup, part, None, rounds=2), part, geometry, 0, IN_FLIGHT)
        covered = key_frame_for(sent.link_rate, 96).covered_leak_rate
        frames.append(KeyFrame(geometry, sent.precoder, sent.noise_precoder, covered, part))
    assert key_risk(frames, 0.02, 0, IN_FLIGHT, budget_s=0) == 0.02
    assert all(key_risk([frame], 0.02, 0, IN_FLIGHT, budget_s=0) == 1 for frame in frames)

    random, places = np.random.default_rng(0), 20 + 10 * np.exp(2j * np.pi * np.arange(36) / 36)
    paths = draw_paths(geometry, draw_uav(geometry, 600, random), hiding.listeners(geometry, places), 600, random)
    channels = paths.faded(random).matrices()
    exposed = [
        (achievable_rate(channels, *each.overheard_beams) > each.covered_leak_rate).mean(axis=1) for each in frames
    ]
    assert np.min(exposed, axis=0).max() <= 0.02
    at_station, far_away = least_excesses(setup, KeyPlan(tuple(frames), 0.02, 0.02), np.array([20 + 0j, -10 + 0j]))
    assert far_away < 0 < at_station


class KeyCockpit(Cockpit):
    def __init__(self, *changes):
        super().__init__(
            {"modem.enabled": True, "keys.enabled": True, "keys.risk": 0.01, "keys.interval_s": 2}, *changes
        )
        self.controller = Controller(self.scenario, key_worker=InlineWorker())

    def next_command(self):
        for _ in range(60):
            self.run()
            if self.controller.keys.command:
                return self.controller.keys.command
        return None

    def risk_of(self, number):
        """With a frame that covers any leak, so that only an unknown or a void command gives a risk of 1."""
        self.run(0.4)
        self.controller.keys.ask(RiskQuestion(5, (SentFrame(number, 50.0),)))
        while self.controller.keys.answer is None:
            self.run()
        return self.controller.keys.answer.risk


def test_only_a_frame_whose_geometry_held_to_the_end_vouches_for_a_key():
    cockpit = KeyCockpit()
    key = cockpit.next_command()
    assert np.count_nonzero(key.command.power_allocation) == 1 and key.command.link_rate > 1
    assert cockpit.risk_of(key.number) < 0.01 and cockpit.risk_of(key.number + 1) == 1

    key = cockpit.next_command()
    cockpit.eavesdroppers_m.append((-15, -15, 0))  # somebody appears while the frame is on the air
    assert cockpit.risk_of(key.number) == 1

    key = cockpit.next_command()
    cockpit.run(0.4)
    cockpit.configure(replace(cockpit.scenario, radio=replace(cockpit.scenario.radio, phase_sigma_deg=20.0)))
    assert cockpit.risk_of(key.number) == 1


def test_key_frames_go_on_while_the_transmitter_keeps_asking_about_a_risky_key():
    cockpit, commands = KeyCockpit(), 0
    for tick in range(100):
        if tick % 8 == 0:  # as often as it asks again at this interval
            cockpit.controller.keys.ask(RiskQuestion(tick, ()))
        cockpit.run()
        commands += cockpit.controller.keys.command is not None
    assert commands >= 4


def test_no_key_frame_is_commanded_on_doubtful_inputs():
    cockpit = KeyCockpit()
    cockpit.tamper[Source.EAVESDROPPERS] = lambda _: None
    assert cockpit.next_command() is None and cockpit.outputs[-1].reason_code == "eavesdroppers.no_message"


def test_a_guarded_area_needs_no_detector_but_one_that_was_heard_must_go_on():
    cockpit = KeyCockpit(GUARDED)
    cockpit.tamper[Source.EAVESDROPPERS] = lambda _: None
    assert cockpit.next_command() is not None
    cockpit.controller.observe(Source.EAVESDROPPERS, observation(cockpit.now_s), cockpit.now_s)
    assert cockpit.run(1.2).state is State.HOLDING
