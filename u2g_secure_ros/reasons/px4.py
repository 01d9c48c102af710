"""Why the PX4 bridge does not fly, or does not follow the planner."""

from u2g_secure_ros.reasons.reason import Cause

OLDEST_RELEASE = "1.14"
_NEEDS_NEWER = f"The bridge needs PX4 {OLDEST_RELEASE} or newer."
_CHECK_BOTH_NODES = "Check that both nodes have the same"
_WRONG_HEIGHT = "z = {height_m:.0f} m, but should be near px4.takeoff_height_m ({expected_m:g}) and below the ceiling."


class SilenceCause(Cause):
    """The likeliest reason why PX4 is not heard. Each sentence follows "No link to PX4."."""

    # MAVLink
    NOTHING_RECEIVED = "Nothing comes on {connection}. {hint}"
    NO_AUTOPILOT = "Data comes on {connection}, but nothing from an autopilot. {hint}"
    NOT_PX4 = "The autopilot on this link is not PX4."
    OTHER_SYSTEM_ID = "PX4 has MAV_SYS_ID {found}, but px4.system_id is {expected}."
    MAVLINK_1 = "It speaks MAVLink 1, which has no ODOMETRY. Set MAV_PROTO_VER to 2."
    NO_HEARTBEAT = "Waiting for its heartbeat. It may be booting."
    ODOMETRY_NOT_STARTED = (
        "It speaks, but sends no ODOMETRY. It is still booting, its estimator is not running, "
        f"or it is older than PX4 {OLDEST_RELEASE}."
    )
    ODOMETRY_STOPPED = (
        "Its odometry on {connection} has stopped. The link is down, PX4 is restarting, or a simulator is paused."
    )
    # uXRCE-DDS
    NO_AGENT = (
        "Nothing publishes {topic}. Is MicroXRCEAgent running, is PX4's uxrce_dds_client connected to it, "
        "and is UXRCE_DDS_DOM_ID the same as ROS_DOMAIN_ID?"
    )
    OTHER_PREFIX = "Nothing publishes {topic}, but {found} exists. Set px4.dds_prefix."
    OTHER_MESSAGE_VERSION = "PX4 publishes {found}, but px4_msgs expects {topic}. Build px4_msgs for your release."
    OLD_TOPIC_NAMES = f"Its topics are named as releases up to 1.13 name them. {_NEEDS_NEWER}"
    TOPICS_SILENT = (
        "The agent offers its topics, but nothing comes. PX4 is stopped or paused, or px4_msgs is another release's."
    )
    # MAVROS
    NO_MAVROS = "Nothing publishes {topic}. Is MAVROS running in this namespace, with its local_position plugin?"
    NO_MAVROS_STATE = (
        "Nothing has come on mavros/state. Check MAVROS's fcu_url, and that its sys_status plugin is loaded."
    )
    MAVROS_DISCONNECTED = "MAVROS is not connected to it. Check its fcu_url."
    MAVROS_SILENT = "{topic} or mavros/state is silent. PX4 has no position or is restarting, or a simulator is paused."


class PoseCause(Cause):
    """Why the vehicle's pose in the world is not known."""

    NO_LINK = "No link to PX4. {silence}"
    NO_ODOMETRY = "No odometry yet."
    OLD_RELEASE = f"PX4 sends its odometry as releases up to 1.13 do. {_NEEDS_NEWER}"
    ODOMETRY_NOT_NED = "PX4's odometry is not in a north-aligned (NED) frame."
    ODOMETRY_NOT_FINITE = "PX4's odometry holds no finite position, velocity and attitude."
    ODOMETRY_LATE = "PX4's odometry comes late. The link is buffering, or a simulator is slow and use_sim_time is off."
    NO_ESTIMATOR_STATUS = "PX4 does not say whether its position is valid (ESTIMATOR_STATUS or vehicle_local_position)."
    NO_POSITION_YET = "PX4 has no valid position. Is it still waiting for a GNSS fix?"
    NO_POSITION = "PX4 has no valid position."
    NORTH_UNKNOWN = (
        "PX4's estimator does not show that its frame points north, and under vision or flow it may not. "
        "Give the frame's direction in px4.frame_yaw_deg, 0 if it is the world's."
    )
    AWAITING_ORIGIN = "Waiting for PX4's global origin, to place the anchor."
    ANCHOR_LOST = (
        "PX4's local frame may have moved unseen, and PX4 has no global origin to find the anchor by. "
        "Check that its origin is the world's, then call enable."
    )


