"""These tests check that a partly failed eNB loses only the cells or warnings that are affected."""
import json
import random
import signal

import pytest

import wire
from lab import ATTACHED, CELLS, FIFTEEN, RELEASE, A, B, C, Enb, Lines, many_cells, of_type, stated, until
from wire import counts, kill, listed, parse, write

INDICATIONS = {49: ("restart", 182), 51: ("failure", 222)}


def start(lab, radio={}, **more):
    daemon = lab.daemon(radio={**ATTACHED, **radio}, s1={"listen": {"s1_setup": True}}, **more)
    mme = daemon.mme()
    mme.accept_setup()
    return daemon, mme


def told(mme):
    pdus = [parse(pdu) for pdu in mme.drain() if pdu[1] in INDICATIONS]
    return [(INDICATIONS[m.procedure][0], wire.indicated(m.ies[INDICATIONS[m.procedure][1]])) for m in pdus]


def ask(mme, pdu):
    told(mme)
    return mme.ask(pdu)


def run(daemon, seconds, *enbs, **more):
    seen = []
    for _ in range(round(seconds / 0.8)):
        for enb in enbs:
            seen += enb.run(800, **more)
        daemon.advance(0.8)
    return seen


def up(daemon):
    return [cell["cell"] for cell in daemon.call("cells") if cell["up"]]


def test_an_overloaded_cell_that_loses_2_percent_ends_no_warning(lab):
    lab.build, chance = RELEASE, random.Random(1)
    daemon, mme = start(lab, cells=many_cells(1))
    enb = Enb(daemon)
    for serial in range(64):
        ask(mme, write(serial, contents=FIFTEEN))
    run(daemon, 900, enb, fails=lambda line: chance.random() < 0.02)
    assert daemon.call("stats")["segments_failed"] > 50 and daemon.call("history") == []
    assert len(daemon.counts()) == 64 and min(daemon.counts().values()) >= 3


def test_with_no_time_to_resume_two_failed_segments_cost_a_pass(lab):
    daemon, mme = start(lab, {"resume_within_s": 0})
    enb = Enb(daemon)
    ask(mme, write(period=2))
    run(daemon, 5.6, enb, fails=lambda line: line["seq"] <= 2)
    assert counts(mme.ask(kill())) == {A: 3}


@pytest.mark.parametrize("seconds, resumes", [(310, True), (340, False)])
def test_a_cell_that_fails_every_segment_fails_and_restarts(lab, seconds, resumes):
    daemon, mme = start(lab)
    enb = Enb(daemon, stated(A), stated(B))
    ask(mme, write())
    run(daemon, 29, enb, fails=lambda line: line["cell"] == A)
    assert told(mme) == [] and up(daemon) == [A, B]
    lines = run(daemon, seconds - 29, enb, fails=lambda line: line["cell"] == A)
    assert told(mme) == [("failure", [A])] and up(daemon) == [B]
    run(daemon, 5, enb)
    assert told(mme) == [("restart", [A])] and ((0x3000, A) in daemon.counts()) == resumes
    probe = bytes.fromhex([line for line in lines if line.get("probe")][0]["pdu"])
    names = [f"lte-rrc.{name}_r9" for name in ("messageIdentifier", "warningMessageSegmentNumber")]
    assert wire.tshark("lte_rrc.bcch_dl_sch", [probe], *names) == [["65535", "1"]]


def trials(lines):
    return [line for line in lines if line.get("probe")]


def test_a_text_too_large_for_any_grant_costs_no_other_warning_a_broadcast(lab):
    def has_no_grant(line):
        return len(line["pdu"]) // 2 > 150

    daemon, mme = start(lab)
    enb = Enb(daemon)
    ask(mme, write(1, period=60))
    run(daemon, 2.4, enb)
    ask(mme, write(2, contents=wire.pages(2)))
    lines = run(daemon, 64, enb, fails=has_no_grant)
    assert trials(lines) and told(mme) == [] and daemon.counts() == {(1, A): 2, (2, A): 0}
    assert counts(mme.ask(kill(2))) == {A: 0}
    assert listed(mme.ask(write(3, id=4353, count=1, type=0x380))) == [A]


