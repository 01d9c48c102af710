"""u2g-secure send."""

import argparse
import json
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, TYPE_CHECKING

from u2g_secure_ros.cli.common import SCENARIO_HELP, add_force, add_settings, claim_outputs, scenario_of
from u2g_secure_ros.cli.staging import draft_of
from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.link_budget import SPEED_OF_LIGHT_MPS

if TYPE_CHECKING:
    import numpy as np

    from u2g_secure_ros.modem.transmitter import Transmission


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("scenario", help=SCENARIO_HELP)
    add("file", type=Path, help="the file to send")
    add("--out", type=Path, required=True, metavar="NAME", help="writes NAME.sigmf-meta and NAME.sigmf-data")
    add_settings(parser)
    add("--json", action="store_true", help="print one JSON object and nothing else")
    add_force(parser)


def run(args: argparse.Namespace) -> int:
    from u2g_secure_ros.modem.recording import paths_of, write_recording
    from u2g_secure_ros.report.plan.study import Study
    from u2g_secure_ros.report.plan.text import summary

    scenario, (meta_path, data_path) = scenario_of(args), paths_of(args.out)
    if not args.file.is_file():
        raise InputError(f"{args.file} is not a regular file." if args.file.exists() else f"There is no {args.file}.")
    if args.file.resolve() in (meta_path.resolve(), data_path.resolve()):
        raise InputError(f"The recording would overwrite {args.file}, which is the file to send.")
    claim_outputs(args.force, meta_path, data_path)

    with args.file.open("rb") as file, draft_of(meta_path) as meta_draft, draft_of(data_path) as data_draft:
        study = Study.of(replace(scenario, modem=replace(scenario.modem, enabled=True)), args.vehicle)
        plan = study.plan
        if plan.modem is None or (transmission := plan.modem.transmission) is None:
            raise InputError(f"Nothing can be sent in secret: {plan.mute_reason}.")
        carrier_hz = SPEED_OF_LIGHT_MPS / scenario.radio.wavelength_m
        write_recording(meta_draft, data_draft, _frames(file, transmission), scenario.radio.bandwidth_hz, carrier_hz)
        data_draft.replace(data_path)
        meta_draft.replace(meta_path)

    # Each sample is one complex number of two 32-bit floats for each antenna.
    frame, sample_bytes = transmission.frame, 8 * len(transmission.precoder)
    frame_count = data_path.stat().st_size // sample_bytes // frame.samples
    if args.json:
        print(json.dumps({"plan": plan.to_json(), "frames": [frame.to_json()] * frame_count}))
    else:
        seconds = frame_count * frame.samples / scenario.radio.bandwidth_hz
        print(summary(study))
        print(f"Wrote {meta_path} and {data_path}. Frames: {frame_count}, on the air for {seconds:.3g} s.")
    return 0


def _frames(file: IO[bytes], transmission: "Transmission") -> Iterator["np.ndarray"]:
    from u2g_secure_ros.modem.file_transfer import split
    from u2g_secure_ros.modem.transmitter import Transmitter

    transmitter = Transmitter()
    for payload in split(file, transmission.frame.payload_bytes):
        yield transmitter.frame(payload, transmission)
