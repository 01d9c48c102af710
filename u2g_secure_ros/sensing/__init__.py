"""From observations to a picture: frames, plausibility and tracks."""
