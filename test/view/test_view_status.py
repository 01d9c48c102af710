"""What the page is told to show. None of this needs a browser."""

import sys
import time
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from examples import scenario
from u2g_secure_ros.control.output import Output, State
from u2g_secure_ros.messages.snapshot import Layout, Snapshot
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.view.status import reconciled, status_html
from u2g_secure_ros.view.trail import Trail

SITE = scenario("patrol")
ANTENNAS = SITE.uav.array.elements
SILENT = RadioCommand.silent(0.0, 0.2, ANTENNAS)
SENDING = replace(SILENT, precoder=np.eye(ANTENNAS) / ANTENNAS, link_rate=3.0, leak_rate=1.0)
NOBODY = np.zeros((0, 3))
OUTPUT = Output(0.0, State.WAITING, (), SILENT, None, 0.0, None, NOBODY, NOBODY, NOBODY, {})
IDLE = Snapshot.of(OUTPUT, Layout.of(SITE))


@pytest.mark.parametrize("state", [state.value for state in State])
@pytest.mark.parametrize(
    "command", [SILENT, SENDING, replace(SENDING, leak_rate=3.0), replace(SENDING, leak_rate=2.999)]
)
def test_the_badge_and_the_rates_agree_whichever_topic_is_ahead(state, command):
    html = status_html(reconciled(replace(IDLE, state=state, command=command)), 0.0, ())
    assert (">secure<" in html) == ("secrecy <b>0.00<" not in html) == (state == "secure" and command.secrecy_rate > 0)


def test_a_noisy_hover_draws_no_knot_and_the_way_there_is_kept():
    trail, random = Trail(), np.random.default_rng(0)
    for time_s in np.arange(0, 40, 0.5):
        uav_m = np.array([[min(time_s, 7), 0, 10]]) + 0.3 * random.standard_normal(3)
        trail.add(replace(IDLE, time_s=time_s, uav_m=uav_m))
    pieces_m = trail.segments_m(np.array([[7.0, 0, 10]]))
    assert 5 < np.linalg.norm(pieces_m[:, 1] - pieces_m[:, 0], axis=1).sum() < 8


@pytest.mark.parametrize("silent_topic", ["secure_hover/radio_command", "/diagnostics"])
def test_a_snapshot_is_as_old_as_the_topic_that_fell_silent(graph, family, silent_topic):
    from u2g_secure_ros.messages.markers import Markers
    from u2g_secure_ros.ros.nodes.messages import MESSAGES

    code = """
from u2g_secure_ros.ros.process.runtime import run_node
def make_node():
    from u2g_secure_ros.ros.nodes.view import ViewNode
    node = ViewNode()
    node.watch(lambda snapshot, age_s: print(age_s, flush=True))
    return node
run_node("hover_view", make_node)
"""
    ages = graph.folder / "ages"
    with ages.open("w") as file:
        arguments = ["--ros-args", "-r", f"__ns:={graph.namespace}", "-p", "scenario:=patrol"]
        family.start([sys.executable, "-c", code, *arguments], stdout=file)
    status = {"state": "secure", "reason": "transmitting"}
    messages = {
        "secure_hover/radio_command": MESSAGES.command(SENDING),
        "/diagnostics": MESSAGES.diagnostics(0.0, f"{graph.namespace}/secure_hover", 0, "", status),
        "secure_hover/markers": Markers(MESSAGES).draw(OUTPUT, SITE),
    }
    publishers = {topic: graph.node.create_publisher(type(one), topic, 1) for topic, one in messages.items()}

    def has_age(at_least_s):
        for topic, publisher in publishers.items():
            publisher.publish(messages[topic])
        time.sleep(0.05)
        return any(float(age_s) >= at_least_s for age_s in ages.read_text().split()[-1:])

    graph.until(partial(has_age, 0), "a snapshot")
    del publishers[silent_topic]
    graph.until(partial(has_age, 1), "a snapshot that is a second old")
