"""Kernels that compute wrongly state no rate."""

import numpy as np
import pytest

import oracle
from u2g_secure_ros import load_scenario
from u2g_secure_ros.cli.main import main
from u2g_secure_ros.compute import compiled
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.rates.check import check
from u2g_secure_ros.rates.self_test import KNOWN_ANSWERS, NOISE_PRECODER, PRECODER, RISK


@pytest.mark.parametrize("known", KNOWN_ANSWERS, ids=lambda known: known.name)
def test_the_known_answers_are_those_of_the_plain_model(known):
    scenario = known.scenario
    poses, fades = (1, 20_000) if oracle.is_exact(scenario) else (2000, 16)
    cases = [
        oracle.rates_by_pose(scenario, scenario.uav.start_m, PRECODER, NOISE_PRECODER, poses, fades, None, reflections)
        for reflections in ((True, False) if scenario.site.described else (True,))
    ]
    link_rate = min(np.quantile(links, RISK) for links, _ in cases)
    leak_rate = max(np.quantile(leaks, 1 - RISK) for _, leaks in cases)
    assert (link_rate, leak_rate) == pytest.approx((known.link_rate, known.leak_rate), abs=known.unsafe_tolerance / 2)


@pytest.mark.parametrize("factor", [np.nan, 0.0, 0.99, 1.01])
def test_wrong_kernels_are_refused_by_every_route_and_for_good(factor, monkeypatch, capsys):
    def spoiled(kernel):
        def run(result, *arguments):
            kernel(result, *arguments)
            result *= factor

        return run

    monkeypatch.setattr(compiled, "_failures", {})
    for entry in compiled.entries_of("rates"):
        monkeypatch.setattr(entry, "_loaded", spoiled(entry._loaded))
        monkeypatch.setattr(entry, "ready", False)
    with pytest.raises(compiled.KernelError, match="compute wrongly on this computer"):
        check(LinkGeometry.of(load_scenario("eve2_k4_exact")), np.eye(4) / 2, np.zeros((4, 4)), RISK)
    for command in (["plan", "eve2_k4_exact", "--json"], ["compile"]):
        assert main(command) == 2
        printed = capsys.readouterr()
        assert not printed.out and "compute wrongly on this computer" in printed.err
