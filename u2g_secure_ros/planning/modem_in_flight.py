"""Planning for the modem in flight, where a check has milliseconds. for_modem.py does it for plans.

In flight the modem sends one stream. Its SINR then follows from the link rate, so a command's two rates are all that
the transmitter needs to size a frame.
"""

import math
import time
from dataclasses import replace

import numpy as np

from u2g_secure_ros.model.link_geometry import LinkGeometry, ModemLimits
from u2g_secure_ros.modem.rate_choice import EAVESDROPPER_POWER_GAIN, MAX_BITS_PER_SYMBOL, SNR_GAP_DB
from u2g_secure_ros.planning.design import Design
from u2g_secure_ros.planning.explanation import why_muted
from u2g_secure_ros.planning.modem_check import frame_geometries, with_one_fade
from u2g_secure_ros.planning.plan import MIN_SECRECY_RATE, Plan, checked
from u2g_secure_ros.rates.check import Precision, check
from u2g_secure_ros.rates.estimator import USUAL_RISK
from u2g_secure_ros.settings.scenario import Scenario

ONE_STREAM = ModemLimits(1, 10 ** (SNR_GAP_DB / 10), MAX_BITS_PER_SYMBOL)
_RAISED_AMPLITUDE = math.sqrt(EAVESDROPPER_POWER_GAIN)


def for_optimiser(geometry: LinkGeometry, scenario: Scenario) -> LinkGeometry:
    """With the modem on, the search and the steps aim at what one of its streams delivers."""
    return replace(with_one_fade(geometry), modem=ONE_STREAM) if scenario.modem.enabled else geometry


def checked_for_frames(design: Design, geometry: LinkGeometry, scenario: Scenario, precision: Precision) -> Plan:
    """As ``checked``, with rates that also hold for each frame: for one fade, and with the prefixes' power leaking.

    One check at the raised power gives both rates. The leak there is no lower than at the true power. The link is
    higher by at most ``log2`` of the power's ratio, since one stream's SINR grows no faster than the power.
    """
    started_s = time.perf_counter()
    directions, amplitudes, _ = np.linalg.svd(design.precoder, full_matrices=False)
    stream = (directions * amplitudes)[:, :1]  # the paper's method may give more
    raised = replace(
        design, precoder=_RAISED_AMPLITUDE * stream, noise_precoder=_RAISED_AMPLITUDE * design.noise_precoder
    )
    at_carrier, *over_band = frame_geometries(geometry)
    plan = checked(raised, at_carrier, scenario, precision)
    if not plan.muted_by:
        link_rate, leak_rate, beams = plan.link_rate, plan.leak_rate, (plan.precoder, plan.noise_precoder)
        for band in over_band:
            leak_rate = max(
                leak_rate, check(band, *beams, scenario.risk, scenario.seed, precision, USUAL_RISK).leak_rate
            )
        if geometry.radio.fades_per_codeword != 1:  # the radio command's rates must keep their usual meaning too
            usual = check(geometry, *beams, scenario.risk, scenario.seed, precision, scenario.link_risk)
            link_rate, leak_rate = min(link_rate, usual.link_rate), max(leak_rate, usual.leak_rate)
        plan = replace(
            plan,
            precoder=plan.precoder / _RAISED_AMPLITUDE,
            noise_precoder=plan.noise_precoder / _RAISED_AMPLITUDE,
            link_rate=link_rate - math.log2(EAVESDROPPER_POWER_GAIN),
            leak_rate=leak_rate,
        )
        if plan.secrecy_rate < MIN_SECRECY_RATE:
            plan = plan.muted(why_muted(geometry, plan.limited_by))
    return replace(plan, solve_time_s=time.perf_counter() - started_s)