@pytest.mark.parametrize("broken_sib, id, good_id", [(12, 4370, 4353), (11, 4353, 4370)])
def test_a_sib_that_always_fails_leaves_the_cell_up_for_the_other(lab, broken_sib, id, good_id):
    daemon, mme = start(lab)
    enb = Enb(daemon)
    ask(mme, write(1, id=id))
    lines = run(daemon, 36, enb, fails=lambda line: line["sib"] == broken_sib)
    assert told(mme) == [] and [line["sib"] for line in trials(lines)] == [12, 11]

    # The eNB is never handed more than one segment in an SI period, counting the trial segment.
    handed = [line for line in of_type(lines, "si") if line["sib"] == broken_sib]
    assert len(handed) <= 1 + (handed[-1]["time_ms"] - handed[0]["time_ms"]) // 160
    # The SIB that carried only a trial segment is cleared again, and the warning's SIB is not.
    assert {line["sib"] for line in of_type(lines, "clear")} == {11, 12} - {broken_sib}
    assert lines.index(of_type(lines, "clear")[-1]) > lines.index(trials(lines)[-1])

    assert listed(mme.ask(write(2, id=good_id))) == [A]
    run(daemon, 1.6, enb, fails=lambda line: line["sib"] == broken_sib)
    assert daemon.counts() == {(1, A): 0, (2, A): 1}


