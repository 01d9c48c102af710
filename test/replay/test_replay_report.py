"""The report says what happened, stands alone, and stays small."""

import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
import pytest

from replay import bags
from u2g_secure_ros.control.controller import TICK_S, Controller
from u2g_secure_ros.control.output import State
from u2g_secure_ros.model.tether import Tether
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.reasons.reason import Cause
from u2g_secure_ros.replay.player import Tick
from u2g_secure_ros.replay.summary import MAX_CHANGES, MAX_SPANS, Summary
from u2g_secure_ros.replay.tether_record import TetherRecord
from u2g_secure_ros.report.replay.findings import Findings
from u2g_secure_ros.report.replay.page import render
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


def test_the_map_draws_a_watched_outline_and_labels_who_is_there(replay, scenario_file):
    outline = "[[-35, -30], [30, -30], [30, 30], [0, 20], [-35, 30]]"
    scenario_file.write_text(bags.SCENARIO + f"threat: {{hidden: {{watched_outline_m: {outline}}}}}")
    report = replay(bags.hover(0.05)).report
    corners = re.split("[ML]", re.search('<path class="watched" d="M([^"]*)"', report)[1])
    assert len(corners) == 6 and corners[0] == corners[-1] and "watched area" in report
    assert set(re.findall('<text class="label"[^>]*>([^<]*)', report)) == {"UAV", "destination", "eavesdropper"}


@pytest.mark.parametrize(
    ("topic", "lag_s", "options", "words"),
    [
        ("/eavesdroppers/poses", 6.0, [], "up to 6.0 s behind"),
        ("/eavesdroppers/poses", 2.0, ["--stamps", "align"], "up to 2.0 s behind"),
        ("/destination/pose", -40.0, [], "up to 40.0 s ahead"),
        ("/uav/pose", None, [], "has no stamps"),
    ],
)
def test_a_flight_with_moved_stamps_is_never_called_secure_without_that_assumption(
    replay, topic, lag_s, options, words
):
    rows = [row for row in bags.all_inputs(0.3) if row[0] != topic]
    for time_s in bags.times(0.3):
        stamp_s, place_m = 0 if lag_s is None else time_s - lag_s, bags.HOVER_M if "uav" in topic else (8, 1, 0)
        message = bags.poses(stamp_s, [(-25, 9, 0)]) if "eaves" in topic else bags.pose(stamp_s, place_m)
        rows.append(bags.row(topic, time_s, message))
    result = replay(bags.in_order(rows), *options)
    assumption = f"{topic} was on time: .*{words}"
    assert result.rates[-1] > 0 and re.search(f"Secure only if: +{assumption}", result.out)
    assert "bit/s/Hz (only if the inputs were on time)" in result.out
    text = Page(result.report.partition("<body>")[2]).text
    assert re.search(f"Secure only if{assumption}", text) and not re.search("secure(?! if on time)", text)
    for message in result.messages["/diagnostics"]:
        values = {pair.key: pair.value for pair in message.status[0].values}
        assert values["state"] != "secure" or re.search(assumption, values["assumed"])


def test_a_flight_on_the_bags_own_clock_has_no_condition(replay):
    result = replay(bags.all_inputs(0.2), "--stamps", "align")
    assert result.rates[-1] > 0 and "only if" not in result.out + result.report


@pytest.mark.parametrize(
    ("distance_m", "sigma_m", "left"),
    [
        (lambda time_s: 7.5, 0.3, False),  # on the rim of the setpoints, as in the demo
        (lambda time_s: 7.5, 0.5, False),
        (lambda time_s: 8.3, 0.5, True),  # no single pose proves it
        (lambda time_s: 9.0 if 20 < time_s < 26 else 5.0, 0.5, True),
        (lambda time_s: 8.02 if time_s == 0 else 5.0, 0.0, True),
    ],
)
def test_pose_noise_is_told_from_leaving_the_tether(distance_m, sigma_m, left):
    record, random = TetherRecord(Tether((0, 0, 10), 8.0), 7.5), np.random.default_rng(1)
    error, kept = np.zeros(3), np.exp(-TICK_S)  # correlated over a second, as in the simulator
    for time_s in np.arange(0, 80, TICK_S):
        error = kept * error + np.sqrt(1 - kept**2) * random.standard_normal(3)
        record.add(np.array([distance_m(time_s), 0, 10]) + sigma_m * error, sigma_m)
    assert record.farthest_m > 8 and record.left == left


@pytest.mark.parametrize(
    ("tether_m", "sigma_m", "verdict"), [(8, 0.05, "kept"), (5.3, 0.3, "kept"), (5.3, 0.01, "left"), (3, 0.3, "left")]
)
def test_the_headline_says_kept_or_left_with_the_uavs_own_distance(replay, tether_m, sigma_m, verdict):
    places_m = [(5.0, 0, 10), (5.4, 0, 10), (4.8, 0, 10)]
    rows = [bags.row("/uav/pose", t, bags.pose(t, at_m)) for t, at_m in zip(bags.times(0.15), places_m, strict=True)]
    result = replay(rows, "--set", f"uav.d_max_m={tether_m}", "--set", f"uav.position_sigma_m={sigma_m}")
    distance = f"the UAV's farthest distance was 5.40 m of {tether_m} m"
    assert f"{verdict} ({distance}" in result.out and f"Tether{verdict}{distance}" in Page(result.report).text
    assert ("is outside the tether" in result.err) == (verdict == "left")


def test_time_by_reason_groups_by_code_and_gives_the_range_of_each_figure():
    class Mute(Cause):
        LEAKY = "cam2 sees 3 people: link {link:.2f}, leak {leak:.2f}"
        OTHER = "cam2 sees 3 people: link 7.00, leak 7.00"

    scenario = Scenario()
    idle, summary = Controller(scenario).tick(0.0), Summary(scenario)
    reasons = [Mute.LEAKY.reason(link=link, leak=leak) for link, leak in [(2.5, 9), (0.25, 10.5), (1, 9.5)]]
    for index, reason in enumerate([*reasons[:2], Mute.OTHER.reason(), reasons[2]]):
        summary.add(Tick(replace(idle, reasons=(reason,)), index * TICK_S, 0, ""))
    totals = Page(render(Findings("flight", "none", summary, {}, []))).text.partition("Time by reason")[2]
    assert "0.15 swaitingcam2 sees 3 people: link [0.25 to 2.50], leak [9.00 to 10.50]" in totals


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
