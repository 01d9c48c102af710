"""Headless Chromium, driven through its DevTools socket. The view's test and its benchmark share it."""

import base64
import json
import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

_PROGRAM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), "")
MISSING = "" if _PROGRAM and find_spec("viser") else "needs the extra 'view', and Chromium on PATH"
_FLAGS = (
    "--headless --disable-quic --no-first-run --disable-background-networking --disable-component-update "
    "--disable-sync --disable-dev-shm-usage --use-angle=swiftshader --enable-unsafe-swiftshader "
    "--remote-debugging-port=0"
)
_PATIENCE_S = 240.0


class Browser(ExitStack):
    """One tab. ``requests`` lists every address that a page or its workers asked for; none outside is resolved."""

    def __init__(self, width: int = 800, height: int = 600) -> None:
        from websockets.sync.client import connect

        super().__init__()
        self.requests: list[str] = []
        self._calls, self._session = 0, ""
        with ExitStack() as closing:
            profile = Path(closing.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
            command = [_PROGRAM, *_FLAGS.split(), f"--user-data-dir={profile}"]
            command += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
            command += ["--no-sandbox"] if os.geteuid() == 0 else []  # it refuses to start as root otherwise
            quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            self._process = subprocess.Popen([*command, "about:blank"], preexec_fn=os.setpgrp, **quiet)
            closing.callback(self._process.wait)
            closing.callback(self.signal, signal.SIGKILL)
            note = profile / "DevToolsActivePort"
            self.until(lambda: note.exists() and len(note.read_text().split()) == 2, "Chromium start")
            address = "ws://127.0.0.1:{}{}".format(*note.read_text().split())
            options: dict[str, Any] = {"proxy": None, "max_size": None, "max_queue": None, "ping_interval": None}
            self._socket = closing.enter_context(connect(address, open_timeout=_PATIENCE_S, close_timeout=0, **options))
            target = self._call("Target.createTarget", url="about:blank")
            self._session = self._call("Target.attachToTarget", **target, flatten=True)["sessionId"]
            self._call("Network.enable")
            self._call("Target.setAutoAttach", autoAttach=True, waitForDebuggerOnStart=True, flatten=True)
            self.resize(width, height)
            self.push(closing.pop_all())

    def signal(self, number: int) -> None:
        """To all its processes."""
        with suppress(ProcessLookupError):
            os.killpg(self._process.pid, number)

    def resize(self, width: int, height: int) -> None:
        self._call("Emulation.setDeviceMetricsOverride", width=width, height=height, deviceScaleFactor=1, mobile=False)

    def type_into(self, selector: str, text: str) -> None:
        """In place of what the field holds."""
        replace = f"field.focus(); field.select(); document.execCommand('insertText', false, {json.dumps(text)});"
        self.value(f"(field => {{ {replace} }})(document.querySelector({json.dumps(selector)}))")

    def open(self, address: str) -> None:
        self._call("Page.navigate", url=address)

    def value(self, script: str) -> Any:
        """None if the script throws, as when what it reads is not there yet."""
        answer = self._call("Runtime.evaluate", expression=script, returnByValue=True)
        return None if "exceptionDetails" in answer else answer["result"].get("value")

    def wait_for(self, script: str) -> Any:
        return self.until(lambda: self.value(script), script)

    def drag(self, start: Sequence[float], end: Sequence[float]) -> None:
        """With the left button, from one pixel to another."""
        halfway = [(a + b) / 2 for a, b in zip(start, end, strict=True)]
        for action, (x, y) in (("Pressed", start), ("Moved", halfway), ("Moved", end), ("Released", end)):
            button = {"button": "left", "buttons": int(action != "Released"), "clickCount": 1}
            self._call("Input.dispatchMouseEvent", type=f"mouse{action}", x=x, y=y, **button)

    def screenshot(self) -> bytes:
        return base64.b64decode(self._call("Page.captureScreenshot")["data"])

    def until(self, condition: Callable[[], Any], what: str) -> Any:
        deadline = time.monotonic() + _PATIENCE_S
        while not (result := condition()):
            if time.monotonic() > deadline or self._process.poll() is not None:
                raise TimeoutError(f"Never saw {what}")
            time.sleep(0.1)
        return result

    def _send(self, session: str, method: str, **parameters: Any) -> int:
        self._calls += 1
        message = {"id": self._calls, "method": method, "params": parameters}
        self._socket.send(json.dumps(message | ({"sessionId": session} if session else {})))
        return self._calls

    def _call(self, method: str, **parameters: Any) -> Any:
        number = self._send(self._session, method, **parameters)
        while (message := json.loads(self._socket.recv(_PATIENCE_S))).get("id") != number:
            event, about = message.get("method"), message.get("params", {})
            if event in ("Network.requestWillBeSent", "Network.webSocketCreated"):
                self.requests.append(about.get("request", about)["url"])
            elif event == "Target.attachedToTarget" and about["waitingForDebugger"]:  # a worker
                self._send(about["sessionId"], "Network.enable")
                self._send(about["sessionId"], "Runtime.runIfWaitingForDebugger")
        return message.get("result", {"exceptionDetails": message.get("error")})
