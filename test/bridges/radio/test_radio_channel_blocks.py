"""A file through GNU Radio's own channel blocks, and then through u2g-secure receive."""

import io
from pathlib import Path

import numpy as np
import pytest
import sigmf
from scipy.signal import resample

from bridges.radio.flowgraph import PYTHON, run_python
from modem.links import mixed, transmission
from u2g_secure_ros.cli.main import main
from u2g_secure_ros.modem.file_transfer import split
from u2g_secure_ros.modem.frame_format import StreamFormat
from u2g_secure_ros.modem.transmitter import Transmitter

pytestmark = pytest.mark.skipif(not PYTHON, reason="needs GNU Radio: set U2G_GNURADIO_PYTHON to a Python that has it")

CONTENT = np.random.default_rng(0).bytes(30_000)
LINK = transmission(StreamFormat(3, 341), body_symbols=64)  # 64-QAM at rate 2/3, under three streams of noise
OVERSAMPLING = 2  # Channel Model's interpolator is accurate only in the middle half of its band
SNR_DB = 22
PHASE_NOISE = 0.5  # which the block's filter reduces to 2 degrees rms


@pytest.mark.parametrize(("carrier_offset", "clock_ppm"), [(0.01, 2), (-0.1, -50)])
def test_a_file_arrives_with_frequency_offset_clock_offset_and_phase_noise(tmp_path, carrier_offset, clock_ppm):
    """The carrier offset is a share of the sample rate."""
    frames = [Transmitter().frame(part, LINK) for part in split(io.BytesIO(CONTENT), LINK.frame.payload_bytes)]
    arriving = np.pad(mixed(np.concatenate(frames), np.random.default_rng(1), snr_db=100), ((0, 500), (0, 0)))
    np.save(tmp_path / "in.npy", resample(arriving, OVERSAMPLING * len(arriving)))

    impairments = carrier_offset / OVERSAMPLING, clock_ppm * 1e-6, PHASE_NOISE, 10 ** (-SNR_DB / 20)
    script = Path(__file__).with_name("gnuradio_channel.py")
    run_python(script, tmp_path / "in.npy", tmp_path / "out.npy", *map(str, impairments))

    np.load(tmp_path / "out.npy")[::OVERSAMPLING].astype("<c8").tofile(tmp_path / "rx.sigmf-data")
    fields = {"core:datatype": "cf32_le", "core:num_channels": 4, "core:sample_rate": 1e6}
    sigmf.SigMFFile(data_file=tmp_path / "rx.sigmf-data", global_info=fields).tofile(tmp_path / "rx.sigmf-meta")
    assert main(["receive", str(tmp_path / "rx.sigmf-meta"), "--out", str(tmp_path / "file")]) == 0
    assert len(frames) > 1 and (tmp_path / "file").read_bytes() == CONTENT
