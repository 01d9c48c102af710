import pytest


@pytest.fixture
def site(graph):
    """Makes a Site in the graph's namespace, or in one below it."""
    from ros.site import Site

    return lambda name="": Site(graph, f"{graph.namespace}/{name}".rstrip("/"))
