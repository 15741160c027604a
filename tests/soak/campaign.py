"""One seeded run: requests mixed with faults on the real daemon, and a model that judges what came of it."""
import collections
import contextlib
import json
import random
import signal
import socket
import threading
import time

import wire
from faults import Faults
from lab import RELEASE, A, B, Process, remote, until

CELLS = [A, B]
STEPS = 24
AIR_SPEED_PERCENT = 800


class Tap:
    """Stands between the eNB and the daemon, and counts the counting passes that the eNB confirmed."""

    def __init__(self, path, daemon_path):
        self.confirmed = collections.Counter()
        self.listener = socket.socket(socket.AF_UNIX)
        self.listener.bind(str(path))
        self.listener.listen()
        threading.Thread(target=self.accept, args=(daemon_path,), daemon=True).start()

    def accept(self, daemon_path):
        with contextlib.suppress(OSError):
            while True:
                enb, daemon, handed = self.listener.accept()[0], socket.socket(socket.AF_UNIX), {}
                daemon.connect_ex(str(daemon_path))
                for ends in ((enb, daemon), (daemon, enb)):
                    threading.Thread(target=self.copy, args=(*ends, handed), daemon=True).start()

    def copy(self, source, sink, handed):
        with contextlib.suppress(OSError, ValueError):
            for text in source.makefile("rb"):
                line = {"type": "tick"} if b'"tick"' in text else json.loads(text)
                if line["type"] == "si" and not line["extra"]:
                    handed[line["seq"]] = line["serial"], line["cell"]
                elif line["type"] == "sent" and line["seq"] in handed:
                    self.confirmed[handed.pop(line["seq"])] += 1
                with contextlib.suppress(OSError):
                    sink.sendall(text)
        with contextlib.suppress(OSError):
            sink.shutdown(socket.SHUT_RDWR)


class Mme:
    def __init__(self, lab, port):
        self.peer, self.silent, self.told, self.answers = lab.listen(port), False, set(), {}

    def read(self):
        while not self.peer.events["message"].empty():
            pdu = self.peer.receive()
            message = wire.parse(pdu)
            if message.procedure == 17:
                self.peer.send(wire.VECTORS["setup-response"])
            elif message.procedure == 29:
                self.peer.send(wire.pdu(29, [], outcome=1))
            elif message.procedure == 49:
                self.told |= set(wire.indicated(message.ies[182]))
            elif message.procedure in (36, 43):
                self.answers[message.procedure, int.from_bytes(message.ies[112], "big")] = pdu

    def silence(self, silent):
        self.silent = silent
        self.peer.send_signal(signal.SIGSTOP if silent else signal.SIGCONT)


