"""Every setpoint, the first too, is reached by a path that keeps the fence: from any start, and after any change."""

import math
from concurrent.futures import Future
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from benchmark.fence_audit import FenceAudit, wall_distances_m
from cockpit import Cockpit
from examples import scenario
from u2g_secure_ros.control.motion_control import MotionControl
from u2g_secure_ros.control.output import State
from u2g_secure_ros.control.recovery import Recovery
from u2g_secure_ros.control.workers import InlineWorker
from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.planning import roadmap
from u2g_secure_ros.planning.way_in import before_leaving_again
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.overrides import override
from u2g_secure_ros.settings.scenario import Wall

FAST = {"flight.max_speed_mps": 3, "flight.max_acceleration_mps2": 3}
WIDE_MARGIN = {"flight.tether_margin_m": 2.5}


def walls(*ends, height_m=30):
    return {"site.walls": [{"from_m": end[:2], "to_m": end[2:], "height_m": height_m} for end in map(list, ends)]}


def audited(audit, vehicle_m, setpoint_m):
    if audit.last_m is None:
        audit.first(vehicle_m, setpoint_m)
    else:
        audit.next(setpoint_m, at_rest=False)


def flown(cockpit, seconds, audit=None):
    """Runs the whole controller under the audit, until the setpoint is inside the margin or the time is up."""
    audit = audit or FenceAudit(cockpit.scenario)
    audit.configure(cockpit.scenario)
    for _ in range(round(20 * seconds)):
        vehicle_m, setpoint_m = cockpit.uav_m, cockpit.run(limit_m=8).setpoint_m
        audited(audit, vehicle_m, setpoint_m)
        if Fence.for_setpoints(cockpit.scenario).contains(setpoint_m):
            break
    return audit


def is_inside(cockpit):
    return Fence.for_setpoints(cockpit.scenario).contains(cockpit.outputs[-1].setpoint_m)


def test_a_start_beyond_a_wall_begins_at_the_vehicle_and_goes_round():
    cockpit = Cockpit(FAST, WIDE_MARGIN, walls((-1, 5.8, 1, 5.8)), uav_m=(0, 7.9, 10))
    flown(cockpit, 20)
    assert cockpit.outputs[0].setpoint_m.tolist() == [0, 7.9, 10] and is_inside(cockpit)
    assert np.linalg.norm(np.diff(cockpit.speeds_mps(), axis=0), axis=1).max() / 0.05 <= 3 + 1e-6
    assert cockpit.run(4).state is State.SECURE


def test_a_start_beyond_a_long_low_wall_goes_over_it():
    heights = {"uav.max_altitude_m": 14}
    cockpit = Cockpit(FAST, WIDE_MARGIN, heights, walls((-20, 5.8, 20, 5.8), height_m=9), uav_m=(0, 7.9, 10))
    flown(cockpit, 20)
    assert is_inside(cockpit) and cockpit.uav_m[2] >= 11


def test_a_start_with_no_way_in_holds_at_the_vehicle_until_it_is_moved():
    cockpit = Cockpit(WIDE_MARGIN, walls((-20, 5.8, 20, 5.8)), uav_m=(0, 7.9, 10))
    output = cockpit.run(2, limit_m=8)
    assert (output.state, output.reason_code, output.setpoint_m.tolist()) == (State.HOLDING, "no_way_in", [0, 7.9, 10])
    cockpit.configure(override(cockpit.scenario, {"flight.tether_margin_m": 2}))  # no help, and no harm either
    cockpit.follows, cockpit.uav_m = False, np.array([1.0, 2, 10])
    output = cockpit.run(1.1, limit_m=8)
    assert output.setpoint_m == pytest.approx([1, 2, 10], abs=0.05) and output.details["setpoint_restarts"] == "1"
    cockpit.secured()


def test_one_pose_beyond_a_wall_does_not_move_the_setpoint():
    cockpit = Cockpit(walls((-20, 5.8, 20, 5.8))).secured()
    cockpit.uav_m = np.array([0, 7.9, 10])
    assert cockpit.run(0.5).details["setpoint_restarts"] == "0" and abs(cockpit.speeds_mps()).max() < 1


def test_a_start_outside_the_tether_behind_a_wall_commands_nothing():
    cockpit = Cockpit(walls((-40, 11, 40, 11)), uav_m=(0, 14, 10))
    output = cockpit.run(0.2)
    assert output.setpoint_m is None and output.details["reason_code"] == "uav.outside_tether,no_entry"
    cockpit.uav_m = np.array([0, 8.5, 10])
    assert cockpit.run().setpoint_m == pytest.approx([0, 7.5, 10])


