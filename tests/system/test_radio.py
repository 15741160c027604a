"""These tests check the radio socket, and pws-handset as its client."""
import json
import signal
import stat
from xml.etree import ElementTree

import pytest

import wire
from lab import ATTACHED, CELLS, LONG, RELEASE, A, B, C, Lines, confirm, handset, many_cells, until
from wire import VECTORS, counts, kill, listed, parse, write


def brief(lines, cell=A):
    return [(line["type"], line["time_ms"], line.get("segment")) for line in lines if line["cell"] == cell]


def test_one_broadcast_line_by_line(lab):
    daemon = lab.daemon()
    monitor = daemon.radio()
    daemon.mme().ask(VECTORS["write-cmas"])
    first = [line for line in monitor.drain() if line["cell"] == A]
    assert first == [
        {
            "type": "si",
            "seq": 1,
            "time_ms": 0,
            "cell": A,
            "sib": 12,
            "message_id": 4370,
            "serial": 0x3000,
            "segment": 0,
            "segments": 1,
            "extra": False,
            "pdu": VECTORS["sib12-only"].hex(),
        },
        {
            "type": "page",
            "time_ms": 0,
            "cell": A,
            "sib": 12,
            "etws": False,
            "cmas": True,
            "duration_ms": 1280,
            "pdu": "0b00",
        },
    ]
    daemon.advance(10)
    extra_passes = [("si", 160 * i, 0) for i in range(1, 10)]
    second_broadcast = [("si", 10000, 0), ("page", 10000, None)]
    assert brief(monitor.drain()) == extra_passes + [("clear", 1600, None)] + second_broadcast
    for name in ("radio", "control"):
        assert stat.S_IMODE((daemon.folder / name).stat().st_mode) == 0o660


def test_a_primary_goes_first_with_its_security_information(lab):
    daemon = lab.daemon(cells=many_cells(1))
    monitor, mme = daemon.radio(), daemon.mme()
    mme.ask(VECTORS["write-etws-both"])
    assert [(line["type"], line["sib"]) for line in monitor.drain()] == [
        ("si", 10),
        ("page", 10),
        ("si", 11),
        ("page", 11),
    ]
    mme.ask(VECTORS["write-etws-primary"])
    si = next(line for line in monitor.drain() if line["type"] == "si")
    assert si["pdu"] == "0021" + "110030000180" + bytes(range(50)).hex()


def test_tshark_reassembles_15_pages(lab):
    text = " ".join(f"word{i}" for i in range(200))[:1395]
    daemon = lab.daemon(s1={"listen": {"s1_setup": True}})
    monitor = daemon.radio()
    daemon.pws_mme("write", "--id", 4370, "--text", text, "--cell", A, "--circle", "40,-75,10")
    daemon.advance(1)
    pdus = [bytes.fromhex(line["pdu"]) for line in monitor.drain() if line["type"] == "si"]
    assert len(pdus) == 7 and max(map(len, pdus)) == 1736 // 8
    rows = wire.tshark("lte_rrc.bcch_dl_sch", pdus, "lte-rrc.warningMessageSegment.decoded_page")
    assert rows[-1][0].replace(",", "") == text


def test_contents_that_are_not_pages_still_go_on_air(lab):
    daemon = lab.daemon()
    monitor = daemon.radio()
    daemon.mme().ask(write(contents=bytes.fromhex("53494238")))
    assert f"{0x53494238:032b}" in f"{int(monitor.drain()[0]['pdu'], 16):b}"
    assert "phones will show nothing" in daemon.log()


def test_kill_stops_in_mid_pass_and_that_pass_does_not_count(lab):
    daemon = lab.daemon()
    monitor, mme = daemon.radio(), daemon.mme()
    mme.ask(write(contents=LONG))
    daemon.advance(0.2)
    assert counts(mme.ask(kill())) == dict.fromkeys(CELLS, 0)
    daemon.advance(30)
    assert brief(monitor.drain())[2:] == [("si", 160, 1), ("clear", 200, None)]


def test_an_overloaded_cell_says_so(lab):
    daemon = lab.daemon()
    mme = daemon.mme()
    for serial in range(3):
        mme.ask(write(serial, wire.cells([A]), period=1, contents=LONG))
    daemon.advance(60)
    strain = [(cell["overloaded"], cell["skipped"] > 0) for cell in daemon.call("cells")]
    assert strain == [(True, True), (False, False), (False, False)]
    made = daemon.counts().values()
    assert min(made) >= 30 and sum(made) <= 125  # 60 s hold 125 passes
    assert 3 * 59 <= sum(made) + daemon.call("stats")["skipped"] <= 3 * 61
    assert "144%" in daemon.ctl("cells") and "now overloaded" in daemon.log() and "skipped" in daemon.log()


