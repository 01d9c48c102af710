"""The same bytes every time, --expect, and what may be overwritten."""

import os
import subprocess
import sys

import numpy as np
import pytest

from replay import bags
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.recordings.bag import open_bag
from u2g_secure_ros.replay.compare import differences

ROWS = bags.all_inputs(0.4)
WITHOUT_ROS = """
import sys
from u2g_secure_ros.cli.main import main
status = main(sys.argv[1:])
assert not {"rclpy", "geometry_msgs"} & set(sys.modules)
sys.exit(status)
"""


def contents(folder):
    return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_another_process_without_ros_writes_the_same_bytes(replay, tmp_path, scenario_file):
    bag = bags.write(tmp_path / "flight", ROWS)
    first = replay(bag)
    assert "secure: transmitting" in first.diagnostics
    command = [sys.executable, "-c", WITHOUT_ROS, "replay", bag, "--scenario", scenario_file, "--out", tmp_path / "b"]
    subprocess.run(command, check=True, env={**os.environ, "PYTHONHASHSEED": "7"})
    assert contents(tmp_path / "b") == contents(first.folder)


def test_expect_passes_on_the_same_flight_and_names_a_difference(replay, tmp_path):
    first = replay(ROWS)
    same = replay(bags.write(tmp_path / "sql", ROWS, "SQLITE3"), "--expect", first.folder, "--tolerance", 0)
    assert same.status == 0 and "The outputs match" in same.out

    untuned = ["--set", "planner.step_iterations=0"]  # the optimiser would make more of a small difference
    louder = [*untuned, "--set", "radio.reference_snr_db=40.001", "--expect", replay(ROWS, *untuned).folder / "bag"]
    strict = replay(ROWS, *louder)
    assert strict.status == 1 and "/secure_hover/radio_command" in strict.out and "link_rate is" in strict.report
    lenient = replay(ROWS, *louder, "--tolerance", 0.01)
    assert lenient.status == 0, lenient.out

    shorter = replay(bags.all_inputs(0.3), "--expect", first.folder, "--tolerance", 100)
    assert shorter.status == 1 and "/secure_hover/setpoint: 6 messages, expected 8" in shorter.out


@pytest.mark.parametrize(
    ("precoder", "text", "differs"),
    [
        ([[0.6j, 0], [0.8j, 0]], "muted: 1.00", None),
        ([[0.6, 0], [0.8, 0]], "muted: 1.01", None),
        ([[0.6, 0], [-0.8, 0]], "muted: 1.00", "signal covariance"),
        ([[np.nan, 0], [0.8, 0]], "muted: 1.00", "does not decode"),
        ([[0.6, 0], [0.8, 0]], "muted: 1.02", "status[0].message"),
        ([[0.6, 0], [0.8, 0]], "holding: 1.00", "status[0].message"),
    ],
)
def test_a_phase_or_a_rounded_digit_is_no_difference_but_a_beam_or_a_word_is(tmp_path, precoder, text, differs):
    def bag(name, precoder, text):
        command = bags.MESSAGES.command(RadioCommand(1.0, 0.25, np.array(precoder, complex), np.zeros((2, 2))))
        status = bags.MESSAGES.diagnostics(1.0, "node", 0, text, {})
        rows = [bags.row("/secure_hover/radio_command", 1, command), bags.row("/diagnostics", 1, status)]
        return open_bag(bags.write(tmp_path / name, rows))

    with bag("a", [[0.6, 0], [0.8, 0]], "muted: 1.00") as actual, bag("b", precoder, text) as expected:
        found = list(differences(actual, expected, 1e-6))
    assert [differs in line for line in found] == [True] if differs else found == []


def test_a_diagnostics_key_that_an_older_release_lacked_is_no_difference(tmp_path):
    def bag(name, values):
        rows = [bags.row("/secure_hover/radio_command", 1, bags.MESSAGES.command(RadioCommand.silent(1.0, 0.25, 2)))]
        rows.append(bags.row("/diagnostics", 1, bags.MESSAGES.diagnostics(1.0, "node", 0, "muted", values)))
        return open_bag(bags.write(tmp_path / name, rows))

    with bag("new", {"reason_code": "check_late", "mutes": 1}) as new, bag("old", {"mutes": 1}) as old:
        assert not list(differences(new, old, 0)) and list(differences(old, new, 0))


def test_a_bad_comparison_is_refused_before_the_replay(replay, tmp_path):
    bag = bags.write(tmp_path / "flight", ROWS)
    for arguments, cause in ((["--expect", bag], "holds no outputs"), (["--tolerance", "nan"], "--tolerance is nan")):
        result = replay(bag, *arguments)
        assert result.status == 2 and cause in result.err and not result.folder.exists()


def test_only_force_replaces_earlier_output_and_it_leaves_other_files(replay):
    out = replay(ROWS).folder
    for name in ("notes.txt", "bag/notes.txt"):
        (out / name).write_text("mine")
    before = contents(out)
    refused = replay(bags.hover(0.2), out=out)
    assert refused.status == 2 and "--force" in refused.err and contents(out) == before
    assert replay(bags.hover(0.2), "--force", out=out).status == 0
    after = contents(out)
    assert after.keys() == before.keys()
    changed = {file.name for file in after if after[file] != before[file]}
    assert changed == {"bag.mcap", "metadata.yaml", "report.html"}


def test_force_never_replaces_what_the_replay_reads(replay, tmp_path):
    out = replay(ROWS).folder
    (tmp_path / "link").symlink_to(out)
    before = contents(out)
    for result in (
        replay(ROWS, "--force", "--expect", tmp_path / "link", out=out),
        replay(out / "bag/bag.mcap", "--force", "--uav-topic", "/secure_hover/setpoint", out=tmp_path / "link"),
    ):
        assert result.status == 2 and "is read by this replay" in result.err
    assert contents(out) == before


@pytest.mark.parametrize("theirs", ["bag", "report.html"])
def test_force_never_replaces_what_no_replay_wrote(replay, tmp_path, theirs):
    out = tmp_path / "theirs"
    out.mkdir()
    if theirs == "bag":
        bags.write(out / "bag", ROWS)
    else:
        (out / theirs).write_text("<p>How to run u2g-secure replay</p>")
    before = contents(out)
    result = replay(ROWS, "--force", out=out)
    assert result.status == 2 and "is not from a replay" in result.err and contents(out) == before


def test_an_interrupted_replay_leaves_the_earlier_output(replay, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    out = replay(ROWS).folder
    before = contents(out)
    monkeypatch.setattr("u2g_secure_ros.replay.summary.Summary.add", interrupt)
    assert replay(ROWS, "--force", out=out).status == 130
    assert contents(out) == before
