"""This module holds what the system tests share.

It starts the real programs in a temporary folder, talks to them, and ends them. It also plays their peers:
MMEs, CBCs and eNBs.
"""
import collections
import contextlib
import fcntl
import json
import os
import pathlib
import queue
import random
import select
import signal
import socket
import sqlite3
import subprocess
import tempfile
import threading
import time
from typing import Any, Callable, Iterator, Optional, Sequence, TypeVar, Union

import wire

ROOT = pathlib.Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("PWSD_BUILD", "build")
RELEASE = ROOT / "build"  # Tests of size and memory use this build, because it has no sanitizers.
TRANSPORT = os.environ.get("PWSD_TRANSPORT", "udp")
PATIENCE = float(os.environ.get("PWSD_PATIENCE", 60))  # seconds that a test waits for anything
A, B, C = CELLS = [0x19B01, 0x19B02, 0x19B03]
SANITIZERS = {"ASAN_OPTIONS": "exitcode=99", "UBSAN_OPTIONS": "exitcode=99:print_stacktrace=1"}

# Values for keys of the daemon's configuration
STATE = {"path": "state.db"}
ATTACHED = {"enb": "attached"}
REPORTS = {"extensions": ["status-reports"]}

# Warning Message Contents
LONG = wire.pages(6)  # three segments at the default SI size
FIFTEEN = wire.pages(15)

Json = dict[str, Any]
T = TypeVar("T")


def until(condition: Callable[[], T], patience: float = PATIENCE) -> T:
    """Polls `condition` until its result is true, and returns that. Fails after `patience` seconds."""
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen in time"
        time.sleep(0.01)
    return result


def many_cells(count: int, **more: Any) -> list[Json]:
    return [{"id": A + i, "tac": 1, **more} for i in range(count)]


def merged(base: Json, changes: Json) -> Json:
    """Returns `base` with `changes` applied. Nested mappings are merged, and None removes a key."""
    out = dict(base)
    for key, value in changes.items():
        out[key] = merged(base[key], value) if isinstance(value, dict) and key in base else value
    return {key: value for key, value in out.items() if value is not None}


class Process:
    """A program that a test has started. Its output goes to a log file. It is ended with the test."""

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
        # The test fails at its end if the process has exited with any other status.
        self.allowed = {0, 1, 2, -signal.SIGTERM, -signal.SIGKILL}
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
    """One end of an SCTP association, which the test drives through tests/tools/sctp_pipe.c."""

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
        """Returns every PDU that pwsd has sent so far. It sends a Reset, and reads up to the answer."""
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
        """Returns every line that pwsd has sent so far. It sends `{}`, and reads up to pwsd's error."""
        self.send()
        lines = []
        while 'needs a "type"' not in (line := self.receive()).get("error", ""):
            lines.append(line)
        return lines

    def close(self) -> None:
        self.file.close()
        self.socket.close()


class Daemon:
    """A pwsd with its own configuration file and sockets. By default it has cells A, B and C."""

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
        self.process.allowed = {0, -signal.SIGKILL}  # A test that expects a failure adds its status.
        return self.process

    def start(self, **more: Any) -> "Daemon":
        self.launch(**more).await_log(" ready: ")
        return self

    def restart(self, number: int = signal.SIGTERM) -> None:
        assert self.process.stop(number) in (0, -signal.SIGKILL)
        self.start()

    def log(self) -> str:
        self.call("stats")  # The daemon has logged all earlier events by the time it answers.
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
        """Maps each (serial, cell) to its broadcast count, or to "unknown" or "overflow"."""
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
    """A temporary folder and the processes started in it. Leaving the `with` block ends them all."""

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
            if exception[0]:  # pytest shows this output beside the failure.
                print(process.popen.args, process.log_path.read_bytes()[-2000:].decode(errors="replace"))
        self.remove_shared_memory()
        for lock in self.locks:
            os.close(lock)
        self.temporary.cleanup()
        assert not faulty, "\n".join(faulty)

    def remove_shared_memory(self) -> None:
        """Removes the shared memory that this lab's processes made. It would stay until a reboot."""
        ours = {str(process.pid) for process in self.processes}
        table = pathlib.Path("/proc/sysvipc/shm")
        for row in table.read_text().splitlines()[1:] if table.exists() else []:
            _, segment, _, _, creator, *_ = row.split()
            if creator in ours:
                subprocess.run(["ipcrm", "--shmem-id", segment], check=True)

    def port(self) -> int:
        """Returns a port that is free for UDP and TCP, and locks it against tests that run in parallel."""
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
        """Writes a daemon's configuration, without starting it. With `manual`, only advance() moves time."""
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
    """Returns an endpoint for the `s1` section of the configuration."""
    return {"address": address, "port": port, "udp_port": port}


