"""Real recordings, which are not part of the repository."""

import math
import os
from pathlib import Path

import numpy as np
import pytest
from pyulog import ULog

FLIGHTS = os.environ.get("U2G_FLIGHTS")


@pytest.mark.skipif(not FLIGHTS, reason="set U2G_FLIGHTS to a folder with the recordings that docs/benchmarks.md names")
@pytest.mark.parametrize(
    ("name", "duration_s", "frame"), [("cub_stabilize_2025_11_13.mcap", 198, "qualisys"), ("px4_dds_bag", 61, "map")]
)
def test_a_real_flight_transmits_and_keeps_the_tether(replay, name, duration_s, frame):
    result = replay(Path(FLIGHTS) / name, "--set", "uav.start_m=[0, 0, 2]")
    assert result.status == 0 and "secure: transmitting" in result.diagnostics
    assert not any("stale" in text or "future" in text for text in result.diagnostics)
    setpoints = result.messages["/secure_hover/setpoint"]
    assert len(setpoints) / 20 == pytest.approx(duration_s, abs=1)
    assert {message.header.frame_id for message in setpoints} == {frame}
    assert max(math.hypot(message.pose.position.x, message.pose.position.y) for message in setpoints) <= 7.5


@pytest.mark.skipif(not FLIGHTS, reason="set U2G_FLIGHTS to a folder with the recordings that docs/benchmarks.md names")
def test_a_real_ulog_transmits_only_in_the_air_and_with_a_valid_position(replay):
    file = Path(FLIGHTS) / "px4_sitl_takeoff.ulg"
    rates = replay(file, "--set", "uav.start_m=[0, 0, 2]").rates
    log = ULog(str(file))
    estimate, landed = (log.get_dataset(name).data for name in ("vehicle_local_position", "vehicle_land_detected"))
    ticks_us = estimate["timestamp"][0] + 50_000 * np.arange(len(rates), dtype=np.uint64)
    latest = np.searchsorted(estimate["timestamp"], ticks_us, side="right") - 1
    valid = (estimate["xy_valid"] & estimate["z_valid"])[latest] == 1
    flying = landed["landed"][np.searchsorted(landed["timestamp"], estimate["timestamp"][latest], "right") - 1] == 0
    assert 0.2 < (~valid).mean() < 0.4 and not rates[~(valid & flying)].any()
    assert (rates[valid & flying] > 0).mean() > 0.3
