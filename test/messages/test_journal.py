"""The log and /diagnostics tell the truth about time on air."""

import re

import pytest

from cockpit import Cockpit
from u2g_secure_ros.control.output import State
from u2g_secure_ros.messages.journal import Journal


def logged(outputs, journal):
    return [line for output in outputs for line in journal.lines(output, output.time_s)]


@pytest.mark.parametrize(("every", "ticks", "mutes"), [(10, 1, 8), (20, 7, 4)])
def test_many_short_mutes_are_counted_as_they_were(every, ticks, mutes):
    cockpit, journal = Cockpit({"uav.d_max_m": 0}).secured(), Journal()
    for tick in range(80):
        cockpit.controller.observe_flying(tick % every >= ticks, cockpit.now_s)
        cockpit.run()
    lines = logged(cockpit.outputs, journal)
    journal.closing()
    (last,) = journal.lines(cockpit.outputs[-1], cockpit.now_s)
    share = sum(output.state is State.SECURE for output in cockpit.outputs) / len(cockpit.outputs)
    assert len(lines) <= 3 and last.startswith("secure") and f"mutes: {mutes})" in last
    assert float(re.search(r"sending ([\d.]+)%", last)[1]) == pytest.approx(100 * share, abs=1)
    assert float(cockpit.outputs[-1].details["sending_share"]) == pytest.approx(share, abs=0.01)


def test_the_last_line_is_the_present_reason_and_a_change_of_numbers_is_no_news():
    cockpit = Cockpit({"uav.d_max_m": 0})
    cockpit.eavesdroppers_m = [(4000, 0, 0)]
    cockpit.run(0.5)
    cockpit.eavesdroppers_m = [(5000, 0, 0)]
    cockpit.run(2)
    cockpit.eavesdroppers_m = [(5, 0, 0)]
    cockpit.run(0.5)
    first, last = logged(cockpit.outputs, Journal())
    assert "millimetres" in first and last == "secure: transmitting"
