"""The hover_view executable: the node and the page, in one process."""

import sys
from typing import Any

from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.view.process import give_way_to_the_flight


def main(dragging: bool = False) -> int:
    """No argument or parameter turns ``dragging`` on, so beside a real vehicle the page only watches."""
    try:
        give_way_to_the_flight()
    except InputError as error:
        print(f"hover_view: {error}", file=sys.stderr)
        return 2
    from u2g_secure_ros.ros.process.runtime import run_node
    from u2g_secure_ros.view.page import Page

    def make_node() -> Any:
        from u2g_secure_ros.ros.nodes.view import ViewNode  # after run_node has checked that ROS is there

        node = ViewNode()
        page = Page(node.settings, node.allow_dragging() if dragging else None)
        node.closing.callback(page.close)
        node.watch(page.show)
        if dragging and node.settings.modem.enabled:  # only the demo sends a picture
            from u2g_secure_ros.view.pictures import Pictures

            pictures = Pictures(page.server)
            node.watch_picture(pictures.ground.add, pictures.eavesdropper.add, pictures.draw)
        return node

    return run_node("hover_view", make_node)


def for_demo() -> int:
    return main(dragging=True)
