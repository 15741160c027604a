"""Starts the real programs in a folder of their own, talks to them, and ends them."""
import fcntl
import json
import os
import pathlib
import queue
import random
import signal
import socket
import subprocess
import tempfile
import threading
import time
from typing import Any, Callable, Optional, Sequence, TypeVar

import wire

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("PWSD_BUILD", "build")
RELEASE = ROOT / "build"  # for tests of size and memory, which sanitizers would spoil
TRANSPORT = os.environ.get("PWSD_TRANSPORT", "udp")
PATIENCE = float(os.environ.get("PWSD_PATIENCE", 60))
A, B, C = CELLS = [0x19B01, 0x19B02, 0x19B03]
SANITIZERS = {"ASAN_OPTIONS": "exitcode=99", "UBSAN_OPTIONS": "exitcode=99:print_stacktrace=1"}

Json = dict[str, Any]
T = TypeVar("T")


def until(condition: Callable[[], T], patience: float = PATIENCE) -> T:
    """Waits for something that happens in real time, such as a handshake."""
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.01)
    return result


def many_cells(count: int, **more: Any) -> list[Json]:
    return [{"id": A + i, "tac": 1, **more} for i in range(count)]


def merged(base: Json, changes: Json) -> Json:
    """Nested mappings are merged, and None removes a key."""
    out = dict(base)
    for key, value in changes.items():
        out[key] = merged(base[key], value) if isinstance(value, dict) and key in base else value
    return {key: value for key, value in out.items() if value is not None}


class Process:
    def __init__(
        self,
        lab: "Lab",
        command: list[Any],
        env: Optional[dict[str, str]] = None,
        prefix: Sequence[str] = (),
        **more: Any,
    ) -> None:
        self.log_path = lab.folder / f"{len(lab.processes)}.log"
        with self.log_path.open("ab") as log:
            streams: Json = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log, **more}
            self.popen: subprocess.Popen[Any] = subprocess.Popen(
                [str(word) for word in [*prefix, *command]],
                cwd=lab.folder,
                env={**os.environ, **SANITIZERS, **(env or {})},
                **streams,
            )
        self.pid = self.popen.pid
        self.is_frozen = False
        self.allowed = {0, 1, 2, -signal.SIGTERM, -signal.SIGKILL}  # exit statuses, at the end of the test
        lab.processes.append(self)

    def log(self) -> str:
        return self.log_path.read_text()

    def await_log(self, text: str, times: int = 1) -> None:
        until(lambda: self.log().count(text) >= times or self.popen.poll() is not None)
        assert self.log().count(text) >= times, self.log()

    def send_signal(self, number: int) -> None:
        if number in (signal.SIGSTOP, signal.SIGCONT):
            self.is_frozen = number == signal.SIGSTOP
        self.popen.send_signal(number)

    def stop(self, number: int = signal.SIGTERM) -> int:
        self.send_signal(number)
        return self.popen.wait(PATIENCE)

    def memory_kb(self, field: str = "VmRSS") -> int:
        return int(pathlib.Path(f"/proc/{self.pid}/status").read_text().split(field + ":")[1].split()[0])


class Peer(Process):
    """One end of an SCTP association."""

    def __init__(
        self, lab: "Lab", mode: str, port: int, address: str, streams: int, udp_port: int, **more: Any
    ) -> None:
        super().__init__(
            lab,
            [lab.build / "tests/sctp_pipe", TRANSPORT, mode, address, port, udp_port, streams],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            **more,
        )
        self.events: dict[str, queue.Queue[str]] = {
            name: queue.Queue() for name in ("listening", "up", "message", "sent", "closed")
        }
        threading.Thread(target=self._read, daemon=True).start()

    def _read(self) -> None:
        for line in self.popen.stdout or ():
            name, _, rest = line.decode().strip().partition(" ")
            self.events[name].put(rest)

    def event(self, name: str) -> str:
        return self.events[name].get(timeout=PATIENCE)

    def command(self, line: str) -> None:
        assert self.popen.stdin
        self.popen.stdin.write(line.encode() + b"\n")
        self.popen.stdin.flush()

    def send(self, pdu: bytes, stream: int = 0, ppid: int = 18, times: int = 1) -> None:
        self.command(f"send {times} {stream} {ppid} {pdu.hex()}")

    def receive_with_stream(self) -> tuple[int, int, bytes]:
        stream, ppid, data = self.event("message").split()
        return int(stream), int(ppid), bytes.fromhex(data)

    def receive(self) -> bytes:
        return self.receive_with_stream()[2]

    def ask(self, pdu: bytes) -> bytes:
        self.send(pdu)
        return self.receive()

    def drain(self) -> list[bytes]:
        """All that pwsd had to say before it acknowledges a Reset sent now."""
        self.send(wire.VECTORS["reset"])
        return list(iter(self.receive, wire.VECTORS["reset-acknowledge"]))

    def accept_setup(self) -> bytes:
        request = self.receive()
        assert request[:2] == b"\0\x11"
        self.send(wire.VECTORS["setup-response"])
        return request


