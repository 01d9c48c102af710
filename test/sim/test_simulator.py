from dataclasses import astuple

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import oracle
from benchmark.outcome import Outcome, honest
from examples import QUICK, scenario
from u2g_secure_ros.model.link_geometry import LinkGeometry
from u2g_secure_ros.planning.plan import plan
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.sensing.observation import Source
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.scenario import GroundNode
from u2g_secure_ros.sim.audit import Audit
from u2g_secure_ros.sim.flight import fly
from u2g_secure_ros.sim.routes import Routes, position_at
from u2g_secure_ros.sim.vehicle import Vehicle
from u2g_secure_ros.sim.world import World


def test_the_vehicle_lags_and_its_thrust_follows_its_acceleration():
    vehicle, states = Vehicle(np.zeros(3), 0.7), []
    for step in range(1, 2001):
        vehicle.command(np.array([1.0, -2, 0]) * step * 0.005, 0.7)
        vehicle.step(0.005, lag_s=0.8)
        states.append(vehicle.state)
    assert states[-1][:2] == pytest.approx(np.array([1, -2]) * (10 - 0.8), abs=0.02)
    force = np.diff(np.array(states[99:102])[:, :3], 2, axis=0)[0] / 0.005**2 + (0, 0, 9.81)
    up = Rotation.from_euler("xyz", states[100][3:]).apply([0, 0, 1])
    assert up == pytest.approx(force / np.linalg.norm(force), abs=1e-3) and up[2] < 0.99


def test_a_ground_node_walks_its_loop():
    node = GroundNode(position_m=(0, 0, 0), waypoints_m=((3, 0, 0), (3, 4, 0)), speed_mps=2)
    places = [position_at(node, time_s)[:2] for time_s in (1, 2.5, 4.75, 7)]
    np.testing.assert_allclose(places, [(2, 0), (3, 2), (1.5, 2), (2, 0)])


def test_many_routes_at_once_are_each_walked_alone():
    random = np.random.default_rng(0)
    nodes = [
        GroundNode(
            position_m=(1, 2, 3), waypoints_m=tuple(map(tuple, random.normal(0, 9, (n % 4, 3)))), speed_mps=n % 3
        )
        for n in range(24)
    ] + [GroundNode(position_m=(1, 2, 3), waypoints_m=((1, 2, 3),))]
    for time_s in (0, 3.7, 1e4):
        np.testing.assert_allclose(Routes(nodes).at(time_s), [position_at(n, time_s) for n in nodes], atol=1e-9)


def test_a_dragged_eavesdropper_walks_to_the_point_and_stays():
    world, path_m = World(scenario("px4_patrol", {"eavesdroppers.0.position_sigma_m": 0})), []
    for index, point_m in ((1, (0, 0)), (-1, (0, 0)), (0, (np.nan, 0)), (0, (1e300, 0))):
        with pytest.raises(InputError):
            world.send_eavesdropper(index, point_m)
    world.send_eavesdropper(0, (6, 1))
    for _ in range(240):
        world.step()
        path_m += [seen.poses[0, :3] for source, seen in world.observations(0) if source is Source.EAVESDROPPERS]
    assert path_m[9] == pytest.approx(np.array([3, 5, 0]) + 1.2 * np.array([0.6, -0.8, 0]))
    assert path_m[42] == pytest.approx([6, 1, 0]) and path_m[-1] == pytest.approx([6, 1, 0])


@pytest.mark.parametrize(("start_s", "tick_s"), [(0, 0.004), (0, 0.036), (0, 0.1), (1.7e9, 0.02)])
def test_the_ground_keeps_pace_with_a_clock_of_any_step(start_s, tick_s):
    world = World(scenario("px4_patrol", {"sim.vehicle": False, "eavesdroppers.0.position_sigma_m": 0}))
    seen = []
    for now_s in np.repeat(start_s + np.arange(0, 10.001, tick_s), 2):  # each time twice, as in a pause
        world.follow(now_s)
        seen += [o for source, o in world.observations(now_s) if source is Source.EAVESDROPPERS]
    assert len(seen) == pytest.approx(100, abs=1)
    assert [o.poses[0, 1] for o in seen] == pytest.approx([5 - 0.15 * (o.stamp_s - start_s) for o in seen], abs=0.003)


def test_sensor_errors_have_the_scenarios_sigmas_and_follow_the_seed():
    def readings(seed):
        world = World(scenario("eve4_k4_sensed", {"seed": seed, "sim.sensor_memory_s": 0.05}))
        seen = {source: [] for source in Source}
        for _ in range(2000):
            world.step()
            for source, observation in world.observations(world.time_s):
                seen[source].append(observation.poses[0])
        return [np.array(poses) for poses in seen.values()]

    uav, destination, eavesdropper = readings(0)
    assert uav[:, :3].std(axis=0) == pytest.approx([0.05] * 3, rel=0.15)
    assert Rotation.from_quat(destination[:, 3:]).as_euler("xyz", degrees=True)[:, 2].std() == pytest.approx(
        2, rel=0.15
    )
    assert eavesdropper.std(axis=0) == pytest.approx([0.5, 0.5, 0, 0, 0, 0, 0], rel=0.15)
    assert np.array_equal(readings(0)[0], uav) and not np.array_equal(readings(1)[0], uav)


def test_the_audit_catches_a_false_claim_for_as_long_as_it_is_valid():
    setup = scenario("eve4_k4_exact", QUICK)
    made = plan(setup)
    link, leak = oracle.score(setup, made)
    truth, audit = LinkGeometry.of(setup).at(made.position_m), Audit(0)
    audit.receive(RadioCommand(0.0, 0.25, made.precoder, made.noise_precoder, link - 0.1, leak - 0.1))
    audit.sample(0.05, truth)
    audit.receive(RadioCommand(0.1, 0.25, made.precoder, made.noise_precoder, link + 0.1, leak + 0.1))
    for now_s in (0.2, 0.3, 0.4):
        audit.sample(now_s, truth)
    assert (audit.samples, audit.leak_exceeded, audit.link_short) == (4, 2, 2)
    audit.receive(RadioCommand(1.0, 0.25, made.precoder, made.noise_precoder, link, leak))
    rates = [audit.sample(1.0, truth) or astuple(audit.true_rates)[:2] for _ in range(30)]  # each with other fades
    assert np.mean(rates, axis=0) == pytest.approx((link, leak), abs=0.03)


def test_in_flight_the_rate_rises_and_the_goal_ignores_noise():
    rows = list(fly(scenario("patrol", {"sim.airborne": True, "sim.sensor_memory_s": 0.1}), 30))
    stated = np.array([output.command.secrecy_rate for output, _ in rows])
    goals = {tuple(output.target_m.round(3)) for output, _ in rows[100:]}
    assert stated[-200:].mean() > max(1.0, stated[:60].mean() + 0.5)
    assert len(goals) <= 30  # one trip at most, in steps of d_delta


def test_the_audited_shares_keep_to_the_risk():
    """Over several flights, since one sees few of the eavesdropper's headings."""
    setups = [scenario("eve4_k4_sensed", QUICK, {"sim.airborne": True, "seed": seed}) for seed in range(8)]
    flights = [Outcome.of([row for _, row in fly(setup, 8)]) for setup in setups]
    assert Outcome.mean(flights).transmitting > 0.5
    for figures, met in honest("in flight", flights):
        assert met, figures
