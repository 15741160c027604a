"""This file gives pytest the fixtures of the system tests, and selects tests by SCTP transport."""
import os

import pytest

import wire
from faults import Faults
from lab import CELLS, TRANSPORT, Lab, until


def pytest_collection_modifyitems(config, items):
    other = "kernel" if TRANSPORT == "udp" else "udp"
    items[:] = [item for item in items if not item.get_closest_marker(other)]


def pytest_terminal_summary(terminalreporter):
    """Notes each skipped test and the reason, for the last line of `make test`."""
    with open(os.environ.get("PWSD_SKIPPED", os.devnull), "a") as notes:
        for report in terminalreporter.stats.get("skipped", []):
            print(
                f"{report.nodeid.split('::')[-1]} ({report.longrepr[2].removeprefix('Skipped: ')})",
                file=notes,
            )


@pytest.fixture
def lab():
    with Lab() as made:
        yield made


@pytest.fixture
def own_network():
    """Skips the test unless it has a network namespace, where it may change routes or listen everywhere."""
    if not os.environ.get("PWSD_OWN_NETWORK"):
        pytest.skip("no network namespace")


@pytest.fixture
def host(lab):
    """Yields a daemon that has a state file and one endless warning, and an object that injects faults."""
    faults = Faults(lab)
    daemon = lab.plan(manual=False, state={"path": "state.db"}).start(env=faults.env)
    assert wire.listed(daemon.mme().ask(wire.write(1))) == CELLS
    yield daemon, faults
    faults.disk("sound")
    faults.stall_log(False)
    if daemon.process.popen.poll() is None:
        until(lambda: daemon.call("stats")["store_healthy"])
