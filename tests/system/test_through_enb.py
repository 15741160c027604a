"""These tests check s1.through_enb in the daemon, against an eNB that writes the socket's lines itself."""
import contextlib
import signal

import pytest

import wire
from faults import Faults
from lab import CELLS, RELEASE, REPORTS, STATE, A, B, Lines, confirm, many_cells, of_type, serials
from lab import remote, sql, store_locked
from wire import VECTORS, counts, kill, listed, write

THROUGH = {"through_enb": True}


class Enb:
    """Plays an eNB that keeps its own S1, as docs/radio-socket.md describes it."""

    def __init__(self, daemon, waiting=(), run=7, first_id=1, claims=True, mmes=(0,), **opening):
        self.client, self.next_id, self.lines = Lines(daemon.folder / "radio"), first_id, []
        self.client.send(type="s1-open", run=run, waiting=len(waiting), **opening)
        if claims:
            self.client.send(type="hello", version=1, role="enb")
        for mme in mmes:
            self.client.send(type="s1-mme", mme=mme, up=True, name=f"mme-{mme}")
        for pdu in waiting:
            self.lines += self.client.drain()  # This lets the daemon's loop turn between the requests.
            self.put(pdu)

    def put(self, pdu, mme=0, **more):
        pieces = [pdu[at : at + 200000].hex() for at in range(0, len(pdu), 200000)]
        for piece in pieces[:-1]:
            self.client.send(type="s1-pdu", pdu=piece, more=True)
        self.client.send(type="s1-pdu", pdu=pieces[-1], mme=mme, id=self.next_id, **more)
        self.next_id += 1

    def take(self):
        """Returns the last line of the next PDU, with the whole PDU as `pdu`. Other lines go to `lines`."""
        pdu = b""
        while True:
            line = self.lines.pop(self.lines.index(found[0])) if (found := self.pieces()) else None
            if not line:
                self.lines.append(self.client.receive())
                continue
            pdu += bytes.fromhex(line["pdu"])
            if not line.get("more"):
                return line | {"pdu": pdu}

    def pieces(self):
        return of_type(self.lines, "s1-pdu")

    def answer(self):
        return next(line for line in iter(self.take, None) if "id" in line)["pdu"]

    def ask(self, pdu, **more):
        self.put(pdu, **more)
        return self.answer()

    def indications(self):
        """Returns (MME, procedure, seq) for each PDU that has arrived."""
        self.lines += self.client.drain() + self.client.drain()
        return [(it["mme"], it["pdu"][1], it["seq"]) for it in [self.take() for _ in self.pieces()]]

    def on_air(self):
        """Returns the serial numbers of all segments so far, and how many pages there were."""
        self.lines += self.client.drain() + self.client.drain()
        return {line["serial"] for line in of_type(self.lines, "si")}, len(of_type(self.lines, "page"))


def test_an_mme_behind_the_enb_is_a_peer_like_any_other(lab):
    s1 = {"listen": None, "transport": "kernel", **THROUGH, **REPORTS}
    daemon = lab.daemon(s1=s1, cells=many_cells(2, emergency_areas=[7]), capture={"path": "s1.pcapng"})
    assert [(it["role"], it["state"]) for it in daemon.call("peers")] == [("through-enb", "waiting-for-enb")]
    enb = Enb(daemon, claims=False, mmes=[3])
    assert enb.take() == {"type": "s1-pdu", "mme": 3, "seq": 1, "pdu": VECTORS["restart-indication"]}
    assert listed(enb.ask(write(count=9, reports=2), mme=3)) == [A, B]
    daemon.advance(15)
    assert enb.take()["pdu"][1] == 39
    assert counts(enb.ask(kill(), mme=3)) == {A: 2, B: 2}
    (peer,) = daemon.call("peers")
    assert tuple(map(peer.get, ("role", "state", "name", "received"))) == ("through-enb", "ready", "mme-3", 2)
    assert {event.get("from") for event in daemon.call("record")} == {None, "mme-3 (enb:3)"}
    daemon.process.stop()
    captured = wire.read_capture(str(lab.folder / "s1.pcapng"), "s1ap.procedureCode", only="s1ap")
    assert [int(code) for code, in captured if code != "39"] == [49, 36, 36, 43, 43]


