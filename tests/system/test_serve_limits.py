"""These tests check the limits of pws-mme on CBCs, eNBs, queued indications and open requests."""
import signal

import wire
from lab import RELEASE, Peer, network
from wire import REJECT, parse, sbc_write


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
