"""This file gives the interop tests a lab that uses the programs built without sanitizers."""
import signal

import pytest

from lab import RELEASE, Lab


@pytest.fixture
def lab():
    with Lab(RELEASE) as made:
        try:
            yield made
        finally:
            for process in made.processes[1:]:
                process.send_signal(signal.SIGKILL)