def test_a_faulty_pdu_gets_the_same_answer_as_on_s1(lab):
    daemon = lab.daemon(s1=THROUGH)
    mme, enb = daemon.mme(), Enb(daemon)
    mme.drain()
    missing_ie, repeated_ies = wire.pdu(43, wire.kill_ies()[:1]), wire.pdu(36, wire.write_ies() * 2)
    for faulty in (write()[:-1], missing_ie, repeated_ies, write() + bytes(1 << 20)):
        assert enb.ask(faulty) == (answer := mme.ask(faulty)) and answer[1] == 15
    assert enb.ask(VECTORS["error-missing-serial"]) == b""
    assert daemon.counts() == {}


def test_bad_lines_get_an_error_and_change_nothing(lab):
    daemon = lab.daemon(s1=THROUGH)
    request = {"type": "s1-pdu", "pdu": write().hex(), "mme": 0, "id": 1}
    enb = Enb(daemon, claims=False, mmes=[])
    monitor, stranger = daemon.radio(), Lines(daemon.folder / "radio")
    enb.client.drain()
    for client, line in [
        (monitor, {"type": "s1-open", "run": 1, "waiting": 0}),
        (stranger, request),
        (stranger, {"type": "s1-open", "run": "x", "waiting": 0}),
        (enb.client, {"type": "s1-open", "run": 1, "waiting": 0}),
        (enb.client, {"type": "s1-mme", "mme": 16, "up": True}),
        (enb.client, {"type": "s1-mme", "mme": 1}),
        (enb.client, {"type": "s1-ack", "taken": -1}),
        *[(enb.client, request | bad) for bad in ({"mme": 16}, {"id": 0}, {"pdu": "0g"}, {"pdu": 5})],
    ]:
        client.send(**line)
        assert [it["type"] for it in client.drain()] == ["error"], line
    assert daemon.counts() == {} and listed(enb.ask(write())) == CELLS


def test_eight_enbs_can_carry_s1_and_a_run_has_one_connection(lab):
    daemon = lab.daemon(s1=THROUGH)
    enbs = []
    for run in [*range(9), 0]:
        enbs.append(Enb(daemon, run=run, claims=False, mmes=[]))
        assert of_type(enbs[-1].client.drain(), "s1-open")[0]["through_enb"] == (run < 8)
    assert enbs[0].client.file.readline() == b""
    assert listed(enbs[-1].ask(write())) == CELLS


def test_without_the_key_no_request_is_carried_out(lab):
    daemon = lab.daemon()
    enb = Enb(daemon, [write()])
    enb.lines += enb.client.drain()
    assert [(it["type"], it["through_enb"]) for it in enb.lines] == [("s1-open", False), ("hello", False)]
    assert daemon.counts() == {}
    daemon.configure(s1=THROUGH)
    assert "s1.through_enb needs a restart" in daemon.ctl("reload", status=1)


@pytest.mark.parametrize(
    "changes, message",
    [
        ({"s1": {**THROUGH, "relay": {"port": 1}, "connect": ["127.0.0.1"]}}, "remove through_enb or relay"),
        ({"s1": THROUGH, "radio": {"socket": None}}, "through_enb: it needs radio.socket"),
    ],
)
def test_the_key_needs_the_socket_and_excludes_the_relay(lab, changes, message):
    assert message in lab.run("pwsd", "--check", "-c", lab.plan(**changes).path, status=1)


@pytest.mark.parametrize("radio", ["attached", "simulated"])
def test_waiting_requests_are_carried_out_before_anything_resumes(lab, radio):
    daemon = lab.daemon(s1=THROUGH, state=STATE, radio={"enb": radio})
    enb = Enb(daemon)
    for serial in (1, 2):
        enb.ask(write(serial, period=4))
    for _ in range(24):  # This stops just before both warnings are due again.
        enb.lines = confirm(enb.client, enb.lines + enb.client.drain())
        daemon.advance(0.16)
    daemon.restart()
    monitor = daemon.radio()
    daemon.advance(30 if radio == "attached" else 0.5)  # Only simulated cells resume without their eNB.
    enb = Enb(daemon, [write(3), kill(1), kill(3), write(4, count=9, concurrent=False)], first_id=3)
    assert listed(enb.answer()) == CELLS
    assert counts(enb.answer()) == dict.fromkeys(CELLS, 1)
    assert counts(enb.answer()) == dict.fromkeys(CELLS, 0)
    assert listed(enb.answer()) == CELLS
    assert enb.on_air() == ({4}, 3)
    assert {line["serial"] for line in of_type(monitor.drain(), "si")} == {4}


