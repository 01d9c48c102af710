import pytest

from bridges.radio.rig import Subscriber


@pytest.fixture
def subscribe():
    """Opens subscribers, and closes them after the test."""
    opened = []

    def open_one(*arguments):
        opened.append(Subscriber(*arguments))
        return opened[-1]

    yield open_one
    for subscriber in opened:
        subscriber.close()
