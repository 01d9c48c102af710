"""Chooses which of a bag's topics feed the controller."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from u2g_secure_ros.messages.inputs import FLYING_INPUT, INPUTS, OPTIONAL_INPUTS
from u2g_secure_ros.recordings import px4_messages
from u2g_secure_ros.recordings.bag import Bag
from u2g_secure_ros.recordings.records import Topic
from u2g_secure_ros.recordings.ulog_file import FLYING as ULOG_FLYING
from u2g_secure_ros.replay import transforms
from u2g_secure_ros.sensing.observation import Source
from u2g_secure_ros.settings.errors import InputError

_POSES = ("geometry_msgs/msg/PoseStamped", "geometry_msgs/msg/PoseWithCovarianceStamped", "nav_msgs/msg/Odometry")
_KINDS = {
    Source.UAV: (*_POSES, *px4_messages.KINDS, *transforms.KINDS),
    Source.DESTINATION: (*_POSES, "sensor_msgs/msg/NavSatFix"),
    Source.EAVESDROPPERS: ("geometry_msgs/msg/PoseArray", "vision_msgs/msg/Detection3DArray"),
}
_ENCODINGS = ("cdr", "ros1", "ulog")
# PX4's estimate among MAVROS's many poses. Those with a covariance come first.
_MAVROS = ("mavros/local_position/odom", "mavros/local_position/pose_cov", "mavros/local_position/pose")
_NOT_THE_UAV = ("setpoint", "goal", "initialpose", "destination", "eavesdropper", "/fmu/in/")


@dataclass(frozen=True)
class Selection:
    topics: dict[Source, list[Topic]]  # a ground source with none comes from the scenario
    namespace: str  # of the recorded node, such as /uav1, or empty
    flying: list[Topic]  # the one that says whether the UAV is in the air, or none
    transforms: list[Topic]

    def described(self) -> dict[str, str]:
        """Where each source comes from, in words."""
        labels = {Source.UAV: "UAV", Source.DESTINATION: "Destination", Source.EAVESDROPPERS: "Eavesdroppers"}
        names = {source: " and ".join(topic.name for topic in topics) for source, topics in self.topics.items()}
        return {f"{label} from": names[source] or "the scenario" for source, label in labels.items()}


def select(bag: Bag, named: Mapping[Source, Sequence[str]]) -> Selection:
    """Topics that the user has not named are found as the node would find them, and never guessed among several."""
    chosen = {source: _topics_named(bag, source, names) for source, names in named.items()}
    uav = chosen.get(Source.UAV) or _default_uav(bag, taken={topic for topics in chosen.values() for topic in topics})
    # It is None if the UAV's topic is none of the node's own, and then says nothing of the others.
    namespace = next((space for space, topics in _node_inputs(bag, Source.UAV).items() if uav[0] in topics), None)
    topics = {Source.UAV: uav}
    for source in (Source.DESTINATION, Source.EAVESDROPPERS):
        topics[source] = chosen.get(source) or _node_inputs_in(bag, source, namespace)
    every = [topic for listed in topics.values() for topic in listed]
    if len(set(every)) < len(every):
        raise InputError("The UAV and the destination cannot come from the same topic.")
    return Selection(topics, namespace or "", _flying(bag, namespace), _transforms(bag, uav[0], namespace))


def usable(bag: Bag, source: Source) -> list[Topic]:
    """The topics with messages of a type that this source takes."""
    return [topic for topic in _of_kinds(bag, _KINDS[source]) if not transforms.is_static(topic)]


def _of_kinds(bag: Bag, kinds: Collection[str]) -> list[Topic]:
    topics = (tally.topic for _, tally in sorted(bag.topics.items()) if tally.count)
    return [topic for topic in topics if topic.kind in kinds and topic.encoding in _ENCODINGS]


def _absolute(topic: Topic) -> str:
    return f"/{topic.name.lstrip('/')}"


def _is_named(topic: Topic, namespace: str | None, name: str) -> bool:
    return _absolute(topic) == f"{namespace or ''}/{name}"


def _flying(bag: Bag, namespace: str | None) -> list[Topic]:
    name, kind = FLYING_INPUT
    return [topic for topic in _of_kinds(bag, [kind]) if topic == ULOG_FLYING or _is_named(topic, namespace, name)]


def _transforms(bag: Bag, uav: Topic, namespace: str | None) -> list[Topic]:
    """The UAV's own /tf and /tf_static, where a fleet has one pair for each, or else the shared pair, or else all."""
    topics = _of_kinds(bag, transforms.KINDS)
    uav_is_in_tf = uav in topics
    if uav_is_in_tf:
        namespace = _absolute(uav).rpartition("/")[0]
    for space in (namespace, ""):
        if pair := [topic for topic in topics if _is_named(topic, space, "tf") or _is_named(topic, space, "tf_static")]:
            return [uav, *pair] if uav_is_in_tf and uav not in pair else pair
    return topics


