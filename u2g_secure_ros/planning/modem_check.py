"""The check for the modem: the only way that beams become frames to send."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.linalg import expm

from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.model.sampling import Stream
from u2g_secure_ros.modem.rate_choice import DESTINATION_POWER_GAIN, EAVESDROPPER_POWER_GAIN, choose_rates
from u2g_secure_ros.modem.transmitter import Transmission
from u2g_secure_ros.rates.check import check
from u2g_secure_ros.rates.estimator import USUAL_RISK
from u2g_secure_ros.rates.rare import RARE_RISK
from u2g_secure_ros.rates.wideband import destination_channels, over_the_band, safe_risk, stream_sinrs
from u2g_secure_ros.settings.scenario import Scenario

# The check's own margin leaves about one plan in twenty a little short. A frame, once sent, cannot be taken back, so
# its leak is checked for this share of the risk. That is two more standard errors, and costs about 0.04 bit a symbol.
_LEAK_RISK_SHARE = 0.88
_LINK_TAIL_SAMPLES = 200  # of the destination's channel are expected to lose the frame
_MAX_LINK_SAMPLES = 20_000
_EIGENBEAM_SAMPLES = 100
_MIXING_ANGLES_DEG = (0, 8, 16, 28, 45, 90)


@dataclass(frozen=True, eq=False)
class ModemPlan:
    """What the modem makes of a plan's beams."""

    transmission: Transmission | None = None  # None if nothing can be sent in secret
    arrival_chance: float = 0.0  # of a frame
    sample_rate_hz: float = 0.0

    @property
    def secret_bits_per_sample(self) -> float:
        """Those that are sent."""
        return self.transmission.frame.secret_bits_per_sample if self.transmission else 0.0

    @property
    def secret_bits_per_s(self) -> float:
        """Those that are expected to arrive."""
        return self.secret_bits_per_sample * self.arrival_chance * self.sample_rate_hz

    def to_json(self) -> dict[str, Any]:
        figures = {"secret_bits_per_s": self.secret_bits_per_s, "arrival_chance": self.arrival_chance}
        if self.transmission is None:
            return figures
        return {**figures, "frame_leak_rate": self.transmission.leak_rate, "frame": self.transmission.frame.to_json()}


def check_for_modem(
    geometry: LinkGeometry, precoder: np.ndarray, noise_precoder: np.ndarray, body_symbols: int, scenario: Scenario
) -> ModemPlan:
    """The best frame for these beams. Each column of ``precoder`` is a stream, in the scenario's phase convention."""
    random, risk = np.random.default_rng((scenario.seed, Stream.CHECK)), frame_loss_risk(scenario)
    leak_rate = frame_leak_rate(geometry, precoder, noise_precoder, _LEAK_RISK_SHARE * scenario.risk, scenario.seed)
    sample_count = min(_MAX_LINK_SAMPLES, round(_LINK_TAIL_SAMPLES / risk))
    channels = math.sqrt(DESTINATION_POWER_GAIN) * destination_channels(geometry, sample_count, random)

    plans = [ModemPlan()]
    for streams in _mixtures(precoder, noise_precoder, channels[:, :_EIGENBEAM_SAMPLES]):
        sinrs = stream_sinrs(channels, streams, noise_precoder, geometry.radio.evm_db)
        if choice := choose_rates(sinrs, leak_rate, body_symbols, safe_risk(risk, channels.shape[1])):
            signal, noise = _in_baseband(geometry, streams), _in_baseband(geometry, noise_precoder)
            transmission = Transmission(choice.frame, signal, noise, leak_rate)
            plans.append(ModemPlan(transmission, choice.arrival_chance, geometry.radio.bandwidth_hz))
    return max(plans, key=lambda plan: plan.secret_bits_per_s)


def frame_loss_risk(scenario: Scenario) -> float:
    """The link's risk, unless that is rare. The table of what each code needs was not measured for rarer losses."""
    return max(RARE_RISK, scenario.accepted_link_risk)


def with_one_fade(geometry: LinkGeometry) -> LinkGeometry:
    """A frame is too short to average over fades, whatever the scenario says of other codewords."""
    return replace(geometry, radio=replace(geometry.radio, fades_per_codeword=1))


def frame_geometries(geometry: LinkGeometry) -> list[LinkGeometry]:
    """Those whose leak a frame must cover: with one fade, at the carrier and then as the mean over the band."""
    one_fade = with_one_fade(geometry)
    return [one_fade, *filter(None, [over_the_band(one_fade)])]


def frame_leak_rate(
    geometry: LinkGeometry, precoder: np.ndarray, noise_precoder: np.ndarray, risk: float, seed: int
) -> float:
    """The bits per data symbol that no eavesdropper learns more than, with chance 1 - risk.

    The power is raised by what an eavesdropper can collect from the prefixes. The result is the worst of the checks
    for ``frame_geometries`` and for the scenario's own fading.
    """
    signal, noise = (math.sqrt(EAVESDROPPER_POWER_GAIN) * matrix for matrix in (precoder, noise_precoder))
    geometries = frame_geometries(geometry) + [geometry] * (geometry.radio.fades_per_codeword != 1)
    return max(check(each, signal, noise, risk, seed, link_risk=USUAL_RISK).leak_rate for each in geometries)


def _mixtures(precoder: np.ndarray, noise_precoder: np.ndarray, channels: np.ndarray) -> list[np.ndarray]:
    """Precoders with the same covariance, and so the same leak, that share the link differently among the streams.

    The first has the eigenbeams of the destination's ``channels`` (..., N, K), strongest first. The others turn the
    strongest towards the weakest, which moves rate between them. That helps where one is above the modem's highest
    rate, or the other below its lowest.
    """
    streams = precoder.shape[1]
    if streams == 1:
        return [precoder]
    signal, noise = channels @ precoder, channels @ noise_precoder
    interference = np.eye(channels.shape[-2]) + noise @ noise.conj().swapaxes(-1, -2)
    grams = signal.conj().swapaxes(-1, -2) @ np.linalg.solve(interference, signal)
    eigenbeams = precoder @ np.linalg.eigh(grams.reshape(-1, streams, streams).mean(axis=0))[1][:, ::-1]
    swap = np.sign(np.arange(streams) - (streams - 1) / 2) * np.eye(streams)[::-1]  # its exponential is a rotation
    return [eigenbeams @ expm(math.radians(angle_deg) * swap) for angle_deg in _MIXING_ANGLES_DEG]


def _in_baseband(geometry: LinkGeometry, beams: np.ndarray) -> np.ndarray:
    return beams if geometry.radio.phase_convention == "baseband" else beams.conj()
