"""A whole flight without ROS: the world, the controller and the audit in one loop. A seed gives one result."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from u2g_secure_ros.control.controller import TICK_S, Controller
from u2g_secure_ros.control.output import Output
from u2g_secure_ros.control.workers import Worker
from u2g_secure_ros.settings.scenario import Scenario
from u2g_secure_ros.sim.audit import Audit
from u2g_secure_ros.sim.world import STEP_S, World

AUDIT_STEPS = round(TICK_S / STEP_S)


@dataclass(frozen=True)
class AuditRow:
    """One moment of a flight, and the numbers of hover_sim's ``~/audit``. The shares count from the start."""

    time_s: float
    x_m: float
    y_m: float
    z_m: float
    link_rate: float
    leak_rate: float
    true_link_rate: float
    true_leak_rate: float
    link_share: float
    leak_share: float
    yaw_deg: float = 0.0

    @classmethod
    def sampled(cls, world: World, audit: Audit) -> "AuditRow":
        """Audit the present moment."""
        audit.sample(world.time_s, world.truth())
        x_m, y_m, z_m, _, _, yaw_rad = world.vehicle.state.tolist()
        return cls(
            world.time_s,
            x_m,
            y_m,
            z_m,
            link_rate=audit.command.link_rate if audit.command else 0.0,
            leak_rate=audit.command.leak_rate if audit.command else 0.0,
            true_link_rate=audit.true_rates.link_rate,
            true_leak_rate=audit.true_rates.leak_rate,
            link_share=audit.link_share,
            leak_share=audit.leak_share,
            yaw_deg=math.degrees(yaw_rad),
        )


def fly(
    scenario: Scenario, duration_s: float, step_worker: Worker | None = None, check_worker: Worker | None = None
) -> Iterator[tuple[Output, AuditRow]]:
    """The controller's output and the truth, tick by tick."""
    world, audit = World(scenario), Audit(scenario.seed)
    controller = Controller(scenario, step_worker=step_worker, check_worker=check_worker)
    while world.time_s < duration_s:
        for _ in range(AUDIT_STEPS):
            world.step()
            for source, observation in world.observations(world.time_s):
                controller.observe(source, observation, world.time_s)
        output = controller.tick(world.time_s)
        audit.receive(output.command)
        if output.setpoint_m is not None:
            world.vehicle.command(output.setpoint_m, output.yaw_rad)
        yield output, AuditRow.sampled(world, audit)
