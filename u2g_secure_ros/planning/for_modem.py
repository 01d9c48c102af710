"""Planning for the secret bits that the modem delivers, which are fewer than ideal coding would.

The modem needs more SINR than an ideal code, pays that price once for every stream, and has a highest rate. The
eavesdropper has none of these limits. So power beyond what the modem can use only leaks, and a weak stream costs more
than it brings. The search runs once for each number of streams, for as long as another stream helps.
"""

import math
import time
from dataclasses import replace

import numpy as np

from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.link_geometry import LinkGeometry, ModemLimits
from u2g_secure_ros.model.sampling import Stream
from u2g_secure_ros.modem.frame_format import MIN_BODY_SYMBOLS
from u2g_secure_ros.modem.rate_choice import (
    HIGHEST_USEFUL_SINR_DB,
    MAX_BITS_PER_SYMBOL,
    SNR_GAP_DB,
    body_symbols_within,
)
from u2g_secure_ros.modem.waveform.grid import MAX_STREAMS, PREAMBLE_SYMBOLS, SYMBOL_SAMPLES
from u2g_secure_ros.planning.design import Design, SearchDepth
from u2g_secure_ros.planning.modem_check import ModemPlan, check_for_modem, frame_loss_risk, with_one_fade
from u2g_secure_ros.planning.plan import Plan, checked, method_of
from u2g_secure_ros.planning.region import Region
from u2g_secure_ros.rates.check import FOR_PLANS
from u2g_secure_ros.rates.wideband import destination_channels, stream_sinrs
from u2g_secure_ros.reasons.modem import ModemMute
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import Scenario

_FRAME_SHARE = 0.6  # of flight.command_validity_s: how long a command holds while the computer keeps up
_SEARCH_SHARE = 0.4  # of the time that is left, for each search
_HEADROOM_DB = 8.0  # that a reduced power leaves above the modem's needs, for artificial noise and for nulls
_LEAST_REDUCTION_DB = 6.0  # a smaller one is not worth a search of its own
_LEAST_GAIN = 0.01  # the share by which another stream must raise the rate; less is the search's own noise
_POWER_SAMPLES = 1000  # of the destination's channel, for choosing a power


def plan_for_modem(scenario: Scenario) -> Plan:
    """The place, the beams, the streams and the power that deliver the most secret bits. ``plan`` calls this."""
    body_symbols, geometry = _body_symbols(scenario), LinkGeometry.of(scenario)
    deadline_s = time.perf_counter() + scenario.planner.search_budget_s

    def plan_with(streams: int, power_db: float) -> Plan:
        budget_s = _SEARCH_SHARE * max(0.0, deadline_s - time.perf_counter())
        design = _search(geometry, scenario, streams, power_db, budget_s)
        there = geometry.at(design.pose)
        return _checked(_without_useless_signal(design, there, scenario), there, scenario, body_symbols)

    powers_db = _powers_to_try_db(geometry, scenario)
    best = max((plan_with(1, power_db) for power_db in powers_db), key=_delivered)
    for streams in range(2, 1 + min(MAX_STREAMS, geometry.antennas, len(geometry.destination.present))):
        rival = max((plan_with(streams, power_db) for power_db in powers_db), key=_delivered)
        if _delivered(rival) <= (1 + _LEAST_GAIN) * _delivered(best):
            break
        best = rival
    return best


def _delivered(plan: Plan) -> float:
    return plan.modem.secret_bits_per_s if plan.modem else 0.0


