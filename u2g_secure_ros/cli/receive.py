"""u2g-secure receive."""

import argparse
import filecmp
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from u2g_secure_ros.cli.common import add_force, claim_outputs
from u2g_secure_ros.cli.staging import draft_of
from u2g_secure_ros.settings.errors import InputError

if TYPE_CHECKING:
    from u2g_secure_ros.modem.file_transfer import Assembly
    from u2g_secure_ros.modem.receiver import Outcome, Receiver
    from u2g_secure_ros.modem.recording import Recording

_MOST_LISTED = 20  # lost frames, and lost parts of the file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording", type=Path, help="a .sigmf-meta file, or a .sigmf-collection with one recording for each antenna"
    )
    parser.add_argument("--out", type=Path, required=True, metavar="FILE", help="is written only if it arrived whole")
    add_force(parser)


def run(args: argparse.Namespace) -> int:
    from u2g_secure_ros.modem.file_transfer import Assembly
    from u2g_secure_ros.modem.recording import Recording

    recording = Recording(args.recording)
    if args.out.exists() and not args.out.is_file():
        raise InputError(f"{args.out} is not a regular file, so it cannot be replaced.")
    args.out.parent.mkdir(parents=True, exist_ok=True)
    with draft_of(args.out) as draft:
        with draft.open("w+b") as file:
            assembly = Assembly(file)
            received, lost = _receive(recording, assembly)
            if not assembly.is_whole():
                raise InputError(f"{_what_is_missing(assembly, received + lost, recording)} Nothing was written.")
        is_there_already = args.out.exists() and filecmp.cmp(draft, args.out, shallow=False)
        claim_outputs(args.force or is_there_already, args.out)
        draft.replace(args.out)
    print(f"Wrote {args.out}: {assembly.size} bytes. Frames received: {received}, lost: {lost}.")
    return 0


def _receive(recording: "Recording", assembly: "Assembly") -> tuple[int, int]:
    """Give every frame's payload to the assembly, and warn of faults. Returns the frames received and lost."""
    from u2g_secure_ros.modem.receiver import ReceivedFrame, Receiver

    receiver, received, lost = Receiver(recording.antennas), 0, 0
    for outcome in _outcomes(receiver, recording):
        if isinstance(outcome, ReceivedFrame):
            received += 1
            assembly.add(outcome.payload)
        else:
            lost += 1
            if lost <= _MOST_LISTED:
                _warn(f"the frame at sample {outcome.start_sample} is lost: {outcome.reason}")
    if lost > _MOST_LISTED:
        _warn(f"{lost - _MOST_LISTED} more frames are lost")
    if receiver.invalid_samples:
        _warn(f"{receiver.invalid_samples} samples are NaN, infinite or absurdly large, and were taken as zero")
    if assembly.foreign_payloads:
        _warn(f"{assembly.foreign_payloads} frames belong to another file or carry other data, and were left out")
    return received, lost


def _outcomes(receiver: "Receiver", recording: "Recording") -> Iterator["Outcome"]:
    for block in recording.blocks():
        yield from receiver.push(block)
    yield from receiver.finish()


def _what_is_missing(assembly: "Assembly", frames_found: int, recording: "Recording") -> str:
    if not frames_found:
        return (
            f"No frame was found in {recording.samples} samples of {recording.antennas} antennas. If the signal is "
            "there, check core:datatype and core:num_channels, and that the sample rate is the sender's."
        )
    if not assembly.has_begun:
        return f"No part of a file arrived. Frames found: {frames_found}."
    if not assembly.missing:
        return "Every part arrived, but together they do not have the hash that they name."
    parts = [f"{gap.start} to {gap.stop - 1}" for gap in assembly.missing[:_MOST_LISTED]]
    if len(assembly.missing) > _MOST_LISTED:
        parts.append(f"{len(assembly.missing) - _MOST_LISTED} more parts")
    return f"The file is not whole. Of its {assembly.size} bytes, these were lost: {', '.join(parts)}."


def _warn(text: str) -> None:
    print(f"warning: {text}.", file=sys.stderr)