class Lines:
    """A client of the radio or the control socket."""

    def __init__(self, path: pathlib.Path) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        self.socket.settimeout(PATIENCE)
        self.socket.connect(str(path))
        self.file = self.socket.makefile("rb")

    def send(self, **line: Any) -> None:
        self.socket.sendall(json.dumps(line).encode() + b"\n")

    def receive(self) -> Json:
        line: Json = json.loads(self.file.readline())
        return line

    def drain(self) -> list[Json]:
        """All that came before the error that a line with no type draws."""
        self.send()
        lines = []
        while 'needs a "type"' not in (line := self.receive()).get("error", ""):
            lines.append(line)
        return lines

    def close(self) -> None:
        self.file.close()
        self.socket.close()


class Daemon:
    def __init__(self, lab: "Lab", changes: Json, manual: bool) -> None:
        self.lab, self.manual, self.port = lab, manual, lab.port()
        self.folder = lab.folder / str(self.port)
        self.folder.mkdir()
        self.path = self.folder / "pwsd.yaml"
        self.config: Json = {
            "enb": {"plmn": "001-01", "id": 0x19B, "name": "lab-enb"},
            "cells": [
                {"id": A, "tac": 1, "emergency_areas": [7]},
                {"id": B, "tac": 1, "emergency_areas": [7, 8]},
                {"id": C, "tac": 2},
            ],
            "s1": {
                "transport": TRANSPORT,
                "listen": {"port": self.port, "udp_port": self.port, "s1_setup": False},
            },
            "radio": {"enb": "simulated", "socket": str(self.folder / "radio")},
            "control": {"socket": str(self.folder / "control")},
        }
        self.configure(**changes)

    def configure(self, **changes: Any) -> None:
        self.config = merged(self.config, changes)
        self.path.write_text(json.dumps(self.config, indent=1))

    def launch(self, **more: Any) -> Process:
        command = [self.lab.build / "bin/pwsd", "-c", self.path] + ["--manual-clock"] * self.manual
        self.process = Process(self.lab, command, **more)
        self.process.allowed = {0, -signal.SIGKILL}  # a test that expects a failure adds its status
        return self.process

    def start(self, **more: Any) -> "Daemon":
        self.launch(**more).await_log(" ready: ")
        return self

    def restart(self, number: int = signal.SIGTERM) -> None:
        assert self.process.stop(number) in (0, -signal.SIGKILL)
        self.start()

    def log(self) -> str:
        self.call("stats")  # after which all that came before has been logged
        return self.process.log()

    def call(self, verb: str, **arguments: Any) -> Any:
        client = Lines(self.folder / "control")
        client.send(verb=verb, **arguments)
        reply = client.receive()
        client.close()
        assert reply["type"] == "result", reply
        return reply["result"]

    def advance(self, seconds: float) -> None:
        self.call("advance", ms=round(seconds * 1000))

    def reload(self, **changes: Any) -> None:
        self.configure(**changes)
        self.call("reload")

    def counts(self) -> dict[tuple[int, int], Any]:
        """{(serial, cell): the count if it is exact, else the counter's status}"""
        return {
            (warning["serial"], cell["cell"]): cell["broadcasts"]
            if cell["counter"] == "exact"
            else cell["counter"]
            for warning in self.call("warnings")
            for cell in warning["cells"]
        }

    def ctl(self, *words: Any, status: int = 0) -> str:
        return self.lab.run("pwsctl", "--socket", self.folder / "control", *words, status=status)

    def mme_flags(self) -> list[Any]:
        return ["--transport", TRANSPORT, "--connect", f"127.0.0.1:{self.port}", "--udp-port", self.port]

    def pws_mme(self, *words: Any, status: int = 0) -> str:
        return self.lab.run("pws-mme", *self.mme_flags(), *words, status=status)

    def mme(self) -> Peer:
        return self.lab.connect(self.port)

    def radio(self, role: str = "monitor", **more: Any) -> Lines:
        client = Lines(self.folder / "radio")
        client.send(type="hello", version=1, role=role, **more)
        assert client.receive()["type"] == "hello"
        return client