def _body_symbols(scenario: Scenario) -> int:
    """A frame uses one radio command, so it must be over before that expires."""
    bandwidth_hz, validity_s = scenario.radio.bandwidth_hz, scenario.flight.command_validity_s
    body_symbols = body_symbols_within(_FRAME_SHARE * validity_s, bandwidth_hz)
    if body_symbols < MIN_BODY_SYMBOLS:
        shortest = (PREAMBLE_SYMBOLS + MIN_BODY_SYMBOLS) * SYMBOL_SAMPLES
        raise InputError(
            f"The modem's shortest frame has {shortest} samples, and must fit into {_FRAME_SHARE:.0%} of "
            f"flight.command_validity_s ({validity_s:g} s). Raise that, or raise radio.bandwidth_hz from "
            f"{bandwidth_hz:g} to at least {math.ceil(shortest / (_FRAME_SHARE * validity_s)) + 1}."
        )
    return body_symbols


def _powers_to_try_db(geometry: LinkGeometry, scenario: Scenario) -> list[float]:
    """Full power, and a lower one if full power is far more than the modem can use.

    The search always spends all the power that it is given. It can turn a surplus into artificial noise, which often
    helps, but which the scenario may forbid or the destination may suffer from.
    """
    best_beams_snr = np.median(np.linalg.norm(_channel_samples(geometry, scenario)[-1], 2, axis=(-2, -1))) ** 2
    surplus_db = 10 * math.log10(max(1.0, best_beams_snr)) - HIGHEST_USEFUL_SINR_DB - _HEADROOM_DB
    return [0.0, -surplus_db] if surplus_db > _LEAST_REDUCTION_DB else [0.0]


def _search(geometry: LinkGeometry, scenario: Scenario, streams: int, power_db: float, budget_s: float) -> Design:
    limits = ModemLimits(streams, 10 ** (SNR_GAP_DB / 10), MAX_BITS_PER_SYMBOL)
    radio = replace(geometry.radio, reference_snr_db=geometry.radio.reference_snr_db + power_db)
    geometry = with_one_fade(replace(geometry, radio=radio, modem=limits))
    region = Region(scenario.uav, Fence.full(scenario), geometry)
    for_frames = replace(scenario, link_risk=frame_loss_risk(scenario))
    design = method_of(scenario).search(geometry, for_frames, region, SearchDepth.FULL, budget_s=budget_s).best
    directions, amplitudes, _ = np.linalg.svd(design.precoder, full_matrices=False)
    strongest, amplitude = (directions * amplitudes)[:, :streams], 10 ** (power_db / 20)  # the paper's method has more
    return replace(design, precoder=amplitude * strongest, noise_precoder=amplitude * design.noise_precoder)


def _without_useless_signal(design: Design, geometry: LinkGeometry, scenario: Scenario) -> Design:
    """With the signal turned down, if the streams have more SINR on average than the modem's highest rate needs."""
    channels = _channel_samples(geometry, scenario)
    sinrs = stream_sinrs(channels, design.precoder, design.noise_precoder, geometry.radio.evm_db)
    mean_rate = np.quantile(np.log2(1 + sinrs).mean(axis=(2, 3)), frame_loss_risk(scenario), axis=1).min()
    surplus = (2**mean_rate - 1) / 10 ** (HIGHEST_USEFUL_SINR_DB / 10)
    return replace(design, precoder=design.precoder / math.sqrt(max(1.0, surplus)))


def _channel_samples(geometry: LinkGeometry, scenario: Scenario) -> np.ndarray:
    return destination_channels(geometry, _POWER_SAMPLES, np.random.default_rng((scenario.seed, Stream.PLANNER)))


def _checked(design: Design, geometry: LinkGeometry, scenario: Scenario, body_symbols: int) -> Plan:
    plan = checked(design, geometry, scenario, FOR_PLANS)
    if plan.mute_reason:
        return replace(plan, modem=ModemPlan())
    streams = plan.precoder[:, plan.precoder.any(axis=0)]
    modem = check_for_modem(geometry, streams, plan.noise_precoder, body_symbols, scenario)
    if modem.transmission:
        return replace(plan, modem=modem)
    reason = ModemMute.NO_SECRET_BITS.reason(link_rate=plan.link_rate, leak_rate=plan.leak_rate)
    return replace(plan.muted(reason), modem=modem)
