"""The demo's picture as datagrams. Each is a row's 2-byte number and its RGB pixels, so a loss spoils only its row."""

import numpy as np

HEIGHT, WIDTH = 240, 360
GROUND_TOPIC, EAVESDROPPER_TOPIC = "demo/ground_rows", "demo/eavesdropper_rows"  # for the live view
QUEUED_ROWS = 1000
_NUMBER_BYTES = 2
_MISSING_GREY = 60


def rows_of(picture: np.ndarray) -> list[bytes]:
    """For a picture (HEIGHT, WIDTH, 3) of bytes."""
    return [number.to_bytes(_NUMBER_BYTES, "big") + row.tobytes() for number, row in enumerate(picture)]


class ReceivedPicture:
    """Dark grey where no row has arrived."""

    def __init__(self) -> None:
        self.pixels = np.full((HEIGHT, WIDTH, 3), _MISSING_GREY, np.uint8)
        self._has_arrived = np.zeros(HEIGHT, bool)

    @property
    def share(self) -> float:
        return float(self._has_arrived.mean())

    def add(self, datagram: bytes) -> None:
        """Anything but a row is ignored."""
        number, row = int.from_bytes(datagram[:_NUMBER_BYTES], "big"), datagram[_NUMBER_BYTES:]
        if number < HEIGHT and len(row) == 3 * WIDTH:
            self.pixels[number], self._has_arrived[number] = np.frombuffer(row, np.uint8).reshape(WIDTH, 3), True
