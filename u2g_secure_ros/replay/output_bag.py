"""Writes what the node would have published."""

from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

from u2g_secure_ros.messages.builders import Messages
from u2g_secure_ros.messages.topics import OUTPUTS, Topics
from u2g_secure_ros.recordings.types import make, output_topic, serialise
from u2g_secure_ros.recordings.writer import BagWriter
from u2g_secure_ros.replay.output_folder import SIGNATURE
from u2g_secure_ros.replay.player import Tick
from u2g_secure_ros.replay.summary import Summary
from u2g_secure_ros.settings.scenario import Scenario


def record_outputs(ticks: Iterable[Tick], scenario: Scenario, namespace: str, folder: Path) -> Summary:
    topics, summary = Topics(Messages(make), output_topic("~", namespace)), Summary(scenario)
    with closing(BagWriter(folder, generator=SIGNATURE)) as bag:
        for tick in ticks:
            summary.add(tick)
            for topic, message in topics.of(tick.output, scenario):
                bag.write(output_topic(topic, namespace), OUTPUTS[topic], tick.log_ns, serialise(message))
    return summary
