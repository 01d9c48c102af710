"""u2g-secure receive, on recordings as other programs would write them, and u2g-secure send."""

import io
import json

import numpy as np
import pytest
import sigmf

from examples import QUICK
from modem.links import mixed, transmission, white
from u2g_secure_ros.cli.main import main
from u2g_secure_ros.modem.file_transfer import Assembly, split
from u2g_secure_ros.modem.transmitter import Transmitter
from u2g_secure_ros.settings.errors import InputError

CONTENT = np.random.default_rng(0).bytes(4000)
LINK = transmission()
FRAME, PART = LINK.frame.samples, LINK.frame.payload_bytes - 36
QUICKLY = [word for name, value in QUICK.items() for word in ("--set", f"{name}={value}")]


def heard_of(content):
    frames = [Transmitter().frame(part, LINK) for part in split(io.BytesIO(content), LINK.frame.payload_bytes)]
    return mixed(np.concatenate(frames), np.random.default_rng(1), 12)


@pytest.fixture(scope="module")
def heard():
    return heard_of(CONTENT)


def record(path, samples, **fields):
    header = {"datatype": "cf32_le", "num_channels": samples.shape[1], "sample_rate": 1e6, "version": "1.2.0"} | fields
    meta = path.with_suffix(".sigmf-meta")
    meta.write_text(
        json.dumps(
            {"global": {f"core:{key}": value for key, value in header.items()}, "captures": [], "annotations": []}
        )
    )
    if header["datatype"] == "ci16_le":
        np.rint(np.ascontiguousarray(samples).view(np.float32) * 2000).astype("<i2").tofile(
            path.with_suffix(".sigmf-data")
        )
    else:
        samples.astype("<c8").tofile(path.with_suffix(".sigmf-data"))
    return meta


@pytest.fixture
def receive(tmp_path, capsys):
    def run(recording, *more):
        """The file's bytes, or the error's text. No other file may be left behind."""
        before, out = set(tmp_path.iterdir()), tmp_path / "file"
        status = main(["receive", str(recording), "--out", str(out), *more])
        assert set(tmp_path.iterdir()) - before <= (set() if status else {out})
        return capsys.readouterr().err if status else out.read_bytes()

    return run


@pytest.mark.parametrize("datatype", ["cf32_le", "ci16_le"])
def test_a_recording_and_a_collection_give_the_file(tmp_path, heard, receive, datatype):
    assert receive(record(tmp_path / "rx", heard, datatype=datatype)) == CONTENT
    (tmp_path / "file").unlink()
    names = [record(tmp_path / f"antenna{at}", heard[: -1 - at, [at]], datatype=datatype).name for at in range(4)]
    sigmf.SigMFCollection(names, base_path=tmp_path).tofile(tmp_path / "all")
    assert receive(tmp_path / "all.sigmf-collection") == CONTENT


def test_an_empty_file_arrives(tmp_path, receive):
    assert receive(record(tmp_path / "rx", heard_of(b""))) == b""


def test_lost_parts_are_named_and_a_second_sending_fills_them(tmp_path, heard, receive):
    damaged = heard.copy()
    damaged[FRAME + 3000 : 2 * FRAME] = np.nan
    error = receive(record(tmp_path / "rx", damaged))
    assert f"lost: {PART} to {2 * PART - 1}." in error and "could not be decoded" in error and "NaN" in error
    assert receive(record(tmp_path / "rx", np.concatenate([damaged, heard_of(CONTENT)[FRAME:]]))) == CONTENT


def test_a_data_file_that_ends_inside_a_sample_names_what_is_lost(tmp_path, heard, receive):
    meta = record(tmp_path / "rx", heard)
    with meta.with_suffix(".sigmf-data").open("r+b") as file:
        file.truncate(32 * (2 * FRAME + 5000) + 13)
    error = receive(meta)
    assert f"lost: {2 * PART} to 3999." in error and "samples end before it does" in error


def test_parts_of_two_files_are_never_mixed(tmp_path, heard, receive):
    other = heard_of(CONTENT[::-1])
    error = receive(record(tmp_path / "rx", np.concatenate([heard[: FRAME + 700], other[FRAME + 700 :]])))
    assert f"lost: {PART} to 3999." in error and "another file" in error


def test_another_file_is_overwritten_only_by_force(tmp_path, heard, receive):
    meta = record(tmp_path / "rx", heard)
    (tmp_path / "file").write_bytes(b"precious")
    assert "--force" in receive(meta) and (tmp_path / "file").read_bytes() == b"precious"
    assert receive(meta, "--force") == receive(meta) == CONTENT


