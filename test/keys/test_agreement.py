"""The key agreement's protocol and files."""

import base64
import json
import os
import stat

import numpy as np
import pytest
from keys.ends import Ends

from u2g_secure_ros.keys import key_files
from u2g_secure_ros.keys.derivation import NO_KEY, Key
from u2g_secure_ros.keys.key_frames import FrameSecret
from u2g_secure_ros.keys.messages import Kind, Message
from u2g_secure_ros.keys.risk_questions import RiskAnswer, RiskQuestion, SentFrame
from u2g_secure_ros.settings.errors import InputError


@pytest.fixture
def ends(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)  # no test cuts the power, and a disk is slow
    return Ends(tmp_path / "keys")


def test_both_ends_write_the_same_key_as_wireguard_does_with_its_risk(ends):
    uav_key, ground_key = ends.agree(3e-7).stored()
    assert uav_key == ground_key != NO_KEY.secret
    for files, end in zip(ends.files, (ends.uav, ends.ground), strict=True):
        assert files.path.read_bytes() == base64.b64encode(uav_key) + b"\n"
        assert json.loads(files.all_paths[1].read_text()) == {"id": end.confirmed_key.id, "risk": 3e-7}
    folder = ends.files[0].path.parent
    assert {stat.S_IMODE(path.stat().st_mode) for path in folder.iterdir()} == {0o600} and len(os.listdir(folder)) == 4


def test_nothing_public_shows_a_key(ends):
    key = ends.agree().agree().uav.key
    public = b"".join(ends.packets) + f"{ends.uav.status()} {ends.uav.reason} {vars(ends.ground)}".encode()
    for form in (key.secret, key.secret.hex().encode(), base64.b64encode(key.secret), repr(key.secret)[2:-1].encode()):
        assert form[:16] not in public


def test_a_key_depends_on_the_previous_one_and_on_every_frame():
    one, other, previous = FrameSecret.new(), FrameSecret.new(), Key(os.urandom(32))
    changed = FrameSecret(other.name, os.urandom(32))
    keys = [previous.followed_by([one, other]), NO_KEY.followed_by([one, other]), previous.followed_by([one, changed])]
    assert len({key.secret for key in keys}) == 3


@pytest.mark.parametrize("risk", [1.1e-6, 1.0, -1.0])
def test_no_key_is_released_above_the_limit(ends, risk):
    assert ends.agree(risk).stored() == [NO_KEY.secret] * 2 and ends.uav.reason.code == "too_risky"
    assert ends.agree(1e-6).uav.confirmed_key


def test_no_key_is_released_without_the_answer_to_its_own_question(ends):
    ends.ground.take_frame(ends.send_frame())
    ends.converse()
    ends.uav.take_answer(RiskAnswer(ends.uav.question(0.0).number + 1, 0.0), 0.0)
    ends.converse()
    assert ends.stored() == [NO_KEY.secret] * 2


def test_only_acknowledged_frames_are_checked_and_each_makes_one_key(ends):
    ends.agree().now_s += 10
    ends.uav.note_sent(FrameSecret.new(), SentFrame(7, 9.0))  # it is lost
    ends.ground.take_frame(ends.send_frame())
    ends.converse()
    assert ends.uav.question(ends.now_s).frames == (SentFrame(1, 4.0),)


def test_keys_keep_their_interval_although_each_check_takes_time(ends):
    times_s, answers = [], []
    for step in range(400):
        ends.now_s = step / 10
        ends.ground.take_frame(ends.send_frame())
        ends.converse()
        if question := ends.uav.question(ends.now_s):
            answers.append((ends.now_s + 1.5, RiskAnswer(question.number, 0.0)))
            times_s.append(ends.now_s)
        if answers and ends.now_s >= answers[0][0]:
            ends.uav.take_answer(answers.pop()[1], ends.now_s)
    assert times_s == pytest.approx([0, 10, 20, 30]) and ends.ground.keys_agreed == 4


def test_a_forged_or_damaged_message_changes_nothing(ends):
    ends.agree().offer()
    before, offer = ends.stored(), ends.uav.receive(ends.ground.acknowledgement(), ends.now_s)
    genuine, random = Message.verified(offer, ends.ground.key), np.random.default_rng(0)
    packets = [genuine.signed(NO_KEY), Message(Kind.REFUSAL, genuine.nonce, tag=genuine.tag).signed(NO_KEY)]
    packets += [offer[:at] + bytes([offer[at] ^ 1]) + offer[at + 1 :] for at in range(len(offer))]
    packets += [offer[:at] for at in range(len(offer))] + [random.bytes(size) for size in (0, 94, 106, 65_000)]
    for packet in packets:
        assert ends.ground.receive(packet) is None and ends.uav.receive(packet, ends.now_s) is None
    assert ends.uav.receive(offer, ends.now_s) is None and ends.stored() == before  # nor does its own, reflected
    ends.converse()
    assert before[0] != ends.stored()[0] == ends.stored()[1]


