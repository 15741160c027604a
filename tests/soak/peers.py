"""This module plays the daemon's peers in the soak: eNBs, whose lines the model also sees, and MMEs."""
import contextlib
import json
import re
import signal
import socket
import subprocess

import wire
from lab import PATIENCE, RELEASE, Lines, Process


class Enb:
    """An eNB that uses libpwsradio (tests/tools/stepped_enb.c), with a proxy between it and the daemon.

    Lines pass through the proxy only when `exchange` is called, so the model sees them in a known order.
    """

    def __init__(self, lab, model, daemon, tacs):
        self.lab, self.model, self.daemon, self.tacs = lab, model, daemon, tacs
        self.path = lab.folder / f"enb-{min(tacs)}"
        self.listener = socket.socket(socket.AF_UNIX)
        self.listener.bind(str(self.path))
        self.listener.listen()
        self.listener.setblocking(False)
        self.to_daemon = self.to_enb = None  # The proxy's two connections, while the eNB is connected.
        self.start()

    def start(self):
        words = [RELEASE / "tests/stepped_enb", self.path] + [f"{n}:{tac}" for n, tac in self.tacs.items()]
        self.process = Process(self.lab, words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        self.hung = False  # The eNB transmits nothing, and sends no lines.
        self.lossy = False  # Some SI windows get no grant, at random.
        self.failed = set()  # The eNB has reported these cells as down.
        self.stopped = set()  # These cells have stopped transmitting, without a report from the eNB.
        self.clock_rate = 1  # The proxy multiplies air_ms by this: 0 stops the clock, and 1000 makes it race.

    def query(self, *words):
        self.process.popen.stdin.write(" ".join(map(str, words)).encode() + b"\n")
        reply = self.process.popen.stdout.readline()
        assert reply, self.process.log()
        return reply.decode().strip()

    def command(self, *words):
        assert not self.query(*words)

    def deny_grants(self, percent=0, largest=0, sib=0):
        """Replaces the rule for SI windows that get no grant: at random, by size in octets, or by SIB."""
        self.command("lose", percent)
        self.command("largest", largest)
        self.command("refuse", sib)

    def works(self, cell):
        return (
            bool(self.to_daemon)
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
            self.to_enb, self.unread = self.listener.accept()[0], b""
            self.to_enb.setblocking(False)
            self.to_daemon = Lines(self.daemon.folder / "radio")

    def take_lines(self):
        with contextlib.suppress(BlockingIOError):
            while data := self.to_enb.recv(1 << 20):
                self.unread += data
        *lines, self.unread = self.unread.split(b"\n")
        return lines

    def misread_clock(self, match):
        return b"%d" % (int(match[0]) * self.clock_rate)

    def exchange(self):
        """Passes the waiting lines both ways and to the model, and waits until the daemon has acted."""
        if not self.to_daemon:
            return self.accept()
        lines = self.take_lines()
        for line in (json.loads(text) for text in lines if b'"tick"' not in text):
            if line["type"] in ("sent", "failed"):
                self.model.reported(line["seq"], line["type"] == "sent")
        if self.clock_rate != 1:
            lines = [re.sub(rb'(?<="air_ms":)\d+', self.misread_clock, text) for text in lines]
        self.to_daemon.socket.sendall(b"".join(text + b"\n" for text in lines))
        self.pass_on(self.to_daemon.drain())

    def pass_on(self, lines):
        for line in lines:
            if line["type"] == "si":
                self.model.handed_over(line)
            elif line["type"] == "clear":
                self.model.cut_off(line["cell"], [line["sib"]])
        self.to_enb.settimeout(PATIENCE)
        self.to_enb.sendall("".join(json.dumps(line) + "\n" for line in lines).encode())
        self.to_enb.setblocking(False)

    def disconnect(self):
        for connection in filter(None, (self.to_daemon, self.to_enb)):
            connection.close()
        self.to_daemon = self.to_enb = None
        for cell in self.tacs:
            self.model.set_up(cell, False)


class Mme:
    """An MME that accepts S1 Setup, keeps track of the indications, and collects the responses."""

    def __init__(self, peer):
        self.peer, self.silent, self.answers = peer, False, []
        self.restarted = set()  # The cells that a PWS Restart Indication has named.
        self.failed = set()  # The cells that a PWS Failure Indication has named.
        self.told_up = {}  # Maps each cell to True after a restart indication, and False after a failure one.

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
                (self.restarted if message.procedure == 49 else self.failed).update(cells)
            else:
                self.answers.append(pdu)

    def silence(self, silent):
        self.silent = silent
        self.peer.send_signal(signal.SIGSTOP if silent else signal.SIGCONT)
