"""A scenario under the margins that apply in flight, so that its plan predicts the flight."""

from dataclasses import replace

from u2g_secure_ros.model.fence import Fence
from u2g_secure_ros.settings.scenario import Scenario


def as_flown(scenario: Scenario) -> Scenario:
    """The tether and the heights less ``flight.tether_margin_m``, and the UAV's errors raised to the vehicle's floors.

    The result is for planning only. Flying it would take the margin off twice.
    """
    uav, px4, fence = scenario.uav, scenario.px4, Fence.for_setpoints(scenario)
    flown = replace(
        uav,
        d_max_m=fence.tether.radius_m,
        min_altitude_m=fence.floor_m,
        max_altitude_m=fence.ceiling_m,
        position_sigma_m=max(uav.position_sigma_m, px4.min_position_sigma_m),
        attitude_sigma_deg=max(uav.attitude_sigma_deg, px4.min_attitude_sigma_deg),
        least_heading_sigma_deg=px4.min_heading_sigma_deg,
    )
    return replace(scenario, uav=flown)