def test_a_frame_that_differs_at_the_ground_gives_no_key(ends):
    ends.ground.take_frame(FrameSecret(ends.send_frame().name, os.urandom(32)))
    assert ends.agree().stored() == [NO_KEY.secret] * 2
    assert ends.agree().uav.confirmed_key.secret == ends.ground.confirmed_key.secret


def test_an_end_that_lost_its_file_is_not_let_in_and_the_uav_says_why(ends):
    key = ends.agree().stored()[0]
    ends.files[1].path.unlink()
    ends.restart_ground()
    assert ends.agree().stored() == [key, NO_KEY.secret] and ends.uav.reason.code == "other_key"


@pytest.mark.parametrize("seed", range(6))
def test_a_storm_of_losses_and_restarts_never_splits_the_key(ends, monkeypatch, seed):
    random, under_way, agreed, replace = np.random.default_rng(seed), [], set(), key_files._replace

    class Crash(Exception):
        pass

    def unreliably(path, content):
        if random.random() < 0.05:
            raise OSError(28, "No space left on device")
        replace(path, content)
        if random.random() < 0.05:
            raise Crash

    def deliver(kind, content):
        if kind == "frame":
            ends.ground.take_frame(content)
        elif kind == "risk":
            ends.uav.take_answer(content, ends.now_s)
        elif answer := ends.uav.receive(content, ends.now_s) if kind == "up" else ends.ground.receive(content):
            under_way.append(("down" if kind == "up" else "up", answer))

    monkeypatch.setattr(key_files, "_replace", unreliably)
    for _ in range(1500):
        ends.now_s += 0.5
        under_way += [("up", ends.ground.acknowledgement()), ("frame", ends.send_frame())]
        if question := ends.uav.question(ends.now_s):
            under_way.append(("risk", RiskAnswer(question.number, random.choice([1e-7, 1e-7, 0.5]))))
        for _ in range(4):
            if not under_way:
                break
            at = random.integers(len(under_way)) if random.random() < 0.3 else -1  # now and then, a very late one
            kind, content = under_way[at] if random.random() < 0.2 else under_way.pop(at)
            try:
                if random.random() < 0.7:
                    deliver(kind, content)
            except Crash:
                (ends.restart_uav if kind in ("up", "risk") else ends.restart_ground)()
            if ends.uav.confirmed_key and ends.ground.confirmed_key:
                assert ends.uav.confirmed_key.secret == ends.ground.confirmed_key.secret == ends.stored()[0]
                agreed.add(ends.uav.confirmed_key.id)
        if random.random() < 0.02:
            (ends.restart_uav if random.random() < 0.5 else ends.restart_ground)()
    assert len(agreed) >= 10

    monkeypatch.setattr(key_files, "_replace", replace)
    uav_key, ground_key = ends.agree().agree().agree().stored()
    assert uav_key == ground_key == ends.uav.confirmed_key.secret and ends.uav.key.id not in agreed


@pytest.mark.parametrize(
    ("content", "mode", "words"),
    [
        (b"c2hvcnQ=\n", 0o600, "does not hold a key"),
        (b"\xff" * 44, 0o600, "does not hold a key"),
        (b"", 0o600, "does not hold a key"),
        (base64.b64encode(b"k" * 32), 0o644, "chmod 600"),
    ],
)
def test_a_bad_key_file_is_named_and_left_alone(ends, content, mode, words):
    path = ends.files[0].path
    path.write_bytes(content)
    path.chmod(mode)
    with pytest.raises(InputError, match=f"uav.key .*{words}"):
        ends.restart_uav()
    assert path.read_bytes() == content


def test_a_folder_that_cannot_be_written_is_an_error_at_the_start(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="Keys cannot be written into"):
        Ends(tmp_path / "file")


@pytest.mark.parametrize("numbers", [[], [1, 2], [1, 2, float("nan")], [1.0] * 1001])
def test_a_malformed_question_is_refused(numbers):
    with pytest.raises(InputError):
        RiskQuestion.from_floats(numbers)
