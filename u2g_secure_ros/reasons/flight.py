"""What the controller itself gives as the reason for its state. The inputs' faults are in ``inputs.py``."""

from u2g_secure_ros.reasons.reason import Cause


class FlightStatus(Cause):
    """Nothing is wrong. These say what the controller is doing."""

    COMPILING = "compiling the rate kernels for this computer, which only the first start has to do"
    LOADING = "loading the rate kernels"
    DISABLED = "by ~/enable"
    SHUTTING_DOWN = "the node is shutting down"
    CLIMBING = "to the hover altitude"
    SOLVING = "solving for the present picture"
    TRANSMITTING = "transmitting"


class CommandFault(Cause):
    """There is no radio command whose rates are known to hold now."""

    CLOCK_STOPPED = "the clock is not running"
    CHECK_LATE = "the check is late: a computer this busy needs a longer flight.command_validity_s"
    CHECK_NOT_FINITE = "the check gave numbers that are not finite"
    POSE_JUMPED = "a pose jumped further than the command allowed for"


class SolverFault(Cause):
    """A computation broke. ``job`` names it: the check, the precoder solver or the position search."""

    KERNELS_FAILED = "the rate kernels cannot be used: {error:.300}"
    SOLVER_FROZEN = "the solver's process froze while loading the rate kernels (restarts: {restarts})"
    SOLVER_NOT_STARTED = "{job} could not start: {error}"
    SOLVER_FAILED = "{job} failed: {error:.200}"
    SOLVER_HUNG = "{job} hung for {limit_s:.0f} s and was restarted"


class FenceFault(Cause):
    """No way was found that keeps to the fence."""

    NO_ENTRY = (
        "no setpoint, because the vehicle is outside the tether or above the ceiling, and a wall blocks every "
        "straight way in (fly it inside by hand)"
    )
    NO_WAY_IN = (
        "walls block every way from here into the tether less its margin "
        "(move the vehicle by hand, or reduce flight.tether_margin_m or site.wall_clearance_m)"
    )
    CHANGE_REFUSED = (
        "The setpoint is at ({x_m:.1f}, {y_m:.1f}, {z_m:.1f}), and no way leads from there into the new fence while "
        "keeping site.wall_clearance_m from the walls. The old limits stay in force."
    )
