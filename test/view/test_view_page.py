"""The page in headless Chromium, given snapshots directly."""

import asyncio
import time
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np
import pytest

from examples import scenario
from u2g_secure_ros.messages.snapshot import Layout, Snapshot
from u2g_secure_ros.radio.command import RadioCommand
from u2g_secure_ros.view.expiry import MAX_AGE_S
from view.relay import Relay
from view.scripts import REASON, STATE, colours, find_person, label, near, node, pixel, says, shown

SITE = scenario("courtyard", {"view.port": 0})
RECORD_UPDATES = f"""
window.updates = [];
const record = () => updates.push({{state: {STATE}, atMs: performance.now()}});
new MutationObserver(record).observe(document.getElementById('status').parentElement, {{childList: true}});
"""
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

        def open_page(site=SITE, **options):
            page = pages.enter_context(closing(Page(site, **options)))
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
    labels = ["/labels/uav", "/labels/destination", "/labels/eavesdropper0", "/labels/eavesdropper1"]
    assert [browser.value(label(name)) for name in labels] == ["UAV", "destination", "eavesdropper", False]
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


def test_the_browser_itself_lets_the_state_expire(browser):
    from u2g_secure_ros.view.page import Page

    secure, unknown = f"{STATE} == 'secure'", f"{STATE} == 'unknown' && !{says('2.25')}"
    with closing(Page(SITE, live=False)) as page, closing(Relay(page.server.get_port())) as relay:
        page.show(ABOVE_IT)
        browser.open(relay.address)
        browser.wait_for(secure)
        browser.value(RECORD_UPDATES)
        browser.wait_for("updates.length > 10 && updates.at(-1).atMs - updates.at(-10).atMs < 3000")  # it has loaded

        relay.flowing.clear()  # a stall, which the browser cannot tell from silence
        time.sleep(MAX_AGE_S + 0.5)
        browser.wait_for(f"{unknown} && getComputedStyle(__viserMutable.canvas).filter == 'grayscale(1)'")

        relay.delay_s = MAX_AGE_S + 2  # news arrives again, but is always too old
        relay.flowing.set()
        browser.value("updates.length = 0")
        browser.wait_for("updates.length > 5")
        assert {update["state"] for update in browser.value("updates")} == {"unknown"}

        relay.delay_s = 0
        browser.wait_for(secure)
        relay.close()  # a cut, as also when the view's process is killed
        browser.wait_for(unknown)


def test_an_error_in_drawing_or_mapping_is_logged_and_shown_and_drawing_goes_on(browser, opened, monkeypatch, caplog):
    loops = []

    def fail_to_draw(*_):
        loops.append(asyncio.get_running_loop())
        raise RuntimeError("deque mutated during iteration")

    page = opened(live=False)
    with monkeypatch.context() as broken:
        broken.setattr("u2g_secure_ros.view.scene.Scene.draw", fail_to_draw)
        broken.setattr("u2g_secure_ros.view.page.leak_image", lambda *_: 1 / 0)
        page.show(ABOVE_IT)
        browser.wait_for(f"{STATE} == 'unknown' && {REASON}.includes('could not draw the flight (RuntimeError)')")
        browser.until(lambda: "ZeroDivisionError" in caplog.text, "the leak map's error in the log")
    browser.wait_for(f"{STATE} == 'secure' && {shown('/leaks')}")
    assert "deque mutated" in caplog.text and set(loops) == {page.server.get_event_loop()}


def test_the_key_fits_a_small_window_and_on_a_phone_the_panel_leaves_the_scene_free(browser, opened):
    outline = {"threat.hidden.watched_outline_m": [[-30, -30], [40, -30], [40, 30]], "view.port": 0}
    browser.resize(1280, 640)
    opened(scenario("patrol", outline), live=False)
    key, canvas = "document.getElementById('key')", "__viserMutable.canvas.getBoundingClientRect()"
    browser.wait_for(f"{says('Red is unsafe')} && {shown('/site/watched')}")
    browser.wait_for(f"{key}.getBoundingClientRect().bottom < 640 - 100")  # a replay adds its title and controls
    browser.resize(390, 750)
    sheet = f"{key}.closest('.mantine-Paper-root').getBoundingClientRect()"
    browser.wait_for(f"{canvas}.height > 300 && {canvas}.bottom <= {sheet}.top + 1 && {sheet}.width == 390")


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
