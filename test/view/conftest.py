import pytest

from benchmark.browser import MISSING, Browser


@pytest.fixture
def browser():
    """Headless Chromium. Whatever the test did with it, the page must have asked for nothing from elsewhere."""
    if MISSING:
        pytest.skip(MISSING)
    with Browser() as opened:
        yield opened
        own = ("http://127.0.0.1:", "ws://127.0.0.1:", "blob:http://127.0.0.1:", "data:")
        assert opened.requests and not [address for address in opened.requests if not address.startswith(own)]