@pytest.mark.parametrize("sib", [11, 12])
def test_the_smallest_segment_on_either_sib_brings_a_cell_back(lab, sib):
    daemon, mme = start(lab, {"resume_within_s": 0})
    enb = Enb(daemon)
    ask(mme, write())
    lines = run(daemon, 36, enb, fails=lambda line: True)
    assert told(mme)[-1:] == [("failure", [A])]
    run(daemon, 4, enb, fails=lambda line: line["sib"] != sib or len(line["pdu"]) // 2 > 12)
    assert told(mme) == [("restart", [A])]
    pdus = [bytes.fromhex(line["pdu"]) for line in trials(lines)[:2]]
    names = "messageIdentifier_r9", "messageIdentifier", "warningMessageSegmentNumber"
    rows = wire.tshark("lte_rrc.bcch_dl_sch", pdus, *(f"lte-rrc.{name}" for name in names), "_ws.malformed")
    assert rows == [["65535", "", "", ""], ["", "65535", "1", ""]]


def test_a_warning_that_is_given_up_draws_a_restart_indication(lab):
    daemon, mme = start(lab, {"resume_within_s": 40})
    enb = Enb(daemon)
    ask(mme, write(1))
    ask(mme, write(2))
    run(daemon, 39, enb, fails=lambda line: line["serial"] == 1)
    assert told(mme) == [] and len(daemon.counts()) == 2
    run(daemon, 3, enb, fails=lambda line: line["serial"] == 1)
    assert told(mme) == [("restart", [A])] and list(daemon.counts()) == [(2, A)]


def test_a_text_that_no_longer_fitted_is_asked_for_again_once_it_would(lab):
    daemon, mme = start(lab, {"enb": "simulated"}, cells=many_cells(1))
    ask(mme, write(contents=FIFTEEN))
    daemon.reload(cells=many_cells(1, si_size_bits=208))
    assert daemon.counts() == {} and told(mme) == []
    daemon.reload(cells=many_cells(1))
    assert told(mme) == [("restart", [A])]


def test_a_cell_that_stops_confirming_fails_alone_and_once(lab):
    daemon, mme = start(lab)
    enb = Enb(daemon, stated(A), stated(B))
    ask(mme, write(period=2))
    run(daemon, 39, enb, ignores=lambda line: line["cell"] == A)
    assert told(mme) == [("failure", [A])] and up(daemon) == [B]
    assert daemon.counts() == {(0x3000, A): "unknown", (0x3000, B): 20}
    run(daemon, 5, enb)
    assert told(mme) == [("restart", [A])]


@pytest.mark.parametrize("step", [0, 10000], ids=["stands", "counts microseconds"])
@pytest.mark.parametrize("other_ticks", [True, False])
def test_an_enb_whose_clock_is_wrong_fails_alone(lab, step, other_ticks):
    daemon, mme = start(lab)
    faulty, sound = Enb(daemon, stated(A)), Enb(daemon, stated(B), ticks=other_ticks)
    ask(mme, write(period=2, count=100))
    faulty.step = step
    for _ in range(240):
        faulty.run(80)
        sound.run(80)
        daemon.advance(0.08)
    assert told(mme) == [("failure", [A])] and daemon.counts()[0x3000, B] == 10
    assert daemon.counts()[0x3000, A] in (1, "unknown")
    faulty.step = 10
    run(daemon, 4, faulty, sound)
    assert told(mme) == [("restart", [A])]


@pytest.mark.parametrize("leaves", [True, False], ids=["leaves", "hangs"])
def test_the_next_in_line_takes_the_clock_and_may_take_the_cells(lab, leaves):
    daemon, mme = start(lab)
    first, second = Enb(daemon, stated(A)), Enb(daemon, stated(B))
    if leaves:
        first.client.close()
    assert [line["clock"] for line in of_type(run(daemon, 4.8, second), "hello")] == [True]
    second.client.send(type="hello", version=1, role="enb", radio=[stated(A)])
    assert [sorted(line["cells"]) for line in second.client.drain()] == [[A, B]] and up(daemon) == [A, B]
    before = daemon.call("stats")["time_ms"]
    second.run(1600)
    assert daemon.call("stats")["time_ms"] == before + 1600


def test_a_cell_that_no_enb_claims_again_goes(lab):
    daemon = lab.daemon(radio={**ATTACHED, "resume_within_s": 20}, cells="from-enb")
    daemon.radio("enb", radio=[stated(A), stated(B, tac=2)]).close()
    until(lambda: not up(daemon))
    enb = daemon.radio("enb", radio=[stated(A)])
    daemon.advance(20)
    assert [cell["cell"] for cell in daemon.call("cells")] == [A, B]
    daemon.advance(0.01)
    assert [cell["cell"] for cell in daemon.call("cells")] == [A]
    enb.send(type="hello", version=1, role="enb", radio=[stated(B)])
    assert enb.drain()[0]["cells"] == up(daemon) == [A, B]


def test_a_cell_that_was_reported_down_stays_so_through_reloads(lab):
    daemon = lab.daemon(radio=ATTACHED)
    enb = daemon.radio("enb")
    enb.send(type="cell", cell=C, up=False)
    enb.drain()
    daemon.reload(cells=many_cells(2))
    daemon.reload(cells=many_cells(3))
    assert [cell["state"] for cell in daemon.call("cells")] == ["up", "up", "radio-failure"]
    enb.send(type="cell", cell=C, up=True)
    assert enb.drain() and up(daemon) == CELLS


@pytest.mark.parametrize("cells", [many_cells(4000, tac=9), "from-enb"], ids=["listed", "from-enb"])
def test_4000_hellos_that_wait_for_no_answer_keep_the_enb(lab, cells):
    lab.build = RELEASE
    daemon = lab.daemon(radio=ATTACHED, cells=cells)
    enb = Lines(daemon.folder / "radio")
    for cell in range(A, A + 4000):
        enb.send(type="hello", version=1, role="enb", radio=[stated(cell)])
    until(lambda: daemon.call("stats")["cells_up"] == 4000)
    assert any(line.count(b",") > 4000 and len(json.loads(line)["cells"]) == 4000 for line in enb.file)


def test_a_burst_of_replacements_is_not_passed_on_to_the_enb(lab):
    lab.build = RELEASE
    daemon = lab.daemon(radio=ATTACHED, cells=many_cells(256))
    enb, mme = daemon.radio("enb", clock=True), daemon.mme()
    for serial in range(200):
        assert len(listed(mme.ask(write(serial, count=9, concurrent=False, contents=FIFTEEN)))) == 256
    for air_ms in (0, 160):
        enb.send(type="tick", air_ms=air_ms)
    handed = [line["serial"] for line in of_type(enb.drain(), "si") if line["cell"] == A]
    assert handed == [0, 1, 199] and len(up(daemon)) == 256


def test_a_cell_of_another_enb_id_is_pointed_out(lab):
    daemon = lab.daemon(radio=ATTACHED, cells="from-enb")
    assert daemon.radio("enb", radio=[stated(0x19C01)])
    assert "0x19c01 does not start with the eNB id 0x19b" in daemon.log()
    assert "1 cell whose identity does not start" in daemon.ctl()


def test_a_sent_is_read_before_the_enb_is_blamed(lab):
    daemon = lab.daemon(manual=False, radio={"enb": "attached"})
    enb, mme = daemon.radio("enb", cells=[A]), daemon.mme()
    mme.ask(write(period=100))
    segment = enb.receive()
    daemon.process.send_signal(signal.SIGSTOP)
    enb.send(type="sent", seq=segment["seq"])
    assert "stopped or stuck" in daemon.ctl("cells", status=1)  # which takes longer than the eNB is given
    daemon.process.send_signal(signal.SIGCONT)
    until(lambda: daemon.counts() == {(0x3000, A): 1})
    assert counts(mme.ask(kill())) == {A: 1}
