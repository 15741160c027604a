"""These tests check S1 through the eNB from end to end: an MME, `pws-handset --enb --mme`, and the daemon."""
import signal
from xml.etree import ElementTree

import pytest

import wire
from lab import ATTACHED, CELLS, REPORTS, ROOT, STATE, TRANSPORT, A, handset, many_cells
from wire import VECTORS, counts, kill, listed, parse, write

pytestmark = pytest.mark.s1
THROUGH = {"listen": None, "through_enb": True}


def start_enb(lab, daemon, port, *flags):
    s1 = ["--transport", TRANSPORT, "--mme", f"127.0.0.1:{port}/{port}"]
    return handset(lab, daemon, "--enb", *s1, *flags)


def set_up(lab, **changes):
    """Returns a daemon, the eNB, and an MME that has received the restart indication."""
    mme = lab.listen(port := lab.port())
    daemon = lab.daemon(s1=THROUGH, **changes)
    enb = start_enb(lab, daemon, port)
    mme.accept_setup()
    assert parse(mme.receive()).procedure == 49
    return daemon, enb, mme


def next_answer(mme):
    return next(pdu for pdu in iter(mme.receive, None) if pdu[1] not in (49, 51))


def test_the_conformance_suite_passes_through_the_enb(lab):
    daemon, port = lab.daemon(s1=THROUGH | REPORTS, radio=ATTACHED), lab.port()
    suite = sorted((ROOT / "conf/conformance").glob("*.yaml"))
    ctl = f"{lab.build}/bin/pwsctl --socket {daemon.folder}/control"
    listen = ["--transport", TRANSPORT, "--listen", f"127.0.0.1:{port}", "--udp-port", port]
    run = ["run", "--advance", f"{ctl} advance", "--operate", ctl, "--junit", "out.xml"]
    simulator = lab.spawn("pws-mme", *listen, *run, *suite)
    start_enb(lab, daemon, port)
    assert simulator.popen.wait(180) == 0, simulator.log()
    results = ElementTree.parse(lab.folder / "out.xml").getroot()
    assert (len(results), results.get("failures"), results.get("skipped")) == (len(suite), "0", "0")


def test_a_kill_that_arrives_while_pwsd_is_down_is_answered_with_the_true_count(lab):
    daemon, enb, mme = set_up(lab, state=STATE, radio=ATTACHED)
    assert listed(mme.ask(write())) == CELLS
    daemon.advance(15)
    assert daemon.process.stop() == 0
    mme.send(kill())
    assert mme.ask(VECTORS["reset"]) == VECTORS["reset-acknowledge"]  # The eNB has read the Kill by now.
    daemon.start()
    assert counts(next_answer(mme)) == dict.fromkeys(CELLS, 2)
    daemon.advance(30)
    assert daemon.call("stats")["broadcasts_sib12"] == 0 and daemon.counts() == {}
    assert mme.events["closed"].empty() and enb.log().count("S1 Setup done") == 1


def test_requests_outlast_a_crash_and_their_mme(lab):
    daemon, enb, mme = set_up(lab, state=STATE)
    daemon.process.send_signal(signal.SIGSTOP)
    mme.send(write(1))
    mme.drain()
    mme.command("abort")
    mme.accept_setup()
    mme.send(write(2))
    mme.drain()
    daemon.restart(signal.SIGKILL)
    assert parse(next_answer(mme)).ies[112] == wire.u16(2)
    assert daemon.counts().keys() == {(serial, cell) for serial in (1, 2) for cell in CELLS}
    assert [pdu for pdu in mme.drain() if pdu[1] != 49] == []


def test_the_largest_request_and_a_large_answer_pass(lab):
    mme = lab.listen(port := lab.port())
    daemon = lab.daemon(s1=THROUGH, cells=many_cells(3000))
    start_enb(lab, daemon, port, "--cell", A)
    assert parse(mme.accept_setup()).ies[59] == parse(VECTORS["setup-request-macro"]).ies[59]
    mme.send(write(area=wire.cells(range(A, A + 65535)), contents=wire.pages(15)))
    assert listed(next_answer(mme)) == list(range(A, A + 3000))


def test_the_handset_names_the_key_that_it_needs(lab):
    socket = lab.daemon().folder / "radio"
    words = ["pws-handset", "--socket", socket, "--mme", "127.0.0.1"]
    assert "s1.through_enb: true" in lab.run(*words, "--enb", status=1)
    assert "--mme needs --enb" in lab.run(*words, status=2)
