"""The names of PX4's uXRCE-DDS topics, and what the ROS graph says when they are silent."""

import re
from collections.abc import Sequence

from u2g_secure_ros.bridges.px4.link import OLDEST_RELEASE


def topic_name(base: str, message_type: object) -> str:
    """PX4 appends a message's version to its topic, unless that is 0 or the release is too old to have one."""
    version = getattr(message_type, "MESSAGE_VERSION", 0)
    return f"{base}_v{version}" if version else base


def missing_topic_cause(wanted: Sequence[str], published: Sequence[str]) -> str:
    """Why nothing comes on ``wanted``, given the topics that have a publisher."""
    if any(re.search(r"/fmu/\w+/out$", topic) for topic in published):
        return f"Its topics are named as releases up to 1.13 name them. The bridge needs PX4 {OLDEST_RELEASE} or newer."
    for topic in wanted:
        if topic in published:
            continue
        prefix, _, name = _unversioned(topic).rpartition("/out/")
        alike = [other for other in published if _unversioned(other).endswith(f"/out/{name}")]
        if same_vehicle := [other for other in alike if other.startswith(f"{prefix}/out/")]:
            return f"PX4 publishes {same_vehicle[0]}, but px4_msgs expects {topic}. Build px4_msgs for your release."
        if alike:
            return f"Nothing publishes {topic}, but {alike[0]} exists. Set px4.dds_prefix."
        return (
            f"Nothing publishes {topic}. Is MicroXRCEAgent running, is PX4's uxrce_dds_client connected to it, "
            "and is UXRCE_DDS_DOM_ID the same as ROS_DOMAIN_ID?"
        )
    return "The agent offers its topics, but nothing comes. PX4 is stopped or paused, or px4_msgs is another release's."


def _unversioned(topic: str) -> str:
    return re.sub(r"_v\d+$", "", topic)