def test_each_enb_has_its_own_cells_and_a_broadcast_counts_once_confirmed(lab):
    daemon = lab.daemon(radio=ATTACHED)
    mme = daemon.mme()
    assert listed(mme.ask(write())) == []
    one, two = daemon.radio("enb", cells=[A]), daemon.radio("enb", cells=[B])
    assert listed(mme.ask(write(contents=LONG))) == [A, B]
    daemon.advance(0.32)
    segments = [line for line in one.drain() if line["type"] == "si"]
    assert [line["cell"] for line in segments] == [A] * 3
    two.drain()
    assert "only the eNB" in confirm(two, segments[:1])[0]["error"]
    confirm(one, segments[1:] * 2)
    assert daemon.counts() == {(0x3000, A): 0, (0x3000, B): 0}
    confirm(one, segments[:1])
    assert daemon.counts() == {(0x3000, A): 1, (0x3000, B): 0}
    two.send(type="hello", version=1, role="enb", cells=[A, C])
    refusal, hello = two.drain()
    assert "another eNB has it" in refusal["error"] and hello["cells"] == [B, C]


@pytest.mark.parametrize("confirmed, counter", [(True, 1), (False, "unknown")])
def test_an_enb_that_goes_away(lab, confirmed, counter):
    daemon = lab.daemon(radio=ATTACHED, cells=many_cells(1))
    enb = daemon.radio("enb")
    daemon.mme().ask(write())
    confirm(enb, enb.drain()[:confirmed])
    enb.close()
    until(lambda: not daemon.call("cells")[0]["up"])
    assert daemon.counts() == {(0x3000, A): counter}


@pytest.mark.parametrize(
    "pages, confirmed, broadcasts, counter",
    [(1, True, 1, "exact"), (1, False, 0, "unknown"), (15, False, 0, "exact")],
)
def test_a_cell_that_is_removed_while_the_enb_holds_a_broadcast(lab, pages, confirmed, broadcasts, counter):
    daemon = lab.daemon(radio=ATTACHED)
    enb = daemon.radio(role="enb", cells=[C])
    daemon.mme().ask(write(contents=wire.pages(pages)))
    confirm(enb, enb.drain() * confirmed)
    daemon.reload(cells=many_cells(2))
    [ended] = daemon.call("history")
    assert ended["reason"] == "cell-removed"
    assert ended["cells"] == [
        {"cell": C, "broadcasts": broadcasts, "counter": counter, "at_least": broadcasts}
    ]


def test_an_enb_that_stops_confirming_loses_its_cells(lab):
    daemon = lab.daemon(radio=ATTACHED)
    enb = daemon.radio("enb")
    daemon.mme().ask(write(area=wire.cells([A])))
    daemon.advance(3.3)
    assert all(cell["up"] for cell in daemon.call("cells"))
    daemon.advance(0.1)
    until(lambda: not any(cell["up"] for cell in daemon.call("cells")))
    assert enb.file.read() and "stopped confirming" in daemon.log()


@pytest.mark.parametrize("limit, away, resumes", [(300, 300, True), (300, 301, False), (0, 0, False)])
def test_pause_and_resume(lab, limit, away, resumes):
    daemon = lab.daemon(radio={"resume_within_s": limit})
    enb, mme = daemon.radio("enb", cells=[A]), daemon.mme()
    mme.ask(write(area=wire.cells([A]), period=7))
    daemon.advance(5)
    enb.send(type="cell", cell=A, up=False)
    enb.drain()
    daemon.advance(away)
    assert listed(mme.ask(write(1, wire.cells([A])))) == [] and enb.drain() == []
    enb.send(type="cell", cell=A, up=True)
    lines = enb.drain()
    daemon.advance(4)
    pages = [line["time_ms"] for line in lines + enb.drain() if line["type"] == "page"]
    assert pages == ([305000, 308000] if resumes else [])
    assert [entry["reason"] for entry in daemon.call("history")] == ["stale"] * (not resumes)


def test_a_down_cell_loses_what_is_replaced_or_killed(lab):
    daemon = lab.daemon()
    mme = daemon.mme()
    mme.ask(write(1))
    mme.ask(write(2, wire.cells([C])))
    for cell in (A, C):
        daemon.ctl("cell", "down", cell)
    assert listed(mme.ask(write(3, wire.tais([1]), count=9, concurrent=False))) == [B]
    assert counts(mme.ask(kill(1))) == {C: 1}
    assert set(daemon.counts()) == {(2, C), (3, B)}


