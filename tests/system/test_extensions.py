"""These tests check the three S1AP extensions, and that they change nothing when switched off."""
import json

import pytest

import wire
from lab import CELLS, RELEASE, REPORTS, A, B, C, many_cells
from wire import FULL, IGNORE, NO_SUCH, REJECT, UNAVAILABLE, VECTORS, kill, listed, parse, report, write


def query(ies=()):
    inner = b"\0" + wire.u16(len(ies)) + wire.fields(ies)
    return b"\0\x27\x40" + wire.counted(bytes.fromhex("00000000fdf240") + wire.counted(inner))


def reports(mme):
    return [report(data) for data in mme.drain()]


def test_off_they_leave_no_trace(lab):
    daemon = lab.daemon()
    mme = daemon.mme()
    mme.send(query())
    assert listed(mme.ask(write(count=2, reports=2))) == CELLS
    daemon.advance(60)
    assert mme.drain() == [] and mme.ask(kill()) == VECTORS["kill-response-empty"]
    assert wire.error_cause(mme.ask(wire.pdu(36, wire.write_ies() + [(65001, REJECT, b"\0\1")]))) == 1


def test_counter_status_and_no_ongoing_broadcast(lab):
    daemon = lab.daemon(
        cells=many_cells(1),
        radio={"enb": "attached"},
        s1={"extensions": ["counter-status", "no-ongoing-broadcast", "status-reports"]},
    )
    enb, mme = daemon.radio("enb"), daemon.mme()
    mme.ask(write(1))
    mme.ask(write(2, id=4352))
    enb.send(type="cell", cell=A, up=False)
    enb.send(type="cell", cell=A, up=True)
    enb.drain()
    assert report(mme.ask(query(wire.kill_ies(1)))) == (0, {A: "unknown"})
    assert parse(mme.ask(kill(1))).ies[141] == bytes.fromhex(
        "000000 40 00f110 0019b010 0000 0000 fde8 40 01 40"
    )
    assert parse(mme.ask(kill(1))).ies[141] == bytes.fromhex("800100")
    answers = [json.loads(daemon.pws_mme("--json", "kill", "--id", 4352, "--serial", 2)) for _ in range(2)]
    assert (answers[0]["cells"][0]["counter"], answers[1]["area"]) == ("unknown", "no-ongoing-broadcast")


@pytest.mark.parametrize(
    "count, wanted, after",
    [
        (100, 3, [1, 50, 100]),
        (100, 1, [100]),
        (100, 2, [1, 100]),
        (100, 5, [1, 25, 50, 75, 100]),
        (3, 9, [1, 2, 3]),
        (3, 3, [1, 2, 3]),
        (5, 4, [1, 2, 3, 5]),
        (1, 2, [1, 1]),
        (5, 0, []),
    ],
)
def test_reports_are_spread_evenly(lab, count, wanted, after):
    daemon = lab.daemon(s1=REPORTS)
    mme = daemon.mme()
    mme.ask(write(count=count, reports=wanted))
    daemon.advance(2000)
    assert reports(mme) == [(number + 1, dict.fromkeys(CELLS, made)) for number, made in enumerate(after)]


def test_an_endless_warning_gets_a_first_report_and_one_for_each_kill(lab):
    daemon = lab.daemon(s1=REPORTS)
    mme = daemon.mme()
    daemon.ctl("cell", "down", C)
    mme.ask(write(reports=5))
    daemon.advance(25)
    assert reports(mme) == [(1, {A: 1, B: 1, C: UNAVAILABLE})]
    mme.ask(kill(area=wire.cells([A])))
    daemon.advance(10)
    mme.send(kill())
    first, _, last = mme.drain()
    assert [report(first), report(last)] == [
        (2, {A: 3, B: 3, C: UNAVAILABLE}),
        (3, {A: 3, B: 4, C: UNAVAILABLE}),
    ]


def test_a_request_that_starts_nothing_gets_one_report_of_causes(lab):
    daemon = lab.daemon(s1=REPORTS, radio={"max_warnings_per_cell": 1})
    mme = daemon.mme()
    mme.ask(write(1))
    daemon.ctl("cell", "down", C)
    assert listed(mme.ask(write(2, count=3, reports=3))) == []
    daemon.advance(100)
    assert reports(mme) == [(1, {A: FULL, B: FULL, C: UNAVAILABLE})]


def test_past_256_followed_requests_one_report_is_all(lab):
    daemon = lab.daemon(s1=REPORTS, radio={"max_warnings_per_cell": 300}, cells=many_cells(1))
    mme = daemon.mme()
    for serial in range(257):
        mme.ask(write(serial, reports=1, period=4000))
    assert reports(mme) == [(1, {A: 0})]


