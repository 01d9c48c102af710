"""What a process does before it serves the page."""

import importlib
import os
from importlib.util import find_spec

from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.threads import ONE_THREAD

_NICENESS = 10


def require_viser() -> None:
    if find_spec("viser") is None:
        raise InputError("The live view needs viser. Run pip install '.[view]' in the checkout, or pip install viser.")


def give_way_to_the_flight() -> None:
    """Load the page's libraries, then give way to the flight. Only threads that start later inherit the niceness."""
    require_viser()
    os.environ.update(ONE_THREAD)
    importlib.import_module("u2g_secure_ros.view.page")
    os.nice(_NICENESS)
