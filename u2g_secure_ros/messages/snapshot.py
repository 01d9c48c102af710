"""One moment of a flight, as a display shows it."""

from dataclasses import dataclass

import numpy as np

from u2g_secure_ros.control.output import Output
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.settings.scenario import Scenario

Circle = tuple[float, float, float]  # x, y and radius
_WIDEST_SIGMA_M = 1e3  # an unknown one is drawn this wide


@dataclass(frozen=True)
class Layout:
    """What stands still. A wall is x and y of one end, x and y of the other, and its height."""

    tether_m: Circle
    floor_m: float
    ceiling_m: float
    walls_m: tuple[tuple[float, ...], ...]
    watched_m: Circle | None  # the watched area, if it is a circle
    watched_outline_m: tuple[tuple[float, ...], ...] = ()  # or else x and y of each of its corners

    @classmethod
    def of(cls, scenario: Scenario) -> "Layout":
        uav, hidden = scenario.uav, scenario.threat.hidden
        walls_m = tuple((*wall.from_m[:2], *wall.to_m[:2], wall.height_m) for wall in scenario.site.walls)
        watched_m = (*hidden.watched_centre_m[:2], hidden.watched_radius_m) if hidden.watched_radius_m else None
        outline_m = tuple(corner[:2] for corner in hidden.watched_outline_m)
        return cls((*uav.start_m[:2], uav.d_max_m), uav.floor_m, uav.ceiling_m, walls_m, watched_m, outline_m)

    @property
    def watched_boundary_m(self) -> np.ndarray:
        """A closed line on the ground round the watched area, (n, 3). It is empty if no area is declared."""
        if self.watched_m:
            return rim_m(self.watched_m, 0.0)
        corners_m = (*self.watched_outline_m, *self.watched_outline_m[:1])
        return np.array([(x, y, 0.0) for x, y in corners_m]).reshape(-1, 3)

    @property
    def wall_corners_m(self) -> np.ndarray:
        """(W, 4, 3): along each wall's foot, and back along its top."""
        corners = [[(x, y, 0), (u, v, 0), (u, v, top), (x, y, top)] for x, y, u, v, top in self.walls_m]
        return np.array(corners, dtype=float).reshape(-1, 4, 3)


@dataclass(frozen=True, eq=False)
class Snapshot:
    time_s: float
    state: str
    reason: str
    command: RadioCommand
    layout: Layout
    uav_m: np.ndarray  # (0 or 1, 3)
    uav_attitude_rad: np.ndarray  # (0 or 1, 3): roll, pitch and yaw
    goal_m: np.ndarray  # (0 or 1, 3)
    destination_m: np.ndarray  # (0 or 1, 3)
    eavesdroppers_m: np.ndarray  # (E, 3)
    eavesdropper_sigmas_m: np.ndarray  # (E,), on each of x and y

    @classmethod
    def of(cls, output: Output, layout: Layout) -> "Snapshot":
        return cls(
            output.time_s,
            output.state.value,
            output.reason,
            output.command,
            layout,
            output.uav_m,
            output.uav_attitude_rad,
            np.reshape([] if output.goal_m is None else output.goal_m, (-1, 3)),
            output.destination_m,
            output.eavesdroppers_m,
            np.fmin(output.eavesdropper_sigmas_m, _WIDEST_SIGMA_M),
        )


def rim_m(circle_m: Circle, z_m: float) -> np.ndarray:
    """A closed line of 49 points, (49, 3). The first lies due east of the centre, and the middle one due west."""
    (x, y, radius), angles = circle_m, np.linspace(0, 2 * np.pi, 49)
    return np.column_stack([x + radius * np.cos(angles), y + radius * np.sin(angles), np.full(len(angles), z_m)])