class Lab:
    def __init__(self, build: pathlib.Path = BUILD) -> None:
        self.build = build
        self.temporary = tempfile.TemporaryDirectory(prefix="pwsd-")
        self.folder = pathlib.Path(self.temporary.name)
        self.processes: list[Process] = []
        self.locks: list[int] = []

    def __enter__(self) -> "Lab":
        return self

    def __exit__(self, *exception: Any) -> None:
        for process in self.processes:
            if process.is_frozen:  # SIGCONT would hang the leak check of a process that is exiting
                process.send_signal(signal.SIGCONT)
            process.send_signal(signal.SIGTERM)
        faulty = []
        for process in self.processes:
            try:
                status = process.popen.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                status = -process.stop(signal.SIGKILL)
            if status not in process.allowed:
                faulty.append(f"{process.popen.args!r} ended with {status}:\n{process.log()[-6000:]}")
        self.remove_shared_memory()
        for lock in self.locks:
            os.close(lock)
        self.temporary.cleanup()
        assert not faulty, "\n".join(faulty)

    def remove_shared_memory(self) -> None:
        """Only what our own processes made, which would otherwise stay until the host restarts."""
        ours = {str(process.pid) for process in self.processes}
        table = pathlib.Path("/proc/sysvipc/shm")
        for row in table.read_text().splitlines()[1:] if table.exists() else []:
            _, segment, _, _, creator, *_ = row.split()
            if creator in ours:
                subprocess.run(["ipcrm", "--shmem-id", segment], check=True)

    def port(self) -> int:
        """A number free for UDP and TCP, below the ephemeral range, and locked against other tests."""
        while True:
            port = random.SystemRandom().randrange(10000, 20000)
            try:
                with socket.socket(type=socket.SOCK_DGRAM) as udp, socket.socket() as tcp:
                    udp.bind(("127.0.0.1", port))
                    tcp.bind(("127.0.0.1", port))
                    with socket.socket(socket.AF_UNIX) as lock:
                        lock.bind(f"\0pwsd-test-port-{port}")
                        self.locks.append(fcntl.fcntl(lock, fcntl.F_DUPFD_CLOEXEC))
                return port
            except OSError:
                continue

    def plan(self, manual: bool = True, **changes: Any) -> Daemon:
        return Daemon(self, changes, manual)

    def daemon(self, manual: bool = True, **changes: Any) -> Daemon:
        return self.plan(manual, **changes).start()

    def spawn(self, program: str, *words: Any, **more: Any) -> Process:
        return Process(self, [self.build / "bin" / program, *words], **more)

    def run(self, program: str, *words: Any, status: int = 0) -> str:
        process = self.spawn(program, *words)
        assert process.popen.wait(PATIENCE) == status, process.log()
        return process.log()

    def connect(self, port: int, address: str = "127.0.0.1", streams: int = 64, udp_port: int = 0) -> Peer:
        peer = Peer(self, "connect", port, address, streams, udp_port or port)
        peer.event("up")
        return peer

    def listen(self, port: int, address: str = "127.0.0.1", streams: int = 64, **more: Any) -> Peer:
        peer = Peer(self, "listen", port, address, streams, port, **more)
        peer.event("listening")
        return peer


def remote(port: int, address: Any = "127.0.0.1") -> Json:
    return {"address": address, "port": port, "udp_port": port}
