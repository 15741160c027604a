"""This module adds an MME behind the first eNB to the soak (s1.through_enb).

That MME sends some of the ordinary requests. It also sends requests while the daemon is down, and just before
a crash. Each must be answered once and in order, and the model fails any segment that follows its Kill.
"""
import dataclasses
import json
import signal
import time
from typing import Callable

import wire
from campaign import Campaign, message_id, write_request
from lab import of_type, until
from peers import Enb


@dataclasses.dataclass
class Request:
    pdu: bytes
    predict: Callable  # Applies the request to the model, and returns the {cell: count} of the right answer.
    expected: dict = None  # What `predict` returned, once a daemon has been given the request.


class EnbWithMme(Enb):
    """An eNB with one MME. Its proxy can also delay or lose the daemon's lines."""

    def start(self):
        super().start()
        self.command("mme", 1)
        self.answers, self.told_up = [], {}
        self.delayed = []  # The daemon's lines that the next `exchange` passes on.
        self.loses = set()  # The proxy discards the daemon's lines of these types, until it disconnects.
        self.lost_answers = 0
        self.passing_requests = None  # If set, it is called when requests have passed, before any reply does.
        self.has_passed_requests = False

    def is_usable(self):
        return bool(self.to_daemon) and not self.hung

    def take_lines(self):
        lines = super().take_lines()
        self.has_passed_requests = any(b'"s1-pdu"' in text for text in lines)
        return lines

    def pass_on(self, lines):
        if self.has_passed_requests and self.passing_requests:
            self.passing_requests()
        lines, self.delayed = self.delayed + lines, []
        self.lost_answers += sum("id" in line for line in of_type(lines, "s1-pdu") if self.loses)
        super().pass_on([line for line in lines if line["type"] not in self.loses])

    def disconnect(self):
        super().disconnect()
        self.delayed, self.loses, self.told_up = [], set(), {}

    def exchange_s1(self):
        """Passes only the S1 lines to the eNB, so that the model sees no segment before the answer."""
        self.command("run", 0)
        self.to_daemon.socket.sendall(b"".join(text + b"\n" for text in super().take_lines()))
        lines = self.to_daemon.drain()
        for line in lines:
            if line["type"].startswith("s1-"):
                self.to_enb.sendall(json.dumps(line).encode() + b"\n")
            else:
                self.delayed.append(line)
        self.command("run", 0)
        while pdu := bytes.fromhex(self.query("get")):
            message = wire.parse(pdu)
            if message.procedure in (49, 51):
                cells = wire.indicated(message.ies.get(182) or message.ies[222])
                self.told_up.update(dict.fromkeys(cells, message.procedure == 49))
            else:
                self.answers.append(pdu)

    def await_s1(self, condition):
        until(lambda: self.exchange_s1() or condition(), 40)


class ThroughEnbCampaign(Campaign):
    def __init__(self, lab, seed):
        super().__init__(lab, seed, first_enb=EnbWithMme)
        self.daemon.configure(s1={"through_enb": True})
        self.enb = self.enbs[0]

    def check(self):
        counts = super().check()
        if self.enb.is_usable():
            up = {number: cell.up for number, cell in self.model.cells.items()}
            self.enb.await_s1(lambda: up == {cell: self.enb.told_up.get(cell, False) for cell in up})
            assert not self.enb.answers or self.enb.passing_requests, "an answer too many"
        return counts

    def send_and_wait(self, pdu):
        if not self.enb.is_usable() or self.random.randrange(2):
            return super().send_and_wait(pdu)
        self.enb.command("put", pdu.hex())
        self.enb.await_s1(lambda: self.enb.answers)
        return self.enb.answers.pop(0)

    def choose_request(self, serials):
        """Returns a Kill of one of `serials`, or a write whose new serial number is added to them."""
        kind, (area, area_list) = self.random.choice(["write", "replace", "kill", "kill"]), self.choose_area()
        if kind == "kill":
            serial = self.random.choice(serials)
            pdu = wire.kill(serial, area_list, message_id(serial))
            return Request(pdu, lambda: self.model.kill(serial, area))
        serial = self.serial = self.serial + 1
        serials.append(serial)
        concurrent = kind == "write"
        pdu = write_request(serial, area_list, period=3, count=99, concurrent=concurrent)
        return Request(pdu, lambda: dict.fromkeys(self.predict_write(serial, area, 3, 99, concurrent), 0))

    def put_requests(self, requests, after_each=lambda: None):
        """Hands the eNB up to five requests, and appends them to `requests`."""
        serials = [self.choose_serial()]
        for _ in range(self.random.randint(1, 5)):
            requests.append(self.choose_request(serials))
            self.enb.command("put", requests[-1].pdu.hex())
            after_each()

    def predict_when_passed(self, requests):
        """Makes the model apply the requests at the moment when the proxy first gives them to a daemon."""

        def predict():
            for cell in self.enb.tacs:
                self.model.set_up(cell, self.enb.works(cell))
            for request in [it for it in requests if it.expected is None]:
                request.expected = request.predict()

        self.enb.passing_requests = predict

    def check_answers(self, requests):
        self.enb.await_s1(lambda: len(self.enb.answers) >= len(requests))
        for request in requests:
            answer = self.enb.answers.pop(0)
            asked, answered = wire.parse(request.pdu), wire.parse(answer)
            assert (asked.procedure, asked.ies[112]) == (answered.procedure, answered.ies[112]), "misordered"
            assert wire.counts(answer) == request.expected, f"{wire.counts(answer)} is not {request.expected}"
        self.enb.passing_requests = None
        return [(it.pdu[1], wire.parse(it.pdu).ies[112].hex()) for it in requests]

    # Steps

    def ask_while_down(self):
        if self.enb.is_usable():
            requests = []
            self.predict_when_passed(requests)
            return self.restart(lambda: self.put_requests(requests)), self.check_answers(requests)

    def crash_before_answers(self):
        """Kills the daemon once it has saved some requests, whose answers never reach the eNB."""

        def await_lost_answer():
            until(lambda: self.enb.run(0) or self.enb.lost_answers == len(requests), 40)
            self.settle()  # The model must see the other eNB's segments before it applies the next request.

        if self.enb.is_usable():
            self.enb.loses, self.enb.lost_answers = {"s1-pdu"}, 0
            self.predict_when_passed(requests := [])
            self.put_requests(requests, await_lost_answer)
            self.restart(endings=[signal.SIGKILL])
            return self.check_answers(requests)

    def crash_before_commit(self):
        """Kills the daemon once it has carried out some requests, and has saved and transmitted nothing."""
        if not self.enb.is_usable():
            return None
        self.mend_disk()
        self.settle()
        self.faults.disk("hung")
        self.put_requests(requests := [])
        self.enb.loses = {"s1-pdu", "s1-begun", "si", "page", "clear"}
        self.enb.run(0)
        self.daemon.process.stop(signal.SIGKILL)
        self.lab.remove_shared_memory()  # On a slow host, the daemon may have saved the requests there.
        self.faults.disk("sound")
        self.predict_when_passed(requests)
        self.start_again(signal.SIGKILL, time.monotonic())
        return self.check_answers(requests)

    def reconnect_mme(self):
        self.enb.command("mme", 0)
        self.enb.command("mme", 1)

    def step_weights(self):
        own = {self.ask_while_down: 2, self.crash_before_answers: 1.5, self.crash_before_commit: 1}
        return super().step_weights() | own | {self.reconnect_mme: 1}
