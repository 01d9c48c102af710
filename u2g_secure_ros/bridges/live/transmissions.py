"""The frame that a command allows, in flight. It has one stream, since a command's link rate gives only one SINR."""

import numpy as np

from u2g_secure_ros.modem.frame_format import MIN_BODY_SYMBOLS, MIN_SECRET_BYTES, FrameFormat, most_secret_bytes
from u2g_secure_ros.modem.rate_choice import key_frame_for, stream_for
from u2g_secure_ros.modem.transmitter import Transmission
from u2g_secure_ros.radio.gate import RadioOutput


def transmission_for(output: RadioOutput, body_symbols: int) -> Transmission | None:
    """The frame of this length that the command's link carries, or None if its leak leaves no room for a message."""
    precoder, noise_precoder = np.hsplit(output.matrix, 2)
    stream = stream_for(output.link_rate, body_symbols)
    if stream is None or precoder[:, 1:].any():
        return None
    secret_bytes = most_secret_bytes(body_symbols, (stream,), output.leak_rate)
    if secret_bytes < MIN_SECRET_BYTES:
        return None
    frame = FrameFormat(body_symbols, (stream,), secret_bytes)
    return Transmission(frame, precoder[:, :1], noise_precoder, output.leak_rate)


def key_transmission_for(output: RadioOutput, body_symbols: int) -> Transmission | None:
    """Its leak is not known yet. The key's check will hold that against the leak that the frame covers."""
    precoder, noise_precoder = np.hsplit(output.matrix, 2)
    frame = key_frame_for(output.link_rate, body_symbols) if body_symbols >= MIN_BODY_SYMBOLS else None
    if frame is None or precoder[:, 1:].any():
        return None
    return Transmission(frame, precoder[:, :1], noise_precoder, leak_rate=0.0)