def _topics_named(bag: Bag, source: Source, names: Sequence[str]) -> list[Topic]:
    """Each once, however often it is named."""
    return list(dict.fromkeys(_named(bag, source, name) for name in names))


def _named(bag: Bag, source: Source, name: str) -> Topic:
    option = f"--{source.value}-topic"
    tally = bag.topics.get(name) or bag.topics.get(f"/{name}") or bag.topics.get(name.lstrip("/"))
    if tally is None or not tally.count:
        problem = "has no messages" if tally else "is not in the bag"
        raise InputError(f"{option}: {name} {problem}. {bag.listing()}")
    if tally.topic not in usable(bag, source):
        actual = f"{tally.topic.kind} in {tally.topic.encoding}"
        raise InputError(f"{option} takes {_type_names(source)} in cdr, but {name} is {actual}. {bag.listing()}")
    return tally.topic


def _node_inputs(bag: Bag, source: Source) -> dict[str, list[Topic]]:
    """The topics that bear the node's own names, by namespace."""
    found: dict[str, list[Topic]] = {}
    for topic in usable(bag, source):
        absolute = _absolute(topic)
        for name, its_source, _ in (*INPUTS, *OPTIONAL_INPUTS):
            if its_source is source and absolute.endswith(f"/{name}"):
                found.setdefault(absolute.removesuffix(f"/{name}"), []).append(topic)
    return found


def _node_inputs_in(bag: Bag, source: Source, namespace: str | None) -> list[Topic]:
    """With no ``namespace``, any one will do."""
    found = [topics for space, topics in _node_inputs(bag, source).items() if namespace in (None, space)]
    if len(found) > 1:
        raise _ambiguous(bag, source, [topics[0] for topics in found])
    return found[0] if found else []


def _default_uav(bag: Bag, taken: set[Topic]) -> list[Topic]:
    """The node's own topics, or else the one topic that looks like the UAV's pose."""
    if own := _node_inputs_in(bag, Source.UAV, None):
        return own
    candidates = [topic for topic in usable(bag, Source.UAV) if topic not in taken]
    candidates = [topic for topic in candidates if not any(word in topic.name for word in _NOT_THE_UAV)]
    candidates = [topic for topic in candidates if topic.kind not in transforms.KINDS] or candidates
    candidates = _prefer_px4_odometry(_prefer_mavros_estimate(candidates))
    if len(candidates) > 1:
        raise _ambiguous(bag, Source.UAV, candidates)
    if not candidates:
        raise InputError(
            f"No topic looks like the UAV's pose, which is a {_type_names(Source.UAV)}. "
            f"Name one with --uav-topic. {bag.listing()}"
        )
    return candidates


def _prefer_mavros_estimate(candidates: list[Topic]) -> list[Topic]:
    for name in _MAVROS:
        if of_mavros := [topic for topic in candidates if _absolute(topic).endswith(f"/{name}")]:
            return of_mavros
    return candidates


def _prefer_px4_odometry(candidates: list[Topic]) -> list[Topic]:
    """Of one vehicle's odometry and local position, only the first has the attitude."""
    by_kind = {topic.kind: topic for topic in candidates}
    is_one_vehicle = len({topic.name.rpartition("/")[0] for topic in candidates}) == 1
    if len(candidates) == 2 and is_one_vehicle and set(by_kind) == set(px4_messages.KINDS):
        return [by_kind[px4_messages.ODOMETRY]]
    return candidates


def _type_names(source: Source) -> str:
    *others, last = (kind.rpartition("/")[2] for kind in _KINDS[source] if not kind.startswith("tf/"))
    return f"{', '.join(others)} or {last}"


def _ambiguous(bag: Bag, source: Source, topics: list[Topic]) -> InputError:
    names = " or ".join(topic.name for topic in topics)
    return InputError(f"Choose {names} with --{source.value}-topic. {bag.listing()}")
