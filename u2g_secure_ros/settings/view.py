"""Settings of the live view."""

from dataclasses import dataclass

from u2g_secure_ros.settings.declaration import setting


@dataclass(frozen=True)
class ViewSettings:
    host: str = setting(
        "127.0.0.1", "", "The address that serves the live view. Whoever reaches it can watch the flight.", fixed=True
    )
    port: int = setting(
        8080, "", "Its port, or the next free one. 0 takes any free port.", minimum=0, maximum=65535, fixed=True
    )
