"""How far the closed forms ``R_L`` and ``R_U`` lie from simulated rates, over random layouts and powers."""

import math
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from u2g_secure_ros.model.channel import line_of_sight
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.paper.estimate import Estimate
from u2g_secure_ros.report.parallel import in_parallel
from u2g_secure_ros.report.style import panels, picture, series, shared_legend
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario_file import load_scenario

_ANTENNAS = ((8, 4), (4, 4), (4, 8))  # K and N; each pair carries four streams
_STREAMS = 4
_SNRS_DB = (10, 20)
_SUBSETS = [list(subset) for size in range(_STREAMS + 1) for subset in combinations(range(_STREAMS), size)]
_TITLES = {
    "lower_at_destination": "$R_L$ at the destination",
    "upper_at_destination": "$R_U$ at the destination",
    "upper_with_random_beams": "$R_U$ at an eavesdropper,\nrandom beams",
    "upper_with_sent_beams": "$R_U$ at an eavesdropper,\nthe beams really sent",
}


def measure(layouts: int = 12, allocations: int = 80, samples: int = 16384) -> dict[str, Any]:
    """Percentiles 0 to 100 of ``(closed form - simulated) / simulated``, for each array size, SNR and comparison."""
    jobs = [(*antennas, layout, allocations, samples) for antennas in _ANTENNAS for layout in range(layouts)]
    errors = np.reshape(
        in_parallel("approximation", _errors, jobs), (len(_ANTENNAS), layouts, len(_SNRS_DB), len(_TITLES), -1)
    )
    cases = [
        {"transmit": transmit, "receive": receive, "snr_db": snr_db, "comparison": name, **_summary(errors[a, :, s, c])}
        for a, (transmit, receive) in enumerate(_ANTENNAS)
        for s, snr_db in enumerate(_SNRS_DB)
        for c, name in enumerate(_TITLES)
    ]
    return {"layouts": layouts, "allocations": allocations, "samples": samples, "cases": cases}


def draw(numbers: dict[str, Any], path: Path) -> None:
    with picture(path, 10, 5.4) as figure:
        grid, strip = panels(figure, len(_SNRS_DB), len(_TITLES))
        for case in numbers["cases"]:
            axes = grid[_SNRS_DB.index(case["snr_db"]), list(_TITLES).index(case["comparison"])]
            style = series(_ANTENNAS.index((case["transmit"], case["receive"])))
            label = f"K = {case['transmit']}, N = {case['receive']}"
            axes.plot(100 * np.array(case["percentiles"]), np.linspace(0, 1, 101), markevery=20, label=label, **style)
        for axes in grid.flat:
            axes.axvline(0, color="black", linewidth=0.8)
        for top, bottom, title in zip(*grid, _TITLES.values(), strict=True):
            top.set_title(title)
            bottom.set_xlabel("relative error (%)")
        for axes, snr_db in zip(grid[:, 0], _SNRS_DB, strict=True):
            axes.set_ylabel(f"SNR {snr_db} dB\nshare of cases")
        shared_legend(strip)


def _summary(errors: np.ndarray) -> dict[str, Any]:
    return {
        "median_size": float(np.median(np.abs(errors))),
        "share_below_truth": float(np.mean(errors < 0)),
        "percentiles": np.percentile(errors, range(101)).tolist(),
    }


def _errors(transmit: int, receive: int, layout: int, allocations: int, samples: int) -> np.ndarray:
    """The relative errors in one random layout, (SNRs, comparisons, allocations)."""
    random = np.random.default_rng([transmit, receive, layout])
    geometry = _layout(transmit, receive, random)
    rician_k = geometry.destination.rician_k[0]
    half = np.random.default_rng([transmit, receive]).normal(0, 0.5**0.5, (samples // 2, receive, 2 * transmit))
    scatter = np.concatenate([half, -half]).view(complex)
    direct = line_of_sight(geometry, geometry.eavesdroppers)
    destination, eavesdropper = (math.sqrt(rician_k) * direct[:, None] + scatter) / math.sqrt(rician_k + 1)
    beams = Estimate(geometry).beams
    random_beams = _orthonormal(random.standard_normal((samples, transmit, _STREAMS, 2)) @ [1, 1j])
    at_destination = _principal_minors(destination @ beams)
    at_eavesdropper = [_principal_minors(eavesdropper @ sent) for sent in (random_beams, beams)]

    powers = random.dirichlet(np.ones(_STREAMS), allocations)
    errors = []
    for snr_db in _SNRS_DB:
        estimate = Estimate(_with_snr(geometry, snr_db))
        lower = [estimate.link(shares)[0] for shares in powers]
        upper = np.array([estimate.leaks(shares)[0] for shares in powers]).T
        link, *leaks = (_rates(minors, 10 ** (snr_db / 10) * powers) for minors in (at_destination, *at_eavesdropper))
        errors.append([lower / link, upper[0] / link, *(upper[1] / leak for leak in leaks)])
    return np.array(errors) - 1


def _layout(transmit: int, receive: int, random: np.random.Generator) -> LinkGeometry:
    """Two like receivers at one range, on random bearings and headings. The destination is also eavesdropper 0."""
    scenario = override(
        load_scenario("eve4_k4_exact"), {"uav.array.elements": transmit, "destination.array.elements": receive}
    )
    range_m = scenario.destination.position_m[0]
    nodes = tuple(
        replace(scenario.destination, position_m=(range_m * math.cos(a), range_m * math.sin(a), 0.0), yaw_deg=yaw_deg)
        for a, yaw_deg in random.uniform(0, [math.tau, 360], (2, 2))
    )
    return LinkGeometry.of(replace(scenario, destination=nodes[0], eavesdroppers=nodes))


def _with_snr(geometry: LinkGeometry, snr_db: float) -> LinkGeometry:
    distance_m = math.dist(geometry.uav.position_m, geometry.destination.position_m[:, 0])
    loss_db = 10 * geometry.radio.path_loss_exponent * math.log10(distance_m)
    return replace(geometry, radio=replace(geometry.radio, reference_snr_db=snr_db + loss_db))


def _orthonormal(columns: np.ndarray) -> np.ndarray:
    """Gram-Schmidt on a stack of matrices. NumPy 1.21's ``qr`` takes only one."""
    factor = np.linalg.cholesky(columns.conj().swapaxes(1, 2) @ columns)
    return columns @ np.linalg.inv(factor).conj().swapaxes(1, 2)


def _principal_minors(received: np.ndarray) -> np.ndarray:
    """Of ``Y' Y``, for samples Y (S, N, streams): (S, subsets of the streams)."""
    gram = received.conj().swapaxes(1, 2) @ received
    return np.array([np.linalg.det(gram[:, subset][:, :, subset]).real for subset in _SUBSETS]).T


def _rates(minors: np.ndarray, gains: np.ndarray) -> np.ndarray:
    """``E log |I + diag(g) Y' Y|`` in nats for each row g: the determinant is ``sum_S minor_S prod_(i in S) g_i``."""
    return np.log(minors @ np.array([gains[:, subset].prod(axis=1) for subset in _SUBSETS])).mean(axis=0)
