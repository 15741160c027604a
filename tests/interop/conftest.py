"""This file gives the interop tests their lab. It uses the kernel's SCTP where the host has it."""
import contextlib
import os
import signal
import socket

import pytest

with contextlib.suppress(OSError), socket.socket(type=socket.SOCK_STREAM, proto=socket.IPPROTO_SCTP):
    os.environ.setdefault("PWSD_TRANSPORT", "kernel")

from lab import RELEASE, Lab  # noqa: E402 (lab reads PWSD_TRANSPORT when it is imported)


@pytest.fixture
def lab():
    with Lab(RELEASE) as made:
        try:
            yield made
        finally:
            for process in made.processes[1:]:
                process.send_signal(signal.SIGKILL)
