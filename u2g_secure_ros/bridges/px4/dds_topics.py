"""The names of PX4's uXRCE-DDS topics, and what the ROS graph says when they are silent."""

import re
from collections.abc import Sequence

from u2g_secure_ros.reasons.px4 import SilenceCause
from u2g_secure_ros.reasons.reason import Reason

_OLD_TOPIC = re.compile(r"/fmu/\w+/out$")  # up to PX4 1.13. Since then it is /fmu/out/NAME.


def topic_name(base: str, message_type: object) -> str:
    """PX4 appends a message's version to its topic, unless that is 0 or the release is too old to have one."""
    version = getattr(message_type, "MESSAGE_VERSION", 0)
    return f"{base}_v{version}" if version else base


def missing_topic_cause(wanted: Sequence[str], published: Sequence[str]) -> Reason:
    """Why nothing comes on ``wanted``, given the topics that have a publisher."""
    topic = next((topic for topic in wanted if topic not in published), None)
    if topic is None:
        return SilenceCause.TOPICS_SILENT.reason()
    prefix, _, name = _without_version(topic).rpartition("/out/")
    same_name = [other for other in published if _without_version(other).endswith(f"/out/{name}")]
    if same_vehicle := [other for other in same_name if other.startswith(f"{prefix}/out/")]:
        return SilenceCause.OTHER_MESSAGE_VERSION.reason(topic=topic, found=same_vehicle[0])
    if same_name:
        return SilenceCause.OTHER_PREFIX.reason(topic=topic, found=same_name[0])
    if any(map(_OLD_TOPIC.search, published)):
        return SilenceCause.OLD_TOPIC_NAMES.reason()
    return SilenceCause.NO_AGENT.reason(topic=topic)


def _without_version(topic: str) -> str:
    return re.sub(r"_v\d+$", "", topic)