class Campaign:
    def __init__(self, lab, seed):
        self.lab, self.random, self.steps = lab, random.Random(seed), []
        self.faults, self.ports, self.mmes = Faults(lab), [lab.port(), lab.port()], []
        self.wanted, self.killed, self.serial = {}, set(), 0  # wanted: {(serial, cell): count}
        self.breaks = 0  # of the link to the eNB: at each, one confirmation may be on its way
        self.daemon = lab.plan(
            manual=False,
            cells=[{"id": cell, "tac": 1} for cell in CELLS],
            s1={"listen": None, "connect": [remote(port) for port in self.ports]},
            radio={"enb": "attached", "resume_within_s": 300},
            state={"path": "state.db"},
        )
        self.tap = Tap(lab.folder / "tap", self.daemon.folder / "radio")
        self.start_enb()
        self.start_daemon()

    def wait(self, condition):
        return until(lambda: [mme.read() for mme in self.mmes] and condition(), 40)

    def start_enb(self):
        words = [self.lab.folder / "tap", AIR_SPEED_PERCENT, 5, *CELLS]
        self.enb = Process(self.lab, [RELEASE / "tests/lab_enb", *words])

    def start_daemon(self):
        for mme in self.mmes:
            mme.peer.stop(signal.SIGKILL)
        self.mmes = [Mme(self.lab, port) for port in self.ports]
        self.daemon.launch(env=self.faults.env)
        self.wait(self.is_set_up)
        self.check_table()

    def is_set_up(self):
        with contextlib.suppress(OSError):
            return [peer["state"] for peer in self.daemon.call("peers")] == ["ready"] * 2

    def ask(self, procedure, serial, pdu):
        mme = self.mmes[0 if self.mmes[1].silent else self.random.randrange(2)]
        mme.peer.send(pdu)
        return self.wait(lambda: mme.answers.get((procedure, serial)))

    def write(self):
        self.serial += 1
        count = self.random.choice([0, 0, 1, 3, 6])
        answer = self.ask(36, self.serial, wire.write(self.serial, period=2, count=count))
        self.wanted.update({(self.serial, cell): count for cell in wire.listed(answer)})
        return self.serial, count

    def kill(self):
        serial = self.random.choice([serial for serial, _ in self.wanted] or [0])
        self.ask(43, serial, wire.kill(serial))
        self.wanted = {key: count for key, count in self.wanted.items() if key[0] != serial}
        self.killed.add(serial)
        for mme in self.mmes:
            mme.answers.clear()
        return serial

    def reload(self):
        area = self.random.randrange(3)
        self.daemon.reload(cells=[{"id": cell, "tac": 1, "emergency_areas": [area]} for cell in CELLS])

    def disk(self):
        self.faults.disk(state := self.random.choice(["sound", "full", "full", "read-only", "hung"]))
        return state

    def step_clock(self):
        self.faults.step_wall_clock(seconds := self.random.choice([-3600, 0, 600]))
        return seconds

    def stall_log(self):
        self.faults.stall_log(stalled := self.random.random() < 0.5)
        return stalled

    def silence_mme(self):
        self.mmes[1].silence(not self.mmes[1].silent)

    def freeze(self):
        name = self.random.choice(["daemon", "enb"])
        process = self.enb if name == "enb" else self.daemon.process
        seconds = self.random.choice([0.1, 0.3, 0.3, 3.6])
        process.send_signal(signal.SIGSTOP)
        time.sleep(seconds)
        process.send_signal(signal.SIGCONT)
        self.breaks += seconds > 3
        return name, seconds

    def replace_enb(self):
        self.enb.stop(signal.SIGKILL)
        self.breaks += 1
        self.start_enb()

    def restart(self):
        ending = self.random.choice([signal.SIGTERM, signal.SIGKILL])
        self.daemon.process.stop(ending)
        self.breaks += 1
        self.start_daemon()
        return ending.name

    def check_table(self):
        ongoing = self.daemon.counts()
        assert not self.killed & {serial for serial, _ in ongoing}, "a killed warning is back"
        for key, count in self.wanted.items():
            assert (
                key in ongoing or 0 < count <= self.tap.confirmed[key]
            ), f"{key} is lost, or short of {count}"
        for key, count in ongoing.items():
            assert isinstance(count, str) or count <= self.tap.confirmed[key], f"{key} is overstated"
        return ongoing

    def check_end(self):
        self.faults.disk("sound")
        self.faults.stall_log(False)
        self.mmes[1].silence(False)
        self.wait(lambda: all(mme.told == set(CELLS) for mme in self.mmes))
        self.wait(lambda: not any(self.wanted.get(key) for key in self.check_table()))
        before = self.tap.confirmed.copy()
        self.wait(lambda: all(self.tap.confirmed[key] > before[key] for key in self.daemon.counts()))
        for key, count in self.check_table().items():
            assert isinstance(count, str) or count >= before[key] - self.breaks, f"{key} is understated"
        self.wait(lambda: self.daemon.call("stats")["store_healthy"])

    def run(self):
        requests = [self.write] * 5 + [self.kill] * 3 + [self.reload]
        faults = [self.disk, self.restart] * 2 + [self.step_clock, self.stall_log, self.silence_mme]
        try:
            for step in self.random.choices(requests + faults + [self.freeze, self.replace_enb], k=STEPS):
                self.steps.append(step.__name__)
                self.steps[-1] += f" {step() or ''}"
                time.sleep(self.random.choice([0, 0, 0.05, 0.3]))
                self.check_table()
            self.check_end()
        finally:
            self.faults.disk("sound")
            self.faults.stall_log(False)
            self.tap.listener.shutdown(socket.SHUT_RDWR)