def test_a_report_waits_for_an_mme_when_the_asker_has_gone(lab):
    daemon = lab.daemon(s1={**REPORTS, "listen": {"s1_setup": True}})
    daemon.pws_mme(
        "write", "--id", 4370, "--text", "x", "--period", 5, "--count", 2, "--reports", 1, "--wait", 0
    )
    daemon.advance(60)
    mme = daemon.mme()
    mme.accept_setup()
    assert report(mme.receive()) == (1, dict.fromkeys(CELLS, 2))


def test_queries(lab):
    daemon = lab.daemon(s1={**REPORTS, "listen": {"s1_setup": True}})
    mme, monitor = daemon.mme(), daemon.radio()
    mme.receive()
    daemon.ctl("cell", "down", C)
    assert report(mme.ask(query())) == (0, {A: "ready", B: "ready", C: UNAVAILABLE})
    assert report(mme.ask(query([(113, IGNORE, wire.eais([8]))]))) == (0, {B: "ready"})
    assert wire.error_cause(mme.ask(query(wire.kill_ies()[:1]))) == 5 and monitor.drain() == []
    mme.ask(write(area=wire.cells([A])))
    assert report(mme.ask(query(wire.kill_ies()))) == (0, {A: 1, B: NO_SUCH, C: UNAVAILABLE})
    for table in (daemon.ctl("status", 4370, "0x3000"), daemon.pws_mme("query", "--id", 4370)):
        assert [line.split()[-1] for line in table.splitlines()[-3:]] == ["-", NO_SUCH, UNAVAILABLE]
    assert json.loads(daemon.ctl("--json", "status"))["cells"][0] == {"cell": A, "ready": True}


def test_the_simulator_stays_for_the_reports_that_will_come(lab):
    daemon = lab.daemon(s1={**REPORTS, "listen": {"s1_setup": True}})
    words = ["--json", "write", "--id", 4370, "--text", "x", "--period", 60, "--count", 100, "--reports", 3]

    def counts_reported(output):
        lines = map(json.loads, output.splitlines())
        return [[cell["broadcasts"] for cell in line["cells"]] for line in lines if "report" in line]

    assert counts_reported(daemon.pws_mme(*words, "--tai", 9)) == [[]]
    mme = lab.spawn("pws-mme", *daemon.mme_flags(), *words, "--cell", A)
    mme.await_log("REPORT")
    daemon.advance(6000)
    assert mme.popen.wait(60) == 0 and counts_reported(mme.log()) == [[1], [50], [100]]

    words = "--json write --id 4371 --text x --period 3600 --count 2 --reports 9".split()
    mme = lab.spawn("pws-mme", *daemon.mme_flags(), *words, "--cell", A)
    mme.await_log("REPORT")
    daemon.advance(4000)
    assert mme.popen.wait(60) == 0 and counts_reported(mme.log()) == [[1], [2]]


def test_a_kill_that_finds_nothing_is_reported_as_such(lab):
    daemon = lab.daemon(s1=REPORTS)
    mme = daemon.mme()
    mme.send(write(area=wire.cells([A]), count=2, reports=2))
    mme.drain()
    mme.send(kill(area=wire.cells([C])))
    assert report(mme.drain()[-1])[1] == {C: NO_SUCH}
    daemon.advance(60)
    mme.drain()
    mme.send(kill(area=wire.cells([A])))
    assert report(mme.drain()[-1])[1] == {A: NO_SUCH}


def test_a_kill_of_all_reports_each_warnings_own_count(lab):
    daemon = lab.daemon(radio={"max_warnings_per_cell": 100}, s1=REPORTS)
    mme = daemon.mme()
    for serial, period in ((0, 10), (50, 20), (99, 60)):
        mme.ask(write(serial, period=period, reports=1))
    daemon.advance(45)
    for serial in set(range(100)) - {0, 50, 99}:
        mme.ask(write(serial))
    mme.send(kill(all=True))
    told = {parse(data).ies[112]: report(data) for data in mme.drain() if 65003 in parse(data).ies}
    assert told == {
        wire.u16(serial): (1, dict.fromkeys(CELLS, made)) for serial, made in ((0, 5), (50, 3), (99, 1))
    }


@pytest.mark.parametrize("command, outcome", [("pause", "send queue is full"), ("finish", "one is dropped")])
def test_reports_that_nobody_takes(lab, command, outcome):
    lab.build = RELEASE
    daemon = lab.daemon(
        cells=many_cells(65535), s1={"extensions": ["status-reports"]}, radio={"si_period_ms": 5120}
    )
    mme = daemon.mme()
    mme.ask(write(period=20, count=60, reports=60))
    mme.receive()
    mme.command(command)
    if command == "finish":
        daemon.process.await_log("association ended")
    daemon.advance(1150)
    daemon.process.await_log(outcome)
    assert daemon.call("stats")["broadcasts"] == 58 * 65535