def connected(lab: Lab, **changes: Any) -> tuple[Daemon, Peer]:
    """Starts an MME that listens, and a daemon that connects to it."""
    port = lab.port()
    mme = lab.listen(port)
    return lab.daemon(s1={"connect": [remote(port)]}, **changes), mme


@contextlib.contextmanager
def udp_path(
    port: int, delay_s: float = 0, loses: Callable[[bytes], bool] = lambda datagram: False
) -> Iterator[int]:
    """Yields a UDP port that leads to `port`. In each direction, datagrams are delayed, and some are lost."""
    done = threading.Event()

    def forward(outer: socket.socket, inner: socket.socket) -> None:
        destinations: dict[socket.socket, Any] = {inner: ("127.0.0.1", port)}
        delayed: collections.deque[tuple[float, socket.socket, bytes]] = collections.deque()
        while not done.is_set():
            for side in select.select([outer, inner], [], [], 0.01)[0]:
                data, destinations[side] = side.recvfrom(65535)
                if not loses(data):
                    delayed.append((time.monotonic() + delay_s, inner if side is outer else outer, data))
            while delayed and delayed[0][0] <= time.monotonic():
                _, side, data = delayed.popleft()
                side.sendto(data, destinations[side])

    with socket.socket(type=socket.SOCK_DGRAM) as outer, socket.socket(type=socket.SOCK_DGRAM) as inner:
        outer.bind(("127.0.0.1", 0))
        inner.bind(("127.0.0.1", 0))
        thread = threading.Thread(target=forward, args=(outer, inner))
        thread.start()
        try:
            yield outer.getsockname()[1]
        finally:
            done.set()
            thread.join()