def test_a_start_above_the_ceiling_does_not_descend_onto_a_wall():
    cockpit = Cockpit(walls((4, -3, 4, 3), height_m=11), uav_m=(4, 0, 25))
    flown(cockpit, 0.05)
    assert is_inside(cockpit) and abs(cockpit.uav_m[0] - 4) > 2


def test_a_take_off_in_the_margin_climbs_before_it_moves_in_and_not_while_it_holds():
    cockpit = Cockpit(FAST, WIDE_MARGIN, uav_m=(7, 0, 0))
    cockpit.controller.enabled = False
    audit = flown(cockpit, 0.5)
    assert cockpit.uav_m.tolist() == [7, 0, 0]
    cockpit.controller.enabled = True
    flown(cockpit, 15, audit)
    assert is_inside(cockpit) and all(each.setpoint_m[0] == 7 for each in cockpit.outputs if each.setpoint_m[2] < 9.9)


@pytest.mark.parametrize("enabled", [True, False])
def test_a_tether_that_shrinks_behind_a_wall_is_reached_round_it(enabled):
    cockpit = Cockpit(FAST, walls((3.5, -1.5, 3.5, 1.5)), uav_m=(7, 0, 10))
    audit = flown(cockpit, 0.05)
    cockpit.controller.enabled = enabled
    cockpit.configure(override(cockpit.scenario, {"uav.d_max_m": 2}))
    flown(cockpit, 20, audit)
    assert is_inside(cockpit)


def test_a_change_with_no_way_in_is_refused_and_changes_nothing():
    cockpit = Cockpit(walls((3.5, -20, 3.5, 20), height_m=8.5), uav_m=(7, 0, 10))
    before = cockpit.run(0.1)
    with pytest.raises(InputError, match="no way leads from there into the new fence"):
        cockpit.controller.configure(override(cockpit.scenario, {"uav.d_max_m": 2}))
    after = cockpit.run()
    assert cockpit.controller.scenario is cockpit.scenario and after.state is before.state
    assert after.goal_m.tolist() == before.goal_m.tolist()


def test_a_way_in_never_leaves_the_tether_once_it_is_inside():
    way = tuple(np.array([x, y, 10.0]) for x, y in [(9, 0), (3, 0), (3, 6), (0, 0)])
    lead_in = before_leaving_again(way, Tether((0, 0, 10), 4))
    assert len(lead_in) == 2 and lead_in[-1] == pytest.approx([4, 0, 10], abs=0.15)
    assert not before_leaving_again(way, Tether((0, 0, 10), 7)) and not before_leaving_again(way, Tether((0, 0, 10), 2))


def test_the_quick_sieve_of_blocked_legs_changes_no_way(monkeypatch):
    random = np.random.default_rng(1)
    ends_m = (random.uniform(-14, 14, (12, 1, 2)) + random.normal(0, 3, (12, 2, 2))).tolist()
    built = tuple(Wall((*a, 0), (*b, 0), random.choice([9.0, 40.0])) for a, b in ends_m)
    fence = Fence(Tether((0, 0, 10), 15), 8, 14, (*built, Wall((-40, 8, 0), (40, 8, 0), 40.0)), 1.0)
    points_m = random.uniform((-12, -12, 8), (12, 12, 14), (60, 3))

    def ways():
        return [np.array(way).tolist() for way in map(roadmap.Roadmap(fence, np.array([0, 0, 10.0])).way_to, points_m)]

    sifted = ways()
    monkeypatch.setattr(roadmap, "_surely_blocked", lambda fence, from_m, ends_m: np.zeros(len(ends_m), bool))
    assert sifted == ways() and {0, 2, 3} <= set(map(len, sifted))


class IdleWorker(InlineWorker):
    def submit(self, function, *arguments):
        return Future()