@pytest.mark.parametrize(
    ("fields", "complaint"),
    [
        ({"datatype": "rf32_le"}, "must be cf32_le or ci16_le"),
        ({"datatype": ["cf32_le"]}, "must be cf32_le or ci16_le"),
        ({"num_channels": 0}, "core:num_channels is 0"),
        ({"num_channels": 10**9}, "must be 1 to 16"),
        ({"num_channels": "4"}, "must be 1 to 16"),
        ({"num_channels": 3}, "check core:datatype and core:num_channels"),
        ({"dataset": "elsewhere"}, "elsewhere"),
        ({"dataset": 7}, "cannot be read as SigMF"),
    ],
)
def test_wrong_metadata_is_named(tmp_path, heard, receive, fields, complaint):
    assert complaint in receive(record(tmp_path / "rx", heard, **fields))


def test_what_is_no_recording_gets_a_clear_error(tmp_path, heard, receive):
    meta = record(tmp_path / "rx", white(np.random.default_rng(2), 20_000, 4))
    assert "No frame was found in 20000 samples" in receive(meta)
    record(tmp_path / "integers", heard, datatype="ci16_le").with_suffix(".sigmf-data").replace(
        meta.with_suffix(".sigmf-data")
    )
    assert "check core:datatype" in receive(meta)
    meta.with_suffix(".sigmf-data").write_bytes(b"")
    assert "holds no samples" in receive(meta)
    meta.with_suffix(".sigmf-data").unlink()
    assert "There is no file" in receive(meta) and "There is no file" in receive(tmp_path / "absent")
    for text in ("", "[]", '{"global": 1}', "[" * 100_000, "\udcff"):
        meta.write_text(text, errors="surrogateescape")
        assert "is not SigMF metadata" in receive(meta)
    for streams in ([], [3], [{"name": "a\0"}], None):
        (collection := tmp_path / "all.sigmf-collection").write_text(
            json.dumps({"collection": {"core:streams": streams}})
        )
        assert "core:streams" in receive(collection)


def test_damaged_parts_never_make_a_whole_file():
    random, parts = np.random.default_rng(3), list(split(io.BytesIO(CONTENT), 1500))
    for _ in range(300):
        assembly, damaged = Assembly(file := io.BytesIO()), [bytearray(part) for part in parts]
        damaged[random.integers(3)][random.choice([random.integers(36), random.integers(1000)])] ^= (
            1 << random.integers(8)
        )
        for index in random.permutation(3):
            assembly.add(bytes(damaged[index]))
        assert not assembly.is_whole() and len(file.getvalue()) < 2 * len(CONTENT)


def test_a_file_that_changes_while_it_is_sent_is_refused():
    parts = split(file := io.BytesIO(CONTENT), 1500)
    next(parts)
    file.getbuffer()[-1] ^= 1
    with pytest.raises(InputError, match="changed"):
        list(parts)


def test_send_writes_valid_sigmf_with_the_plans_covariance(tmp_path, capsys):
    """The scenario is in the paper's phase convention, and the samples are true baseband."""
    (tmp_path / "secret").write_bytes(CONTENT * 4)
    command = ["send", "compact_k4_gnss", str(tmp_path / "secret"), "--out", str(tmp_path / "tx"), "--json", *QUICKLY]
    assert main([*command, "--set", "radio.bandwidth_hz=200000"]) == 0
    printed, recording = json.loads(capsys.readouterr().out), sigmf.fromfile(tmp_path / "tx")
    recording.validate()
    samples, frames = recording.read_samples(), printed["frames"]
    assert recording.get_global_field("core:sample_rate") == 200_000
    assert len(frames) > 1 and len(samples) == sum(frame["samples"] for frame in frames)
    assert frames[0]["samples"] / 200_000 <= 0.15 and sum(frame["secret_bits"] for frame in frames) > 8 * 16_000
    beams = np.hstack(
        [
            np.array(each["re"]) - 1j * np.array(each["im"])
            for each in map(printed["plan"].get, ("precoder", "noise_precoder"))
        ]
    )
    assert samples.T @ samples.conj() / len(samples) == pytest.approx(beams @ beams.conj().T, abs=0.01)
    assert main(command) == 2 and "--force" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("setting", "complaint"),
    [("destination.gain_db=-40", "Nothing can be sent in secret"), ("radio.bandwidth_hz=20000", "shortest frame")],
)
def test_send_refuses_and_writes_nothing(tmp_path, capsys, setting, complaint):
    (secret := tmp_path / "secret").write_bytes(CONTENT)
    assert main(["send", "meadow_k4", str(secret), "--out", str(tmp_path / "tx"), "--set", setting, *QUICKLY]) == 2
    assert complaint in capsys.readouterr().err and list(tmp_path.iterdir()) == [secret]
