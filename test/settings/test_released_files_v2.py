"""Files of format version 2 still open. Release cfb5726 made each of them from site.yaml.

The dump holds every parameter of its running node. The output bag is its replay of the input bag, and the radio command
is the last one in that bag.
"""

import json

import numpy as np
import pytest
import yaml

from examples import ROOT
from replay import bags
from u2g_secure_ros import RadioCommand, load_scenario
from u2g_secure_ros.cli.main import main
from u2g_secure_ros.messages.markers import snapshot_of
from u2g_secure_ros.recordings.bag import open_bag
from u2g_secure_ros.recordings.types import deserialise

V2 = ROOT / "test/data/v2"
SITE = V2 / "site.yaml"


def leaves(tree, prefix=""):
    for key, value in tree.items():
        yield from leaves(value, f"{prefix}{key}.") if isinstance(value, dict) else [(f"{prefix}{key}", value)]


def assert_holds(loaded, written):
    """Every value of a scenario file is in the loaded scenario. A point in the plane gains a z."""
    if isinstance(written, dict):
        for key, value in written.items():
            assert_holds(getattr(loaded, key), value)
    elif isinstance(written, list):
        assert len(loaded) == len(written) or loaded[len(written) :] == (0,)
        for one, other in zip(loaded, written, strict=False):
            assert_holds(one, other)
    else:
        assert loaded == written


def test_every_value_of_a_scenario_with_a_site_is_in_force():
    assert_holds(load_scenario(SITE), yaml.safe_load(SITE.read_text()))


def test_every_value_of_a_dump_is_in_force_and_restores_the_site(started, monkeypatch):
    monkeypatch.chdir(V2)  # the dump names site.yaml
    dump = V2 / "dump_secure_hover.yaml"
    settings = started("--params-file", dump)
    for name, value in leaves(yaml.safe_load(dump.read_text())["/secure_hover"]["ros__parameters"]):
        if isinstance(value, list):
            assert np.ravel(settings.value(name)).tolist() == value, name
        elif name != "scenario":
            assert settings.value(name) == (None if value != value else value), name
    assert_holds(settings.scenario, yaml.safe_load(SITE.read_text()))


def test_a_plans_json_keeps_its_keys_and_their_shapes(capfd):
    stored = dict(leaves(json.loads((V2 / "plan.json").read_text())))
    assert main(["plan", str(SITE), "--json"]) == 0
    today = dict(leaves(json.loads(capfd.readouterr().out)))
    for key, value in stored.items():
        assert type(today[key]) is type(value), key
        assert np.shape(today[key])[:1] == np.shape(value)[:1] or key == "power_allocation", key  # one for each stream


def test_a_radio_command_is_read_whole():
    numbers = json.loads((V2 / "radio_command.json").read_text())
    command = RadioCommand.from_floats(numbers)
    assert command.precoder.shape == (3, 3) and command.secrecy_rate == numbers[2] - numbers[3] > 0
    assert command.to_floats()[: len(numbers)] == numbers


@pytest.mark.parametrize("name", ["input_bag", "output_bag"])
def test_a_bag_is_read_whole(name):
    expected = {topic: len(messages) for topic, messages in bags.read(V2 / name).items()}
    with open_bag(V2 / name) as bag:
        read = {topic: [deserialise(one.topic, one.data) for one in bag.records([topic])] for topic in bag.topics}
        assert {topic: len(messages) for topic, messages in read.items()} == expected and not bag.warnings


def test_the_input_bag_replays_and_is_compared_with_the_output_bag(tmp_path, capsys):
    arguments = [V2 / "input_bag", "--scenario", SITE, "--out", tmp_path, "--expect", V2 / "output_bag"]
    assert main(["replay", *map(str, arguments)]) in (0, 1)
    printed = capsys.readouterr()
    assert "The outputs" in printed.out and "does not decode" not in printed.out and "warning" not in printed.err
    rates = [message.data for message in bags.read(tmp_path / "bag")["/uav1/secure_hover/secrecy_rate"]]
    assert len(rates) == 8 and rates[-1] > 0


def test_the_live_view_reads_the_stored_markers():
    markers = bags.read(V2 / "output_bag")["/uav1/secure_hover/markers"][0]
    now = snapshot_of(markers, "secure", "transmitting", RadioCommand.silent(0, 1, 3))
    assert now.layout.walls_m == ((-9, 12, 11, 12, 5.5),) and now.eavesdroppers_m.tolist() == [[-25, 9, 0]]
