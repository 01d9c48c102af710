import pytest


@pytest.fixture
def make_bench(request):
    from bridges.px4.bench import Bench  # skips without pymavlink

    def make(settings=None, **autopilot):
        bench = Bench(settings, **autopilot)
        request.addfinalizer(bench.close)
        return bench

    return make


@pytest.fixture
def flying(make_bench):
    return make_bench().fly()


@pytest.fixture(params=["mavlink", "dds", "mavros"])
def sitl(request, graph):
    from bridges.px4.sitl import Sitl

    running = Sitl(graph, request.param)
    yield running
    running.close()