def network(
    lab: Lab, enbs: int, patience: int = 3, **s1: Any
) -> tuple[Process, list[Daemon], Peer, list[bytes]]:
    """Starts `pws-mme serve` with a CBC and some daemons. Daemon i has one cell, in TAC 1 + i // 2.

    Returns the simulator, the daemons, the CBC, and the restart indications that the CBC received.
    """
    s1_port, sbc_port = lab.port(), lab.port()
    for_enbs = f"--transport {TRANSPORT} --listen 127.0.0.1:{s1_port} --udp-port {s1_port}"
    for_cbcs = f"--sbc 127.0.0.1:{sbc_port} --sbc-udp-port {sbc_port} --timeout {patience}"
    serve = lab.spawn("pws-mme", *for_enbs.split(), "--capture", "serve.pcapng", "serve", *for_cbcs.split())
    serve.await_log("ready")
    daemons = [
        lab.daemon(
            enb={"id": 0x19B + i},
            cells=[{"id": A + 256 * i, "tac": 1 + i // 2, "emergency_areas": [7]}],
            s1={"listen": None, "connect": [remote(s1_port)], **s1},
        )
        for i in range(enbs)
    ]
    cbc = lab.connect(sbc_port)
    return serve, daemons, cbc, sorted(cbc.receive() for _ in daemons)


def sbc_port(serve: Process) -> int:
    """Returns the SBc-AP port of a `pws-mme serve` process that network() started."""
    words = serve.popen.args
    assert isinstance(words, list)
    return int(words[words.index("--sbc-udp-port") + 1])


def serials(daemon: Daemon) -> list[int]:
    """Returns the serial numbers of the daemon's ongoing warnings, sorted."""
    return sorted(warning["serial"] for warning in daemon.call("warnings"))


# The state file


def open_state(lab: Lab) -> contextlib.closing[sqlite3.Connection]:
    return contextlib.closing(sqlite3.connect(lab.folder / STATE["path"], isolation_level=None))


def sql(lab: Lab, statement: str) -> list[Any]:
    """Runs one SQL statement on the daemon's database of ongoing warnings, and returns its rows."""
    with open_state(lab) as database:
        return database.execute(statement).fetchall()


@contextlib.contextmanager
def store_locked(lab: Lab) -> Iterator[None]:
    """Holds the state file's write lock, so that the daemon can commit nothing."""
    with open_state(lab) as database:
        database.execute("BEGIN IMMEDIATE")
        yield


# eNBs and phones on the radio socket


def stated(cell: int = A, **more: Any) -> Json:
    """Returns a cell's PLMNs, TAC and timing, as an eNB gives them in the `radio` list of its hello line."""
    return {"cell": cell, "plmns": ["001-01"], "tac": 1, "paging_cycle_ms": 320, **more}


def of_type(lines: list[Json], type: str) -> list[Json]:
    return [line for line in lines if line["type"] == type]


def confirm(enb: Lines, lines: list[Json]) -> list[Json]:
    """Reports each segment among `lines` as sent, and returns the lines that have arrived since."""
    for line in of_type(lines, "si"):
        enb.send(type="sent", seq=line["seq"])
    return enb.drain()


class Enb:
    """Plays an eNB on the radio socket. Its `tick` lines set the time by which pwsd schedules its cells."""

    def __init__(self, daemon: Daemon, *cells: Json, air_ms: int = 5000, ticks: bool = True) -> None:
        self.client, self.air_ms, self.step = Lines(daemon.folder / "radio"), air_ms, 10
        self.client.send(type="hello", version=1, role="enb", radio=list(cells or [stated()]), clock=ticks)
        self.client.send(type="tick", air_ms=air_ms)
        self.unread = self.client.drain()
        assert of_type(self.unread, "hello")
        self.unread = [line for line in self.unread if line["type"] != "hello"]

    def run(
        self,
        milliseconds: int,
        fails: Callable[[Json], Any] = lambda line: False,
        ignores: Callable[[Json], Any] = lambda line: False,
    ) -> list[Json]:
        """Advances the eNB's clock by that long, and returns the lines that the daemon sent.

        Each segment is reported as sent, except that `fails` picks those to report as failed, and `ignores`
        picks those that get no report.
        """
        seen = []
        for _ in range(milliseconds // 80):
            for _ in range(8):
                self.air_ms += self.step
                self.client.send(type="tick", air_ms=self.air_ms)
            lines, self.unread = self.unread + self.client.drain(), []
            for line in [line for line in of_type(lines, "si") if not ignores(line)]:
                self.client.send(
                    type="failed" if fails(line) else "sent", seq=line["seq"], reason='no "grant"\n'
                )
            seen += lines
        self.unread = self.client.drain()  # This also waits until the daemon has read the reports.
        return seen


def handset(lab: Lab, daemon: Daemon, *flags: Any) -> Process:
    """Starts pws-handset on the daemon's radio socket, and waits until it listens."""
    process = lab.spawn("pws-handset", "--socket", daemon.folder / "radio", *flags)
    process.await_log("listening")
    return process


def json_handset(daemon: Daemon, *flags: Any) -> tuple[Process, Callable[[], list[Json]]]:
    """Starts a phone in cell A. Returns its process, and a function that reads all it has shown."""
    path = daemon.lab.folder / f"shown{len(daemon.lab.processes)}"
    before = daemon.call("stats")["radio_monitors"]
    with path.open("w") as output:
        words = ["--socket", daemon.folder / "radio", "--cell", A, "--json", *flags]
        process = daemon.lab.spawn("pws-handset", *words, stdout=output)
    until(lambda: bool(daemon.call("stats")["radio_monitors"] > before))
    return process, lambda: [json.loads(line) for line in path.read_text().split("\n")[:-1]]


# CAP alerts

SQUARE = "<area><polygon>1,1 1,2 2,2 2,1 1,1</polygon></area>"


def info(
    grid: str = "Extreme Immediate Observed", more: str = "", language: str = "en", area: str = SQUARE
) -> str:
    """Returns a CAP info block. `grid` holds its severity, urgency and certainty."""
    values = "".join(f"<{k}>{v}</{k}>" for k, v in zip(("severity", "urgency", "certainty"), grid.split()))
    return f"<info><language>{language}</language>{values}<headline>Go</headline>{more}{area}</info>"


def parameter(name: str, value: str, element: str = "parameter") -> str:
    return f"<{element}><valueName>{name}</valueName><value>{value}</value></{element}>"


def cap(body: str = info(), status: str = "Actual", type: str = "Alert", identifier: str = "1") -> str:
    head = f"<identifier>{identifier}</identifier><sender>s</sender><sent>2020-01-01T00:00:00-00:00</sent>"
    return f"<alert>{head}<status>{status}</status><msgType>{type}</msgType>{body}</alert>"


def pws_mme_json(lab: Lab, *words: Any, status: int = 0) -> tuple[list[Json], str]:
    """Runs `pws-mme --json`. Returns the objects on its standard output, and its standard error."""
    process = lab.spawn("pws-mme", "--json", *words, stdout=subprocess.PIPE)
    output = process.popen.communicate(timeout=PATIENCE)[0]
    assert process.popen.returncode == status, process.log()
    return [json.loads(line) for line in output.splitlines()], process.log()


def dry_run(lab: Lab, text: Union[str, bytes], *flags: Any, status: int = 0) -> tuple[list[Json], str]:
    """Saves `text` as a CAP file, and runs `pws-mme alert --dry-run` on it."""
    (lab.folder / "a.xml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return pws_mme_json(lab, "alert", "a.xml", "--dry-run", *flags, status=status)
