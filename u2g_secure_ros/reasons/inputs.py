"""Why an input cannot be trusted. The reason's subject names the input: uav, destination or eavesdroppers."""

from u2g_secure_ros.reasons.reason import Cause

_Y_UP = "is it y-up, as from motion capture? The world must be ENU, with z up"
_Y_IS_HEIGHT = "y = {y_m:.1f} m is the hover's height, and z = {z_m:.1f} m is not (" + _Y_UP + ")"
_TOO_FAR = "a pose is {distance_m:.0f} m from the anchor, beyond the plausible {range_m:.0f} m "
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
    LANDED = "the vehicle is landed or disarmed"
    FLYING_SILENT = "uav/flying: silent for over {timeout_s:g} s, so the vehicle may have landed"


class CoverageFault(Cause):
    """Somebody may be listening from a place that no track covers."""

    DETECTOR_FAULT = "{fault}, from the detector {detector}"
    DETECTOR_LOST = "{fault}, from the detector {detector} (if it is gone for good, call ~/enable with true)"
    TOO_MANY_PEOPLE = "more than the limit of {limit} within the last {memory_s:g} s"
    TOO_MANY_TRACKS = "more than the limit of {limit} tracks, remembered ones included"
    NOT_ALL_PLACED = "{count} were reported within the last {memory_s:g} s, but not all could be placed"
