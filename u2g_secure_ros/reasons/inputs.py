"""Why an input cannot be trusted. The reason's subject names the input: uav, destination or eavesdroppers."""

from u2g_secure_ros.reasons.reason import Cause

_Y_UP = "is it y-up, as from motion capture? The world must be ENU, with z up"
_Y_IS_HEIGHT = "y = {y_m:.1f} m is the hover's height, and z = {z_m:.1f} m is not (" + _Y_UP + ")"
_TOO_FAR = "a pose is {distance_m:.0f} m from the anchor, beyond the plausible {range_m:.0f} m "
_FROZEN = "{part} is frozen: it was noisy, and now repeats exactly under fresh stamps "
_STALE = "stale, the newest stamp is over {timeout_s:g} s old"


class MessageFault(Cause):
    """One message is malformed, or says itself that it holds no position."""

    UNDECODABLE = "a message does not decode"
    NO_POSITION = "{why}"  # in the words of the source that has none, such as PX4
    NO_TRANSFORM = "in frame {frame!r}, with no transform to {world!r}"
    NOT_THE_BODY = (
        "the pose is that of {child!r}, with no transform to {body!r} "
        "(if that is the body, name it in px4.body_frame_id)"
    )
    MIXED_FRAMES = "one array holds detections in the frames {first!r} and {second!r}"
    TOO_MANY_POSES = "{count} poses, but the limit is {limit}"
    BAD_NUMBER = "{entry}a value that is NaN, infinite or beyond {limit:g}"
    BAD_QUATERNION = "{entry}a quaternion that is zero or not of unit length"
    INFINITE_COVARIANCE = "an infinite covariance"
    BOX_IN_PIXELS = "entry {index} has a box in pixels, and no position in its results"
    EMPTY_DETECTION = "entry {index} has no position, in its results or its box (has the camera no depth for it?)"
    NO_ORIGIN = "a GNSS fix needs px4.origin_latitude_deg and px4.origin_longitude_deg"
    NO_FIX = "no GNSS fix (its status is {status})"
    FIX_UNSET = "no GNSS fix (its latitude and longitude are unset or out of range)"


class TimingFault(Cause):
    """An input is missing, late or early."""

    NO_MESSAGE = "no message yet"
    STALE = _STALE
    STAMP_UNSET = _STALE + " (it is zero: does the sender set it?)"
    FUTURE_STAMP = "stamped over {tolerance_s:g} s in the future (are the clocks and use_sim_time the same?)"


class Impossibility(Cause):
    """A well-formed pose cannot be true. Each sentence names the likely mistake."""

    WRONG_UNIT = _TOO_FAR + "(is it in {units}, or from another origin? The unit is the metre)"
    WRONG_ORIGIN = _TOO_FAR + "(is it in UTM or ECEF, or from another origin?)"
    TOO_LOW = "a pose is at z = {z_m:.0f} m, far below the ground (is it in a camera's frame, or NED?)"
    TOO_HIGH = (
        "a pose is at z = {z_m:.0f} m, far above the ground (is it in a camera's optical coordinates, or above sea "
        "level? If it is on a roof or a drone, give the scenario a position_m at that height)"
    )
    AT_THE_SENSOR = "a pose is at the origin of its frame {frame!r} (has the camera no depth for it?)"
    DEPTH_SATURATED = "a pose is 65.535 m from {frame!r}, the largest 16-bit depth (has the camera no depth for it?)"
    OUT_OF_VIEW = (
        "a pose is beside or behind the camera of {frame!r} (has it no depth, or is x forward? "
        "In an optical frame, z is forward)"
    )
    OPTICAL_COORDINATES = (
        "a pose lies along the z axis of {frame!r} (is it in optical coordinates, with z forward? "
        "Then name the camera's optical frame. If it is on a roof or a drone, give the scenario a position_m there)"
    )
    FROZEN = _FROZEN + "(has the sensor stopped, while its driver goes on?)"
    FROZEN_OR_SURVEYED = _FROZEN + "(if it is surveyed, set destination.position_m to x = {x_m:.3f}, y = {y_m:.3f})"
    ABOVE_THE_FLIGHT = (
        "at z = {z_m:.0f} m, far above the flight (is it in millimetres or centimetres, or above sea level?)"
    )
    UNDERGROUND = "at z = {z_m:.1f} m, below the ground (is it NED? The world must be ENU, with z up)"
    Y_UP = _Y_IS_HEIGHT
    Y_UP_OUTSIDE_TETHER = "outside the tether of {tether_m:g} m: " + _Y_IS_HEIGHT
    ON_ITS_SIDE = "tilted by {tilt_deg:.0f}° (" + _Y_UP + ")"
    UPSIDE_DOWN = "tilted by {tilt_deg:.0f}° (is it NED or FRD? The world must be ENU, and the body FLU)"


class VehicleFault(Cause):
    """The UAV's state is known, and does not allow a transmission."""

    OUTSIDE_TETHER = "outside the tether of {tether_m:g} m"
    NO_HEADING = "its heading is unknown (the yaw is exactly zero and has no variance: does the filter fuse one?)"
    VAGUE_POSE = "its pose is too vague, with sigmas of {sigma_m:.3g} m and {sigma_deg:.3g}° (is its covariance right?)"
    LANDED = "the vehicle is landed or disarmed"
    FLYING_SILENT = "uav/flying: silent for over {timeout_s:g} s, so the vehicle may have landed"


class CoverageFault(Cause):
    """Somebody may be listening from a place that no track covers."""

    DETECTOR_FAULT = "{fault}, from the detector {detector}"
    DETECTOR_LOST = "{fault}, from the detector {detector} (if it is gone for good, call ~/enable with true)"
    TOO_MANY_PEOPLE = "more than the limit of {limit} within the last {memory_s:g} s"
    TOO_MANY_TRACKS = "more than the limit of {limit} tracks, remembered ones included"
    VAGUE_POSITION = (
        "a position is so vague, with a sigma of {sigma_m:.0f} m, that the person could be anywhere near the link "
        "(is its covariance huge, or has the person been out of sight for long?)"
    )
    NOT_ALL_PLACED = "{count} were reported within the last {memory_s:g} s, but not all could be placed"
