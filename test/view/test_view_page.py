"""The page in headless Chromium, given snapshots directly."""

from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np
import pytest

from examples import scenario
from u2g_secure_ros.messages.snapshot import Layout, Snapshot
from u2g_secure_ros.radio.command import RadioCommand
from view.scripts import REASON, STATE, colours, find_person, near, node, pixel, says, shown

SITE = scenario("courtyard", {"view.port": 0})
PERSON_M = (16.0, -7.0, 1.5)
BEHIND_THE_WALL = Snapshot(
    time_s=1.0,
    state="muted",
    reason="a wall is in the way",
    command=RadioCommand.silent(1.0, 0.2, 6),
    layout=Layout.of(SITE),
    uav_m=np.array([[0.0, 0, 6]]),
    uav_attitude_rad=np.zeros((1, 3)),
    goal_m=np.array([[3.0, 0, 11]]),
    destination_m=np.array([[20.0, 0, 1.5]]),
    eavesdroppers_m=np.array([PERSON_M]),
    eavesdropper_sigmas_m=np.array([0.5]),
)
ABOVE_IT = replace(
    BEHIND_THE_WALL,
    time_s=8.0,
    state="secure",
    reason="transmitting",
    command=RadioCommand(8.0, 0.2, np.full((6, 6), 1 / 6, dtype=complex), np.zeros((6, 6), dtype=complex), 6.5, 4.25),
    uav_m=np.array([[3.0, 0, 11]]),
    uav_attitude_rad=np.array([[0, 0, np.pi / 2]]),
    eavesdroppers_m=np.array([PERSON_M, (15, 9, 1.5)]),
    eavesdropper_sigmas_m=np.array([0.5, 2.0]),
)


@pytest.fixture
def opened(browser):
    """Makes a page, and opens it in the browser."""
    from u2g_secure_ros.view.page import Page

    with ExitStack() as pages:

        def open_page(**options):
            page = pages.enter_context(closing(Page(SITE, **options)))
            browser.open(page.server.address)
            return page

        yield open_page


def test_it_shows_the_scene_and_the_state_and_both_change(browser, opened):
    page = opened(live=False)
    browser.wait_for(f"{STATE} == 'unknown' && {shown('/site/tether', '/site/walls', '/site/watched')}")
    assert not browser.value(shown("/uav")) and browser.value(says("This page only watches."))

    page.show(BEHIND_THE_WALL)
    browser.wait_for(f"{STATE} == 'muted' && {REASON} == 'a wall is in the way'")
    browser.wait_for(shown("/uav", "/uav/heading", "/goal", "/destination", "/eavesdroppers", "/uncertainty"))
    browser.wait_for(f"{near('/uav', (0, 0, 6))} && {near('/goal', (3, 0, 11))}")
    assert not browser.value(shown("/leaks")) and not browser.value(shown("/link"))
    find_person(browser, PERSON_M)

    page.show(ABOVE_IT)
    browser.wait_for(f"{STATE} == 'secure' && {says('secrecy 2.25')} && {says('height 11.0 m · yaw 90° · 2 tracked')}")
    browser.wait_for(f"{near('/uav', (3, 0, 11))} && Math.abs({node('/uav')}.rotation.z - Math.PI / 2) < 0.01")
    browser.wait_for(shown("/leaks", "/link", "/path"))

    def beam_is_drawn():
        red, green, blue = colours(browser)[:, :, :400]  # left of the panel
        return np.mean(red > np.maximum(green, blue) + 0.25) > 0.01

    browser.until(beam_is_drawn, "red ground under the beam")

    words = '<img src="http://127.0.0.1:1/x" onerror="window.ran=1"> {1+1} **é** &amp;'
    page.show(replace(BEHIND_THE_WALL, time_s=9.0, state="holding", reason=words))
    browser.wait_for(f"{STATE} == 'holding' && !{shown('/leaks')} && !{shown('/link')} && {says('secrecy 0.00')}")
    assert browser.value(REASON) == words
    assert browser.value("document.getElementById('reason').childElementCount") == 0


def test_a_live_page_disowns_its_rates_when_the_flight_falls_silent(browser, opened):
    opened().show(ABOVE_IT)
    browser.wait_for(f"{STATE} == 'unknown' && {REASON}.includes('nothing has been heard for') && {shown('/uav')}")
    browser.wait_for(f"!{shown('/link')} && !{shown('/leaks')} && !{says('2.25')}")


def test_a_dragged_eavesdropper_is_sent_to_the_ground_under_the_pointer(browser, opened):
    held_m, sent_m = [], []

    def grab(point_m):
        held_m.append(point_m)
        return sent_m.append

    opened(grab=grab, live=False).show(BEHIND_THE_WALL)
    browser.wait_for(f"{shown('/eavesdroppers')} && {says('Drag an eavesdropper')}")
    browser.drag(find_person(browser, PERSON_M), browser.value(pixel((16, 3, 0))))
    browser.until(lambda: sent_m and np.allclose(sent_m[-1], (16, 3, 0), atol=0.3), "the point that it was dragged to")
    assert held_m[0][:2] == pytest.approx(PERSON_M[:2], abs=0.6)
    browser.wait_for(f"{shown('/sent')} && {near('/sent', (16, 3, 0), 0.3)}")
