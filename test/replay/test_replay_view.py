"""replay --view, as a user starts and ends it."""

import re
import signal
import subprocess
import sys
import urllib.request
from itertools import takewhile

import pytest

from replay import bags


def test_the_page_is_served_until_ctrl_c_and_changes_no_output(family, replay, scenario_file, tmp_path):
    pytest.importorskip("viser", reason="needs the extra 'view'")
    bag, out = bags.write(tmp_path / "bag", bags.hover(0.5)), tmp_path / "viewed"
    command = [sys.executable, "-m", "u2g_secure_ros.cli.main", "replay", bag, "--scenario", scenario_file]
    with family.start([*command, "--out", out, "--view"], stdout=subprocess.PIPE, text=True) as process:
        printed = "".join(takewhile(lambda line: "stays open" not in line, process.stdout))
        try:
            address = re.search(r"http://127\.0\.0\.1:\d+", printed)[0]
            with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address, timeout=60) as page:
                assert b"<html" in page.read()
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0
    family.wait_until_gone()
    assert bags.storage_file(out / "bag").read_bytes() == bags.storage_file(replay(bag).folder / "bag").read_bytes()