class PastCause(Cause):
    """A fault that released the vehicle and has since ended."""

    LINK_WAS_LOST = "The link to PX4 was lost."
    LINK_WAS_LOST_FOR = "The link to PX4 was lost for {seconds:.0f} s."
    PX4_RESTARTED = "PX4 restarted."
    PX4_PAUSED = "PX4 paused for {seconds:.0f} s, or its link buffered. With a simulator, set use_sim_time."
    REPORTS_WERE_UNUSABLE = "PX4's reports came late, or could not be used."
    POSITION_WAS_LOST = "PX4 lost its position or heading."
    ANCHOR_NOT_FOUND = "PX4's local frame moved, and the anchor was not found in time."


class PlaceCause(Cause):
    """Why the bridge may not take the vehicle where it is."""

    OUTSIDE_TETHER = "The vehicle is outside the tether. Check uav.start_m and the px4.origin settings."
    ABOVE_CEILING = "The vehicle is above the ceiling. Descend, or check uav.max_altitude_m and px4.origin_altitude_m."
    NEAR_WALL = "The vehicle is too near a wall. Move it, or check site.walls and the px4.origin settings."
    HEIGHT_DRIFTED = (
        f"On the ground the vehicle is at {_WRONG_HEIGHT} "
        "Without px4.origin_altitude_m, z = 0 is PX4's first height. Has it drifted, or been moved?"
    )
    WRONG_ORIGIN_ALTITUDE = (
        f"{{evidence}} at {_WRONG_HEIGHT} Check px4.origin_altitude_m, the height of z = 0 above sea level "
        "(not the ellipsoid), which PX4 puts at {altitude_m:.0f} m."
    )


class SetpointCause(Cause):
    """Why the planner's setpoint is not followed, or not all the way."""

    NO_SETPOINT = "No setpoint from the planner. Is secure_hover running in this namespace?"
    SETPOINT_IN_OTHER_FRAME = "The planner's setpoint is in frame {found!r}, not {expected!r}."
    SETPOINT_NOT_FINITE = "The planner's setpoint has no finite position."
    SETPOINT_WITHOUT_ORIENTATION = "The planner's setpoint has no valid orientation."
    SETPOINT_STALE = (
        f"The planner's setpoint is stamped too long ago or in the future. {_CHECK_BOTH_NODES} clock and use_sim_time."
    )
    SETPOINT_OUTSIDE_TETHER = (
        f"The planner's setpoint is outside the tether. {_CHECK_BOTH_NODES} uav.start_m and uav.d_max_m."
    )
    SETPOINT_ABOVE_CEILING = (
        "The planner's setpoint is above the ceiling of {ceiling_m:g} m. "
        f"{_CHECK_BOTH_NODES} uav.start_m and uav.max_altitude_m."
    )
    SETPOINT_BELOW_FLOOR = (
        "The planner's setpoint is below the floor of {floor_m:g} m. "
        f"{_CHECK_BOTH_NODES} uav.start_m and uav.min_altitude_m."
    )
    SETPOINT_NEAR_WALL = (
        f"The planner's setpoint is too near a wall. {_CHECK_BOTH_NODES} site.walls and site.wall_clearance_m."
    )
    WALL_IN_THE_WAY = "A wall is in the way to the planner's setpoint."
    YAW_OUT_OF_RANGE = "The planner's yaw is outside uav.yaw_range_deg, and is not followed."


class AuthorityCause(Cause):
    """Why the bridge is in its state."""

    STARTING = "Starting."
    ENABLED = "Enabled."
    AWAITING_PILOT = "Arm and select Offboard to fly. px4.auto_arm is off."
    ARMING = "Asking PX4 for Offboard and to arm."
    FOLLOWING = "Following the planner."
    HANDING_OVER = "Disabled. Handing over to Hold."
    HAND_OVER_REFUSED = "Disabled, but PX4 takes neither Hold nor Position. Holding in Offboard, and asking again."
    DISABLED = "Disabled."
    ENABLE_LAPSED = "The enable lapsed. The obstacle then: {obstacle}"
    DISARMED = "The vehicle was disarmed."
    PILOT_TOOK_OVER = "The pilot switched to {mode}."
    FAILSAFE_TOOK_OVER = "A failsafe switched to {mode}."
    MODE_CHANGED = "PX4 switched to {mode}."
    FOUND_IN_FAILSAFE = "A failsafe had the vehicle, in {mode}."
    FOUND_ARMED = "The vehicle was already armed, in {mode}."
    OFFBOARD_NOT_ENTERED = "PX4 did not enter Offboard."
    NOT_ARMED = "PX4 did not arm. See its preflight checks; NAV_DLL_ACT may want a ground station."
    BRIDGE_STALLED = "The bridge stalled for longer than px4.link_timeout_s."
    UNSAFE_COMMAND = "The command failed the last check of finiteness and the fence."
    CLOCK_STILL = "Simulated time stands still. The simulator is paused, or nothing publishes /clock for use_sim_time."
