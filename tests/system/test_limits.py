"""The rows of docs/limits.md that no other test reaches."""
import os
import re
import signal

import pytest

import wire
from lab import RELEASE, ROOT, Lines, Peer, many_cells, until
from test_serve import network, sbc_write
from test_state import STATE, store_locked
from wire import REJECT, parse, write


@pytest.mark.parametrize("page", ["limits.md", "conformance.md"])
def test_the_docs_name_real_tests(page):
    sources = "".join(path.read_text() for path in (ROOT / "tests").glob("*/test_*.*"))
    named = re.findall(r"`(?:test_)?([a-z0-9]+(?:_[a-z0-9]+){4,})`", (ROOT / "docs" / page).read_text())
    assert named and [name for name in named if name not in sources] == []


def test_the_conformance_table_names_real_functions():
    page = (ROOT / "docs/conformance.md").read_text().split("\n## ")[0]
    for row in re.findall(r"^\|.*\|.*\|(.*`.*)\|.*\|$", page, re.M):
        *functions, place = re.findall(r"`([^`]+)`", row if ".c`" in row else row + "`core/*.c`")
        source = "".join(path.read_text() for path in (ROOT / "src").glob(place))
        for function in functions:
            assert re.search(rf"^\w.*\b{function}\(", source, re.M), function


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


def test_a_peer_is_not_read_while_256_answers_wait_for_the_disk(lab):
    daemon = lab.daemon(state=STATE)
    mme = daemon.mme()
    with store_locked(lab):
        mme.send(write(), times=400)
        stats = until(lambda: (now := daemon.call("stats"))["write_requests"] >= 256 and now)
        assert stats["write_requests"] == 256 or stats["store_faults"]
    assert len({mme.receive() for _ in range(400)}) == 1


def test_a_watcher_that_does_not_read_is_dropped(lab):
    daemon = lab.daemon(cells=many_cells(1))
    watcher = Lines(daemon.folder / "control")
    watcher.send(verb="watch")
    watcher.receive()
    daemon.mme().ask(write(period=2))
    daemon.advance(30000)
    assert 0 < len(watcher.file.read()) < 1 << 20


def test_a_capture_whose_disk_has_stalled(lab):
    lab.build = RELEASE
    os.mkfifo(lab.folder / "stalled")
    with open(os.open(lab.folder / "stalled", os.O_RDONLY | os.O_NONBLOCK)):
        daemon = lab.daemon(capture={"path": "stalled"})
        daemon.mme().ask(write(period=2))
        daemon.advance(10000)
        assert "cannot keep up" in daemon.log() and set(daemon.counts().values()) == {5001}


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


def serve(lab):
    lab.build = RELEASE
    s1, sbc = lab.port(), lab.port()
    command = f"--transport udp --listen 127.0.0.1:{s1}/{s1} serve --sbc 127.0.0.1:{sbc}/{sbc}"
    process = lab.spawn("pws-mme", *command.split())
    process.await_log("ready")
    return process, s1, sbc


def test_serve_takes_64_cbcs(lab):
    process, _, sbc = serve(lab)
    cbcs = [lab.connect(sbc) for _ in range(64)]
    Peer(lab, "connect", sbc, "127.0.0.1", 2, sbc).event("closed")
    assert parse(cbcs[-1].ask(sbc_write())).ies[1] == b"\x0a"


def test_the_simulator_takes_1000_enbs(lab):
    process, s1, _ = serve(lab)
    connects = ["--connect", f"127.0.0.1:{s1}/{s1}"] * 501
    for _ in range(2):  # other simulators stand in for eNBs, and wait for one more than they can have
        lab.spawn("pws-mme", *connects, *"--transport udp --enbs 502 --timeout 100 kill --all".split())
    process.await_log("there are already 1000 eNBs")


def test_serve_keeps_only_so_many_indications_for_a_cbc(lab):
    process, s1, _ = serve(lab)
    cells = b"\xff" + wire.cells(range(256))[3:]
    enb_id = parse(wire.VECTORS["failure-indication"]).ies[59]
    lab.connect(s1).send(wire.pdu(51, [(222, REJECT, cells), (59, REJECT, enb_id)], wire.IGNORE), times=2400)
    process.await_log("no CBC is there for it")


def test_serve_gives_up_the_oldest_of_4096_open_requests(lab):
    lab.build = RELEASE
    _, (daemon,), cbc, _ = network(lab, 1, patience=600)
    daemon.process.send_signal(signal.SIGSTOP)
    cbc.send(sbc_write(), times=4097)
    assert [parse(cbc.receive()).procedure for _ in range(4098)] == [0] * 4097 + [3]
