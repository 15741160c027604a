import pytest

from lab import TRANSPORT, Lab


def pytest_collection_modifyitems(config, items):
    other = "kernel" if TRANSPORT == "udp" else "udp"
    items[:] = [item for item in items if not item.get_closest_marker(other)]


@pytest.fixture
def lab():
    with Lab() as made:
        yield made