def test_bad_lines_harm_nobody(lab):
    daemon = lab.daemon()
    monitor, client = daemon.radio(), Lines(daemon.folder / "radio")
    for line in (
        b"nonsense",
        b"[1]",
        b'{"type":"\xff"}',
        b"[" * 5000,
        b"x" * (3 << 20),
        b'{"type":"sent"}',
        b'{"type":"sent","seq":1}',
        b'{"type":"cell","cell":105217,"up":false}',
        b'{"type":"cell"}',
        b'{"type":"hello","version":2,"role":"enb"}',
        b'{"type":"hello","version":1,"role":"boss"}',
        b'{"type":"hello","version":1,"role":"enb","cells":7}',
        b'{"type":"hello","version":1,"role":"enb","cells":[7]}',
    ):
        client.socket.sendall(line + b"\n")
        assert [reply["type"] for reply in client.drain()] == ["error"]
    client.socket.sendall(b'\r\n{"type":"new"}\n{"type":"hello","version":1,"role":"monitor","new":1}\r\n')
    assert [reply["cells"] for reply in client.drain()] == [CELLS]
    assert listed(daemon.mme().ask(write())) == CELLS and len(monitor.drain()) == 6


def test_a_stalled_reader_is_dropped_and_delays_nothing(lab):
    daemon = lab.daemon()
    stalled = daemon.radio()
    daemon.mme().ask(write(period=1, contents=LONG))
    daemon.advance(1000.5)
    assert set(daemon.counts().values()) == {1001}
    assert daemon.call("stats")["radio_dropped"] == 1 and len(stalled.file.read()) < 1 << 20


def test_the_limit_on_clients(lab):
    daemon = lab.daemon()
    clients = [daemon.radio() for _ in range(128)]
    assert "more than 128" in Lines(daemon.folder / "radio").receive()["error"]
    assert clients[0].drain() == []


def test_the_handset_shows_each_alert_once_and_draws_the_timeline(lab):
    daemon = lab.daemon(radio=ATTACHED, s1={"listen": {"s1_setup": True}})
    phone = handset(lab, daemon, "--enb", "--json", "--timeline", "air.svg")
    plain = handset(lab, daemon, "--cell", A, "--exit-after", 3)
    text = "津波 <&> \x1b[2J 🌊 " * 20 + "."
    daemon.pws_mme(
        "write", "--id", "tsunami", "--type", "tsunami", "--alert", "--popup", "--text", "Go", "--cell", A
    )
    command = f"write --id extreme --language ja --period 5 --count 3 --concurrent --cell {A}"
    daemon.pws_mme(*command.split(), "--text", text, "--polygon", "35,139 36,139 36,140")
    daemon.advance(20)
    assert phone.stop() == 0 and plain.popen.wait(60) == 0
    primary, secondary, cmas = (json.loads(line) for line in phone.log().splitlines()[1:])
    assert (primary["warning_type"], primary["popup"], secondary["text"]) == ("tsunami", True, "Go")
    assert (cmas["kind"], cmas["text"], cmas["language"]) == ("extreme", text, "ja")
    assert sum(cmas["area"][0]["points"], []) == pytest.approx([35, 139, 36, 139, 36, 140], abs=1e-4)
    assert "\x1b" not in plain.log() and "CMAS extreme" in plain.log() and "area: polygon" in plain.log()
    marks = [element.get("class") for element in ElementTree.parse(lab.folder / "air.svg").iter()]
    assert (marks.count("page"), marks.count("alert")) == (5, 3)
    assert [entry["cells"][0]["broadcasts"] for entry in daemon.call("history")] == [1, 3]


def test_killing_the_handset_in_mid_pass(lab):
    lab.build = RELEASE
    daemon = lab.daemon(
        manual=False,
        cells=many_cells(1),
        s1={"listen": {"s1_setup": True}},
        radio={**ATTACHED, "si_period_ms": 640},
    )
    enb, monitor, mme = handset(lab, daemon, "--enb"), daemon.radio(), daemon.mme()
    mme.accept_setup()
    assert parse(mme.receive()).procedure == 49
    mme.ask(write(contents=LONG, period=60))
    until(lambda: monitor.receive().get("segment") == 1)
    enb.stop(signal.SIGKILL)
    assert mme.receive() == VECTORS["failure-indication"]
    assert daemon.counts() == {(0x3000, A): "unknown"}
    enb = handset(lab, daemon, "--enb")
    assert parse(mme.receive()).procedure == 49
    enb.await_log("TestTestTest")
    assert counts(mme.ask(kill())) == {A: 0}


def test_a_timeline_says_what_it_left_out(lab):
    daemon = lab.daemon(cells=many_cells(17))
    handset = lab.spawn("pws-handset", "--socket", daemon.folder / "radio", "--timeline", "t.svg")
    handset.await_log("listening")
    daemon.mme().ask(write(period=2))
    daemon.advance(300)
    daemon.process.stop()
    assert handset.popen.wait(60) == 0
    picture = (lab.folder / "t.svg").read_text()
    assert (picture.count("class="), picture.count(">0x19b")) == (20000, 16)
    assert "marks are left out" in picture