def random_fence(random, base):
    count = random.integers(1, 6)
    ends_m = (random.normal(0, 5, (count, 1, 2)) + random.normal(0, 3, (count, 2, 2))).tolist()
    built = tuple(Wall((*a, 0), (*b, 0), random.choice([9.0, 11.0, 40.0])) for a, b in ends_m)
    limits = {
        "uav.d_max_m": random.choice([2, 5, 8, 12]),
        "flight.tether_margin_m": random.choice([0, 0.5, 2.5]),
        "site.wall_clearance_m": random.choice([0.5, 2]),
        "uav.min_altitude_m": random.choice([5, 10]),
        "uav.max_altitude_m": random.choice([10, 14]),
    }
    changed = override(base, limits)
    clear = wall_distances_m(built, np.array([base.uav.start_m]))[:, 0] > changed.site.wall_clearance_m
    return replace(changed, site=replace(changed.site, walls=tuple(np.array(built)[clear])))


def has_a_roomy_way(setup, start_m, radius_m):
    """By a flood fill of a grid at the ceiling, on which the way has half a metre to spare on each side."""
    axis, site = np.arange(-radius_m, radius_m, 0.25), setup.site
    grid_m = np.stack(np.broadcast_arrays(axis[:, None], axis, setup.uav.ceiling_m), axis=-1)

    def roomy(points_m):
        distances_m = wall_distances_m(site.walls, points_m.reshape(-1, 3)).min(axis=0, initial=math.inf)
        return distances_m.reshape(points_m.shape[:2]) > site.wall_clearance_m + 0.5

    reach_m, fence = np.hypot(grid_m[..., 0], grid_m[..., 1]), Fence.for_setpoints(setup)
    free = roomy(grid_m) & (reach_m < radius_m - 0.5)
    reached = free & (np.linalg.norm(grid_m[..., :2] - start_m[:2], axis=-1) < 0.2)
    for _ in range(400):
        reached |= free & np.any([np.roll(reached, step, along) for step in (1, -1) for along in (0, 1)], axis=0)
    grid_m[..., 2] = fence.ceiling_m
    return (reached & roomy(grid_m) & (reach_m < fence.tether.radius_m - 0.5)).any()


def fly_at_random(seed):
    """A start anywhere and then three fences, each of which may come in mid-flight. Returns what became of each."""
    random, base = np.random.default_rng(seed), scenario("compact_k4_gnss", FAST)
    setup = random_fence(random, base)
    motion, audit, outcomes = MotionControl(IdleWorker(), setup), FenceAudit(setup), []
    vehicle = np.array([*random.uniform(-1.1, 1.1, 2) * setup.uav.d_max_m, random.choice([0, 10, 12, 16]), 0, 0, 0])
    for _ in range(4):
        interrupted = random.random() < 0.3
        for _ in range(random.integers(5, 30) if interrupted else 900):
            motion.update_phase(vehicle, 0.1)
            state = State.HOLDING if motion.obstacle else State.CLIMBING if motion.climbing else State.MUTED
            if (setpoint := motion.step(state, vehicle, 0.0, 0.1)) is None:
                return ["no entry"]
            audited(audit, vehicle[:3].copy(), setpoint.position_m)
            vehicle[:3], fence = setpoint.position_m, Fence.for_setpoints(setup)
            if motion.obstacle:
                assert not has_a_roomy_way(setup, vehicle[:3], setup.uav.d_max_m)
                return ["no way in"]
            if state is State.MUTED and fence.down_to(vehicle[2]).contains(vehicle[:3]):
                outcomes.append("inside")
                break
        else:
            assert interrupted, f"stuck at {vehicle[:3]}"
        try:
            motion.configure(changed := random_fence(random, base))
            audit.configure(setup := changed)
        except InputError:
            radius_m = max(changed.uav.d_max_m, math.hypot(*vehicle[:2]))
            assert interrupted or not has_a_roomy_way(changed, vehicle[:3], radius_m)
            outcomes.append("refused")
    return outcomes


def test_random_starts_and_changes_keep_the_fence_and_get_inside_wherever_there_is_room():
    outcomes = [outcome for seed in range(40) for outcome in fly_at_random(seed)]
    assert outcomes.count("inside") > 80 and len(set(outcomes)) > 1


def test_a_recovery_planned_from_too_low_a_point_does_not_sink_to_it():
    setup = scenario(
        "compact_k4_gnss", {"uav.min_altitude_m": 8, "uav.max_altitude_m": 12, "flight.tether_margin_m": 2}
    )
    recovery = Recovery(Fence.for_setpoints(setup), Fence.full(setup), np.array([7.0, 0, 9.5]))
    stopped_higher = SimpleNamespace(position_m=np.array([7.0, 0, 9.75]), velocity_mps=np.zeros(3))
    assert recovery.next_corner_m(stopped_higher, 0.05)[2] == 9.75