@pytest.mark.parametrize("waiting, longest_s", [(None, 1), (2, 3)])
def test_an_enb_that_does_not_come_or_does_not_finish_delays_the_air_only_briefly(lab, waiting, longest_s):
    daemon = lab.daemon(s1=THROUGH, state=STATE)
    daemon.mme().ask(write(period=1))
    daemon.advance(0.99)
    daemon.restart()
    monitor, enb = daemon.radio(), Lines(daemon.folder / "radio")
    if waiting:
        enb.send(type="s1-open", run=1, waiting=waiting)
        enb.drain()
    daemon.advance(longest_s - 0.01)
    assert not of_type(monitor.drain(), "si")
    daemon.advance(0.01)
    assert of_type(monitor.drain(), "si")


@pytest.mark.parametrize("event", ["disconnect", "stop", "crash", "crash on a full disk"])
def test_a_request_that_is_sent_again_gets_its_first_answer_and_undoes_nothing(lab, event):
    faults = Faults(lab)
    daemon = lab.plan(s1=THROUGH, state=STATE).start(env=faults.env)
    enb = Enb(daemon)
    enb.ask(write(1))
    daemon.advance(15)
    faults.disk("full" if "full" in event else "sound")
    requests = [kill(1), write(2), write(3, count=9, concurrent=False)]
    answers = [enb.ask(pdu) for pdu in requests]
    assert counts(answers[0]) == dict.fromkeys(CELLS, 2)
    enb.client.close()
    if event != "disconnect":
        daemon.restart(signal.SIGTERM if event == "stop" else signal.SIGKILL)
    enb = Enb(daemon, requests, first_id=2)
    assert [enb.answer() for _ in requests] == answers
    assert serials(daemon) == [3]
    assert len([it for it in daemon.call("record") if it["event"] in ("accepted", "kill")]) == 4
    assert listed(Enb(daemon, [write(4)], run=8, first_id=2, claims=False).answer()) == CELLS
    enb.client.send(type="s1-ack", taken=0, answered=3)
    enb.ask(kill(4))
    if event == "stop":
        assert sql(lab, "SELECT enb_run, request FROM answers") == [(7, 4), (8, 2), (7, 5)]


def test_an_answer_is_kept_however_long_its_enb_is_away(lab):
    faults = Faults(lab)
    daemon = lab.plan(s1=THROUGH).start(env=faults.env)
    replacing = write(1, count=9, concurrent=False)
    first = Enb(daemon, claims=False).ask(replacing)
    faults.suspend(86400)
    Enb(daemon, run=8, claims=False).ask(write(2))
    assert Enb(daemon, claims=False).ask(replacing, waited_ms=86400000) == first
    assert 2 in serials(daemon)


@pytest.mark.parametrize("gap", [None, "reboot", "connect"])
def test_the_log_warns_of_a_missed_kill_only_if_one_can_have_been_missed(lab, gap):
    faults = Faults(lab)
    s1 = {**THROUGH, "connect": [remote(lab.port())]} if gap == "connect" else THROUGH
    daemon = lab.plan(s1=s1, state=STATE).start(env=faults.env)
    Enb(daemon).ask(write())
    daemon.process.stop()
    if gap == "reboot":
        faults.reboot()
    assert serials(daemon.start(env=faults.env)) == [0x3000]
    assert ("if the CBC stopped it meanwhile" in daemon.log()) == bool(gap)


def test_a_crash_before_the_commit_leaves_no_count_untrue(lab):
    daemon = lab.daemon(s1=THROUGH, state=STATE)
    enb = Enb(daemon)
    enb.ask(write(1))
    daemon.advance(5)
    with store_locked(lab):
        enb.put(kill(1))
        enb.put(write(2, id=4371))
        assert 2 in enb.on_air()[0] and not enb.pieces()  # The air does not wait for the disk. Answers do.
        assert [line["id"] for line in of_type(enb.lines, "s1-begun")] == [1, 3]
        daemon.process.stop(signal.SIGKILL)
    lab.remove_shared_memory()  # On a slow host, the daemon may have given up on the file and saved there.
    enb = Enb(daemon.start(), [kill(1)], first_id=2)
    assert counts(enb.answer()) == dict.fromkeys(CELLS, 0)
    assert listed(enb.ask(write(2, id=4371), begun=True)) == CELLS
    assert daemon.counts() == {(2, cell): "unknown" for cell in CELLS} and enb.on_air()[0] == {2}


