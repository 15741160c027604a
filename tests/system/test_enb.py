"""These tests check what a real eNB needs of the radio socket: its own cells, clock and failures."""
import json
import signal
import urllib.request

import pytest

import wire
from lab import (
    ATTACHED,
    CELLS,
    FIFTEEN,
    LONG,
    STATE,
    A,
    B,
    C,
    Enb,
    confirm,
    handset,
    many_cells,
    of_type,
    remote,
    stated,
    until,
)
from wire import VECTORS, counts, kill, listed, parse, write


def test_what_the_enb_states_wins_and_the_mme_is_told(lab):
    daemon = lab.daemon(radio=ATTACHED, cells=many_cells(1), s1={"listen": {"s1_setup": True}})
    mme = daemon.mme()
    mme.accept_setup()
    mme.drain()
    enb = daemon.radio("enb", radio=[stated(tac=7, plmns=["001-01", "001-02"], si_size_bits=392)])
    told = {parse(pdu).procedure: pdu for pdu in mme.drain()}
    tac, mncs, drx = wire.tshark("s1ap", [told[29], told[49]], "s1ap.tAC", "e212.mnc", "s1ap.PagingDRX")[0]
    assert (tac, [int(mnc) for mnc in mncs.split(",")], drx) == ("7", [1, 2], "0")  # newer ones print 01
    assert parse(told[49]).ies[188][:2] == wire.u16(1) and "the eNB wins" in daemon.log()
    assert listed(mme.ask(write(1, wire.tais([1])))) == []
    assert listed(mme.ask(write(1, wire.tais([7], bytes.fromhex("00f120"))))) == [A]
    assert listed(mme.ask(write(2, wire.cells([A], bytes.fromhex("00f120"))))) == []
    si, page = enb.drain()
    assert (len(si["pdu"]) // 2, si["segments"], page["duration_ms"], page["sib"]) == (49, 3, 320, 12)
    daemon.reload()
    assert daemon.call("cells")[0]["tac"] == 7


@pytest.mark.parametrize(
    "fault",
    [
        {"tac": 65536},
        {"plmns": []},
        {"plmns": ["1-1"]},
        {"plmns": ["001-01"] * 2},
        {"si_period_ms": 240},
        {"si_size_bits": 8},
    ],
)
def test_a_cell_that_is_stated_wrongly_is_not_granted(lab, fault):
    daemon = lab.daemon(radio=ATTACHED)
    enb = daemon.radio("enb", cells=[])
    enb.send(type="hello", version=1, role="enb", cells=[A, B], radio=[stated(**fault), stated(B)])
    refusal, hello = enb.drain()
    assert f"cell {A}" in refusal["error"] and hello["cells"] == [B]


def test_each_cell_has_its_own_cut_and_keeps_it_while_it_fits(lab):
    sizes = {A: 936, B: 1736, C: 2216}
    daemon = lab.daemon(
        radio=ATTACHED, cells=[{"id": cell, "tac": 1, "si_size_bits": size} for cell, size in sizes.items()]
    )
    enb = daemon.radio("enb")
    daemon.mme().ask(write(contents=FIFTEEN))
    assert [line["segments"] for line in of_type(enb.drain(), "si")] == [12, 7, 5]
    enb.send(
        type="hello", version=1, role="enb", radio=[stated(A, si_size_bits=2216), stated(C, si_size_bits=936)]
    )
    again = {line["cell"]: line["segments"] for line in of_type(enb.drain() + enb.drain(), "si")}
    assert again == {A: 12, C: 12}
    enb.send(type="hello", version=1, role="enb", radio=[stated(B, si_size_bits=208)])
    enb.drain()
    assert set(daemon.counts()) == {(0x3000, A), (0x3000, C)} and "cannot be cut" in daemon.log()
    assert listed(daemon.mme().ask(write(2, contents=FIFTEEN))) == [A, C]


def test_cells_from_the_enb_hold_back_s1_setup_and_saved_warnings_wait_for_them(lab):
    port = lab.port()
    mme = lab.listen(port)
    daemon = lab.daemon(radio=ATTACHED, cells="from-enb", state=STATE, s1={"connect": [remote(port)]})
    mme.event("up")
    until(lambda: daemon.call("peers")[0]["state"] == "waiting-for-enb")
    assert daemon.call("cells") == [] and mme.events["message"].empty()
    enb = daemon.radio("enb", radio=[stated(tac=7), stated(B)])
    assert wire.tshark("s1ap", [mme.accept_setup()], "s1ap.tAC") == [["1,7"]]
    mme.drain()
    assert listed(mme.ask(write())) == [A, B]
    confirm(enb, enb.drain())
    daemon.restart()
    daemon.restart()
    daemon.advance(200)
    enb = daemon.radio("enb", radio=[stated(tac=7)])
    assert of_type(enb.drain(), "si")[0]["cell"] == A
    daemon.advance(101)
    assert [(entry["reason"], entry["cells"][0]["cell"]) for entry in daemon.call("history")] == [
        ("stale", B)
    ]


def test_saved_warnings_wait_for_an_enb_whose_plmn_is_not_the_files(lab):
    daemon = lab.daemon(radio=ATTACHED, cells=many_cells(1), state=STATE)
    enb = daemon.radio("enb", radio=[stated(plmns=["310-410"])])
    daemon.mme().ask(write())
    confirm(enb, enb.drain())
    daemon.restart()
    enb = daemon.radio("enb", radio=[stated(plmns=["310-410"])])
    assert daemon.counts() == {(0x3000, A): 1} and daemon.call("cells")[0]["plmn"] == "310-410"


def test_periods_run_on_the_air_and_time_never_steps(lab):
    daemon = lab.daemon(radio=ATTACHED, cells=many_cells(2))
    daemon.advance(7)
    enb = Enb(daemon, air_ms=123450)
    daemon.mme().ask(write(period=2, contents=LONG))
    pages = []
    for _ in range(10):
        pages += of_type(enb.run(480), "page")
        daemon.advance(1.6)  # the air runs at 0.3 of the host's speed
    assert [page["time_ms"] for page in pages] == [7000, 9000, 11000] and daemon.counts() == {(0x3000, A): 3}
    second = daemon.radio("enb", cells=[B])
    second.send(type="hello", version=1, role="enb", cells=[B], clock=True)
    second.send(type="tick", air_ms=10**6)
    assert "another eNB is the clock" in second.drain()[0]["error"]
    enb.client.close()
    until(lambda: not daemon.call("cells")[0]["up"])
    daemon.advance(1)
    assert daemon.call("stats")["time_ms"] == 7000 + 4800 + 1000


def test_without_ticks_the_cells_are_down_and_go_stale_by_the_hosts_clock(lab):
    daemon = lab.daemon(radio={**ATTACHED, "resume_within_s": 10})
    enb = Enb(daemon, stated(A), stated(B))
    daemon.mme().ask(write(period=60))
    enb.run(1600)
    daemon.advance(2.9)
    assert daemon.call("cells")[0]["up"]
    daemon.advance(0.1)
    assert daemon.call("cells")[0]["state"] == "no-enb" and "has not ticked" in daemon.log()
    enb.run(80)
    assert daemon.counts() == {(0x3000, A): 1, (0x3000, B): 1} and daemon.call("cells")[0]["up"]
    enb.client.send(type="cell", cell=B, up=False)
    for _ in range(6):
        assert (0x3000, B) in daemon.counts()
        enb.run(80)
        daemon.advance(2)
    assert set(daemon.counts()) == {(0x3000, A)}


def test_a_failed_segment_costs_one_pass_and_the_count_stays_exact(lab):
    port = lab.port()
    daemon = lab.daemon(radio=ATTACHED, metrics={"port": port})
    enb, mme = Enb(daemon, stated(A), stated(B)), daemon.mme()
    mme.ask(write(contents=LONG, period=60))
    enb.run(560, fails=lambda line: line["cell"] == A and line["segment"] == 1)
    assert daemon.counts() == {(0x3000, A): 0, (0x3000, B): 1}
    cell = daemon.call("cells")[0]
    assert (cell["up"], cell["failing"], cell["last_failure"]) == (True, True, 'no "grant"\\n')
    assert "grant" in daemon.ctl("cells") and "could not send a segment" in daemon.log()
    page = urllib.request.urlopen(f"http://127.0.0.1:{port}/metrics").read().decode()
    assert 'pwsd_segments_failed_total{reason="no \\"grant\\"\\\\n"} 1\n' in page
    lines = enb.run(4000)
    assert len(of_type(lines, "page")) == 1 and not daemon.call("cells")[0]["failing"]
    assert counts(mme.ask(kill())) == {A: 1, B: 1}


def test_a_sib_that_keeps_failing_pages_once_holds_up_no_other_and_goes_stale(lab):
    daemon = lab.daemon(radio={**ATTACHED, "resume_within_s": 10})
    enb, mme = Enb(daemon), daemon.mme()
    mme.ask(write(1, contents=LONG, period=2))
    mme.ask(write(2, period=2))
    pages = 0
    for _ in range(32):
        assert (1, A) in daemon.counts() or daemon.call("stats")["time_ms"] > 30000
        pages += len(of_type(enb.run(1040, fails=lambda line: line["serial"] == 1), "page"))
        daemon.advance(1.04)
    made = daemon.counts()[2, A]
    assert made >= 16 and pages == made + 1
    assert [(entry["reason"], entry["cells"]) for entry in daemon.call("history")] == [
        ("stale", [{"cell": A, "broadcasts": 0, "counter": "exact", "at_least": 0}])
    ]


def test_only_so_many_reasons_are_kept(lab):
    daemon = lab.daemon(radio=ATTACHED, cells=many_cells(20))
    enb = daemon.radio("enb")
    daemon.mme().ask(write())
    for line in of_type(enb.drain(), "si"):
        enb.send(type="failed", seq=line["seq"], reason=f"{line['cell']}" + "x" * 1000)
    enb.drain()
    reasons = {cell["last_failure"] for cell in daemon.call("cells")}
    assert (
        len(reasons) == 16 and max(map(len, reasons)) <= 60 and daemon.call("stats")["segments_failed"] == 20
    )


def test_an_enb_that_is_far_behind_gets_no_more(lab):
    daemon = lab.daemon(radio=ATTACHED, cells=many_cells(1))
    enb = Enb(daemon)
    daemon.mme().ask(write(period=1, contents=FIFTEEN))
    for air_ms in range(5000, 25000, 10):
        enb.client.send(type="tick", air_ms=air_ms)
    assert len(of_type(enb.client.drain(), "si")) <= 2560 // 160 and daemon.call("cells")[0]["up"]


def test_the_relay_warns_of_other_tracking_areas(lab):
    port, core = lab.port(), lab.port()
    mme = lab.listen(core)
    daemon = lab.daemon(
        cells=[{"id": A, "tac": 9}], s1={"connect": [remote(core)], "relay": {"port": port, "udp_port": port}}
    )
    lab.connect(port).send(VECTORS["setup-request-macro"])
    mme.receive()
    daemon.process.await_log("the eNB's tracking areas are")


@pytest.mark.parametrize("manual", [True, False])
def test_the_handset_plays_an_enb_whose_cells_it_states_or_a_reload_adds(lab, manual):
    daemon = lab.daemon(manual, radio={**ATTACHED, "paging_cycle_ms": 320}, cells="from-enb")
    assert "--cell" in lab.run("pws-handset", "--socket", daemon.folder / "radio", "--enb", status=1)
    phone = handset(lab, daemon, "--enb", "--json", "--cell", A)
    assert listed(daemon.mme().ask(write(period=0, count=1))) == [A]
    if manual:
        daemon.advance(5)
    assert until(lambda: daemon.call("history"))[0]["cells"][0] == {
        "cell": A,
        "broadcasts": 1,
        "counter": "exact",
        "at_least": 1,
    }
    assert phone.stop() == 0 and json.loads(phone.log().splitlines()[1])["text"] == "Test"
    daemon = lab.daemon(manual, radio=ATTACHED, cells=many_cells(1))
    handset(lab, daemon, "--enb")
    daemon.reload(cells=many_cells(3))
    until(lambda: [cell["cell"] for cell in daemon.call("cells") if cell["up"]] == CELLS)
    assert "another eNB has it" in lab.run(
        "pws-handset", "--socket", daemon.folder / "radio", "--enb", status=1
    )


def test_a_confirmation_that_lies_unread_is_not_held_against_the_enb(lab):
    daemon = lab.daemon(manual=False, radio=ATTACHED, cells=many_cells(1))
    enb, mme, other = daemon.radio("enb"), daemon.mme(), lab.daemon(manual=False)
    mme.ask(write(period=60))
    daemon.process.send_signal(signal.SIGSTOP)
    enb.send(type="sent", seq=enb.receive()["seq"])
    stopped = other.call("stats")["time_ms"]
    until(lambda: other.call("stats")["time_ms"] > stopped + 3500)
    daemon.process.send_signal(signal.SIGCONT)
    confirm(enb, enb.drain())
    assert counts(mme.ask(kill())) == {A: 1} and daemon.call("cells")[0]["up"]
