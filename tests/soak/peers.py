"""The daemon's peers in the soak: eNBs whose every line the model sees, and MMEs."""
import contextlib
import json
import re
import signal
import socket
import subprocess

import wire
from lab import PATIENCE, RELEASE, Lines, Process


class Enb:
    """An eNB on libpwsradio. Its lines pass through here, and only when `exchange` is called."""

    def __init__(self, lab, model, daemon, tacs):
        self.lab, self.model, self.daemon, self.tacs = lab, model, daemon, tacs
        self.path = lab.folder / f"enb-{min(tacs)}"
        self.listener = socket.socket(socket.AF_UNIX)
        self.listener.bind(str(self.path))
        self.listener.listen()
        self.listener.setblocking(False)
        self.ours = self.theirs = None  # the connections to the daemon, and to the eNB
        self.start()

    def start(self):
        words = [RELEASE / "tests/stepped_enb", self.path] + [f"{n}:{tac}" for n, tac in self.tacs.items()]
        self.process = Process(self.lab, words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.hung, self.lossy, self.failed, self.stopped = False, False, set(), set()
        self.clock_rate = 1  # of air_ms in its ticks: 0 stands, and 1000 counts microseconds

    def command(self, *words):
        self.process.popen.stdin.write(" ".join(map(str, words)).encode() + b"\n")
        assert self.process.popen.stdout.readline() == b"\n", self.process.log()

    def works(self, cell):
        return (
            bool(self.ours)
            and not self.hung
            and self.clock_rate == 1
            and cell not in self.failed | self.stopped
        )

    def run(self, milliseconds):
        if not self.hung:
            self.command("run", milliseconds)
        self.exchange()

    def accept(self):
        with contextlib.suppress(BlockingIOError):
            self.theirs, self.unread = self.listener.accept()[0], b""
            self.theirs.setblocking(False)
            self.ours = Lines(self.daemon.folder / "radio")

    def take_lines(self):
        with contextlib.suppress(BlockingIOError):
            while data := self.theirs.recv(1 << 20):
                self.unread += data
        *lines, self.unread = self.unread.split(b"\n")
        return lines

    def misread_clock(self, match):
        return b"%d" % (int(match[0]) * self.clock_rate)

    def exchange(self):
        """Afterwards the daemon has acted on all that the eNB said, and the model has seen both sides."""
        if not self.ours:
            return self.accept()
        lines = self.take_lines()
        for line in (json.loads(text) for text in lines if b'"tick"' not in text):
            if line["type"] in ("sent", "failed"):
                self.model.reported(line["seq"], line["type"] == "sent")
        if self.clock_rate != 1:
            lines = [re.sub(rb'(?<="air_ms":)\d+', self.misread_clock, text) for text in lines]
        self.ours.socket.sendall(b"".join(text + b"\n" for text in lines))
        self.pass_on(self.ours.drain())

    def pass_on(self, lines):
        for line in lines:
            if line["type"] == "si":
                self.model.handed_over(line)
            elif line["type"] == "clear":
                self.model.cut_off(line["cell"])
        self.theirs.settimeout(PATIENCE)
        self.theirs.sendall("".join(json.dumps(line) + "\n" for line in lines).encode())
        self.theirs.setblocking(False)

    def disconnect(self):
        for connection in filter(None, (self.ours, self.theirs)):
            connection.close()
        self.ours = self.theirs = None
        for cell in self.tacs:
            self.model.set_up(cell, False)


class Mme:
    def __init__(self, peer):
        self.peer, self.silent, self.answers = peer, False, []
        self.restarted = set()  # cells that a restart indication has named
        self.told_up = {}  # by cell: what the last indication said

    def read(self):
        while not self.peer.events["message"].empty():
            pdu = self.peer.receive()
            message = wire.parse(pdu)
            if message.procedure == 17:
                self.peer.send(wire.VECTORS["setup-response"])
            elif message.procedure == 29:
                self.peer.send(wire.pdu(29, [], outcome=1))
            elif message.procedure in (49, 51):
                cells = wire.indicated(message.ies[182 if message.procedure == 49 else 222])
                self.told_up.update(dict.fromkeys(cells, message.procedure == 49))
                self.restarted.update(cells if message.procedure == 49 else ())
            else:
                self.answers.append(pdu)

    def silence(self, silent):
        self.silent = silent
        self.peer.send_signal(signal.SIGSTOP if silent else signal.SIGCONT)
