"""Programs match on the reason codes, so each must be documented and mean one thing."""

import pytest

from cockpit import Cockpit
from examples import ROOT
from u2g_secure_ros.reasons import flight, inputs, radio, rates
from u2g_secure_ros.reasons.reason import Cause
from u2g_secure_ros.sensing.observation import Source


@pytest.mark.parametrize(("page", "modules"), [("faults.md", (flight, inputs, rates)), ("radio.md", (radio,))])
def test_every_code_is_unique_and_documented(page, modules):
    names = [module.__name__ for module in modules]
    codes = [cause.code for kind in Cause.__subclasses__() if kind.__module__ in names for cause in kind]
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    assert len(set(codes)) == len(codes) > 10
    assert [code for code in codes if f"`{code}`" not in text] == []


def test_diagnostics_give_the_code_of_every_reason():
    cockpit = Cockpit()
    cockpit.tamper = dict.fromkeys([Source.DESTINATION, Source.EAVESDROPPERS], lambda seen: None)
    assert cockpit.run().details["reason_code"] == "destination.no_message,eavesdroppers.no_message"
    cockpit.tamper.clear()
    assert cockpit.secured().outputs[-1].details["reason_code"] == "transmitting"
