"""The report says what happened, stands alone, and stays small."""

from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from replay import bags
from u2g_secure_ros.control.controller import TICK_S, Controller
from u2g_secure_ros.control.output import State
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.replay.player import Tick
from u2g_secure_ros.replay.summary import MAX_CHANGES, MAX_SPANS, Summary
from u2g_secure_ros.report.replay.page import Findings, render
from u2g_secure_ros.settings.scenario import Scenario

MARKUP = '<b id="x">&amp;'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.text = set(), set(), ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)

    def handle_data(self, data):
        self.text += data


def test_the_report_gives_each_state_with_its_reason_and_links_to_nothing(replay):
    report = replay(bags.hover(0.5) + bags.hover(0.5, start_s=bags.START_S + 1.5)).report
    page = Page(report)
    changes = page.text.partition("State changes")[2]
    assert changes.index("transmitting") < changes.index("uav: stale") < changes.rindex("transmitting")
    assert report.count('role="img"') == 5
    assert not page.tags & {"script", "link", "img", "iframe"} and not page.attributes & {"src", "href"}
    assert "url(" not in report and "://" not in report


def test_a_site_gets_its_walls_its_heights_and_its_yaw(replay, scenario_file):
    scenario_file.write_text(bags.SCENARIO + "site: {walls: [{from_m: [-50, 12], to_m: [50, 12], height_m: 15}]}")
    report = replay(bags.hover(0.1), "--set", "uav.yaw_range_deg=90").report
    assert '<path class="wall" d="M' in report and "Yaw over time" in report and "floor and ceiling" in report


def test_names_from_the_user_stay_text(replay, tmp_path):
    rows = bags.hover(0.2, topic=f"/uav{MARKUP}\x1b[2J", frame=f"frame{MARKUP}")
    rows += bags.hover(0.2, topic="/destination/pose", frame=f"other{MARKUP}")
    result = replay(bags.write(tmp_path / f"file{MARKUP}", rows))
    page = Page(result.report)
    assert "b" not in page.tags
    for name in ("uav", "frame", "other", "file"):
        assert name + MARKUP in page.text
    assert "\x1b" not in result.out + result.err


def test_a_flight_with_no_good_pose_still_gets_a_report(replay):
    result = replay(bags.hover(0.2, position_m=(np.nan, 0, 0)))
    assert result.status == 0 and "uav: a value that is NaN" in Page(result.report).text


def test_a_long_replay_is_thinned_without_losing_totals_or_one_muted_tick():
    scenario = Scenario()
    idle, summary = Controller(scenario).tick(0.0), Summary(scenario)
    sending = replace(idle, state=State.SECURE, command=RadioCommand(0, 1, np.eye(4) / 2, np.zeros((4, 4)), 3, 1))
    count, lone = 5 * MAX_SPANS, 4321
    for index in range(count):
        muted = index == lone or (index < 2 * MAX_CHANGES and index % 2)
        output = replace(idle if muted else sending, eavesdroppers_m=np.array([[index, 0.0, 0.0]]))
        summary.add(Tick(output, index * TICK_S, 0, ""))
    assert len(summary.spans) <= MAX_SPANS and len(summary.changes) == MAX_CHANGES
    assert len(summary.eavesdroppers.visited_m) < count / 3
    assert sum(span.ticks for span in summary.spans) == count
    assert summary.secure_share == (count - MAX_CHANGES - 1) / count and summary.mean_secrecy_rate == pytest.approx(2)
    span = [span for span in summary.spans if span.start_s <= lone * TICK_S][-1]
    assert (span.least_secrecy, span.most_secrecy, span.states[State.WAITING]) == (0, 2, 1)
    assert f"Another {MAX_CHANGES + 3} are on /diagnostics" in render(Findings("long", "none", summary, {}, []))