@pytest.mark.parametrize("resume_within_s, limit_ms", [(0, 10000), (60, 60000)])
def test_a_write_expires_and_a_kill_does_not(lab, resume_within_s, limit_ms):
    daemon = lab.daemon(s1=THROUGH, radio={"resume_within_s": resume_within_s})
    enb = Enb(daemon)
    for serial in (1, 2):
        assert listed(enb.ask(write(serial), waited_ms=limit_ms - 2000)) == CELLS
    assert listed(enb.ask(write(3), waited_ms=limit_ms + 1)) == []
    assert listed(enb.ask(kill(1), waited_ms=1 << 62, monotonic_ms=10**9)) == CELLS
    assert serials(daemon) == [2]
    # This line looks as if it had waited in the socket. It is not broadcast, but it does end the older one.
    late = {"monotonic_ms": 10**9 - limit_ms - 1}
    assert listed(enb.ask(write(4, count=9, concurrent=False), **late)) == [] and serials(daemon) == []
    refused = [it for it in daemon.call("record") if it["event"] == "refused"]
    assert [(it["serial"], "waited too long" in it["why"]) for it in refused] == [(3, True), (4, True)]
    assert not {3, 4} & enb.on_air()[0]


def test_the_first_write_of_a_connection_can_expire_in_the_socket(lab):
    daemon = lab.daemon(s1=THROUGH, radio={"resume_within_s": 0})
    enb = Enb(daemon, monotonic_ms=10**9)
    assert listed(enb.ask(write(1), monotonic_ms=10**9 - 10100)) == []
    assert listed(enb.ask(write(2), monotonic_ms=10**9)) == CELLS


def test_each_mme_gets_each_indication_once_it_has_been_taken(lab):
    daemon = lab.daemon(s1=THROUGH)
    enb = Enb(daemon)

    def reconnect(mme):
        for up in (False, True):
            enb.client.send(type="s1-mme", mme=mme, up=up)
        return enb.indications()

    assert enb.indications() == [(0, 49, 1)]
    assert reconnect(0) == [(0, 49, 2)]
    enb.client.send(type="s1-ack", taken=2, answered=0)
    assert reconnect(0) == []
    enb.client.send(type="s1-mme", mme=0, up=False)
    assert listed(enb.ask(write(), name="gone")) == CELLS
    assert daemon.call("record")[-1]["from"] == "gone (enb:0)"
    daemon.call("cell", cell=A, up=False)
    assert enb.indications() == [] and daemon.call("peers") == []
    assert reconnect(0) == [(0, 51, 4)]
    assert reconnect(5) == [(5, 51, 5), (5, 49, 6)]


def test_the_time_for_confirming_starts_when_the_enb_takes_the_indication(lab):
    daemon = lab.daemon(s1=THROUGH, state=STATE, radio={"confirm_within_s": 20})
    daemon.mme().ask(write())
    daemon.restart()
    enb = Enb(daemon)
    assert enb.indications() == [(0, 49, 1)]
    enb.client.send(type="s1-ack", taken=0, answered=0)
    enb.client.drain()
    daemon.advance(30)
    enb.client.send(type="s1-ack", taken=1, answered=0)
    enb.client.drain()
    daemon.advance(19.9)
    assert daemon.counts()
    daemon.advance(0.1)
    assert not daemon.counts()


def test_an_enb_that_takes_nothing_gets_no_more_than_the_limit(lab):
    lab.build = RELEASE
    daemon = lab.daemon(s1=THROUGH, cells=many_cells(6000))
    enb = Enb(daemon, claims=False, mmes=[])
    for _ in range(150):  # Each answer has 42 kB.
        enb.put(write())
    for _ in range(100):
        enb.answer()
    assert daemon.call("stats")["pdus_received"] == 100
    enb.client.send(type="s1-ack", taken=100, answered=100)
    assert all(len(listed(enb.answer())) == 6000 for _ in range(50))
    with contextlib.suppress(OSError):
        for _ in range(50 + 257):
            enb.put(write())
    daemon.process.await_log("256 requests or 4 MiB unanswered")
