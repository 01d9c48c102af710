"""The recipes of docs/keys.md, run as they stand there."""

import os
import subprocess

import pytest
from keys.ends import Ends

from examples import ROOT

PAGE = (ROOT / "docs/keys.md").read_text(encoding="utf-8")
WIREGUARD_GO = os.environ.get("U2G_WIREGUARD_GO")
# Each end has a mount namespace of its own, so both can call their interface wg0. They meet on a private loopback.
ONE_END = """
mount -t tmpfs none /var/run
"$WIREGUARD_GO" -f "$NAME" 2>/dev/null &
until [ -S "/var/run/wireguard/$NAME.sock" ]; do sleep 0.1; done
ln -s "$NAME.sock" /var/run/wireguard/wg0.sock
wg set wg0 private-key "$NAME.private" listen-port "$PORT" peer "$PEER" endpoint "127.0.0.1:$PEER_PORT"
ip link set "$NAME" up
( RECIPE ) &
until wg show wg0 preshared-keys | grep -qFf "$KEY_FILE"; do sleep 0.1; done
touch "$NAME.ready"
until [ -f uav.ready ] && [ -f ground.ready ]; do sleep 0.1; done
[ "$NAME" = ground ] || wg set wg0 peer "$PEER" persistent-keepalive 1
sleep 3
wg show wg0 latest-handshakes | cut -f2 > "$NAME.handshake"
"""
BOTH_ENDS = """
ip link set lo up
for name in uav ground; do (umask 077; wg genkey > $name.private); done
NAME=uav PORT=51821 PEER_PORT=51822 PEER=$(wg pubkey < ground.private) KEY_FILE=uav.key unshare -m sh -ec "$0" &
NAME=ground PORT=51822 PEER_PORT=51821 PEER=$(wg pubkey < uav.private) KEY_FILE=ground.key unshare -m sh -ec "$0"
wait
"""


def recipe(heading, language):
    return PAGE.partition(f"## {heading}")[2].partition(f"```{language}\n")[2].partition("```")[0]


def test_pymavlink_accepts_messages_signed_with_the_other_ends_key_and_no_others(tmp_path, monkeypatch):
    mavutil = pytest.importorskip("pymavlink.mavutil", reason="needs pymavlink: install the px4 extra")
    from pymavlink.dialects.v20 import common

    exec(recipe("MAVLink 2 signing", "python"), names := {})
    ends = Ends(tmp_path).agree()
    uav, ground = (mavutil.mavfile(None, "memory") for _ in ends.files)
    uav.mav, ground.mav = common.MAVLink(None, srcSystem=1), common.MAVLink(None, srcSystem=255)

    def is_accepted():
        try:
            return ground.mav.parse_buffer(uav.mav.heartbeat_encode(2, 12, 0, 0, 4).pack(uav.mav))[0].get_signed()
        except common.MAVError:
            return False

    for _ in range(2):
        names["sign_with_newest_key"](ground, tmp_path / "ground.key")
        assert not is_accepted()  # the UAV does not sign yet, or has the previous key
        names["sign_with_newest_key"](uav, tmp_path / "uav.key")
        assert is_accepted()
        ends.agree()


@pytest.mark.skipif(not WIREGUARD_GO, reason="needs root, wg and wireguard-go: set U2G_WIREGUARD_GO to that program")
@pytest.mark.parametrize("same", [True, False])
def test_wireguard_shakes_hands_only_if_both_ends_have_the_same_key(tmp_path, same):
    ends = Ends(tmp_path).agree()
    if not same:
        ends.offer()
        ends.ground.receive(ends.uav.receive(ends.ground.acknowledgement(), ends.now_s))  # the UAV does not hear of it
    one_end = ONE_END.replace("RECIPE", recipe("WireGuard", "sh"))
    command = ["unshare", "--net", "--pid", "--fork", "--kill-child", "sh", "-ec", BOTH_ENDS, one_end]
    subprocess.run(command, cwd=tmp_path, env={**os.environ, "WIREGUARD_GO": WIREGUARD_GO}, check=True, timeout=60)
    assert (int((tmp_path / "uav.handshake").read_text()) > 0) == same
