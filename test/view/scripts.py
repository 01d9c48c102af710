"""Reads the page as a user sees it: its pixels, and JavaScript for the panel's words and what three.js draws."""

import io

import numpy as np
from matplotlib.image import imread

STATE, REASON = (f"document.getElementById('{name}').innerText" for name in ("state", "reason"))


def node(name):
    return f"__viserMutable.nodeRefFromName['{name}']"


def shown(*names):
    return " && ".join(f"{node(name)}.visible" for name in names)


def label(name):
    """The text of a label that is shown. Labels have no three.js node of their own."""
    return f"(label => label.effectiveVisibility && label.message.props.text)(__viserSceneTree.getState()['{name}'])"


def near(name, point_m, within_m=0.05):
    return f"{node(name)}.position.distanceTo({_vector(point_m)}) < {within_m}"


def says(words):
    return f"document.body.innerText.includes('{words}')"


def pixel(point_m):
    """Where a point of the world is on the screen."""
    return f"""(() => {{
        const box = __viserMutable.canvas.getBoundingClientRect();
        const at = {node("")}.localToWorld({_vector(point_m)}).project(__viserMutable.camera);
        return [box.left + box.width * (1 + at.x) / 2, box.top + box.height * (1 - at.y) / 2];
    }})()"""


def colours(browser):
    """Red, green and blue of the screen, (3, rows, columns)."""
    return np.moveaxis(imread(io.BytesIO(browser.screenshot()))[..., :3], -1, 0)


def find_person(browser, place_m):
    """Waits until a purple figure is drawn at that place, and returns its pixel."""

    def found():
        x, y = map(round, browser.wait_for(pixel((*place_m[:2], 0.6))))
        screen = colours(browser)
        if not (0 <= y < screen.shape[1] and 0 <= x < screen.shape[2]):  # the camera has not been placed yet
            return None
        red, green, blue = screen[:, y, x]
        return blue > red > green + 0.1 and (x, y)

    return browser.until(found, f"a purple figure at {place_m}")


def _vector(point_m):
    return f"__viserMutable.camera.position.clone().fromArray({list(map(float, point_m))})"
