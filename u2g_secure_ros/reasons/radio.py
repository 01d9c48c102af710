"""Why ``radio_bridge`` sends a command to the radio, or zeros."""

from u2g_secure_ros.reasons.reason import Cause


class BridgeStatus(Cause):
    """Nothing is wrong."""

    FOLLOWING = "following the planner"
    NO_COMMAND = "no command yet; is secure_hover running in this namespace?"
    PLANNER_MUTED = "the planner asks for silence"
    SHUTTING_DOWN = "the bridge is shutting down"


class BridgeFault(Cause):
    """The radio is muted although the planner did not ask for that."""

    EXPIRED = "the command expired before the next one came"
    EXPIRED_ON_ARRIVAL = "the command had expired when it came; the computer is slow, or the clocks differ"
    PLANNER_SILENT = "the last command expired, and none has come since; is secure_hover alive?"
    CLOCK_STOPPED = "the clock has stopped; is the simulation or the bag paused?"
    CLOCK_RESUMED = "no command since the clock stopped"
    CLOCK_JUMPED_BACK = "time jumped back"
    MALFORMED = "{problem}"
    WRONG_ANTENNAS = "The radio command is for {given} antennas, but uav.array.elements is {expected}."
    FUTURE_STAMP = "The radio command is stamped in the future. Is use_sim_time the same on both nodes?"
    OUT_OF_ORDER = "The radio command is older than the one before it. Are two planners running?"
    TOO_MUCH_POWER = "The radio command asks for a total power above 1."
    NO_SECRECY = "The radio command assures no secrecy: it needs a precoder, and 0 <= leak_rate < link_rate."
