"""These tests check pwsd as a relay between an unmodified eNB and its MME."""
import signal

import pytest

import wire
from lab import CELLS, RELEASE, A, Peer, many_cells, remote, udp_path, until
from wire import IGNORE, VECTORS, listed, parse, pdu, write

pytestmark = pytest.mark.s1


def relayed(lab, **s1):
    mme_port, relay_port = lab.port(), lab.port()
    mme = lab.listen(mme_port, streams=2)
    daemon = lab.daemon(s1={"listen": None, "connect": [remote(mme_port)], "relay": remote(relay_port), **s1})
    enb = lab.connect(relay_port, streams=10)
    enb.send(VECTORS["setup-request-macro"])
    assert mme.accept_setup() == VECTORS["setup-request-macro"]
    assert enb.receive() == VECTORS["setup-response"]
    assert parse(mme.receive()).procedure == 49
    return daemon, enb, mme


def ue_message(size, number=0):
    return pdu(13, [(0, 0, b"\0\1"), (26, 0, wire.u16(number) + bytes(size))], IGNORE)


def test_warnings_are_answered_and_all_else_passes(lab):
    daemon, enb, mme = relayed(lab, extensions=["status-reports"])
    assert listed(mme.ask(write())) == CELLS
    assert mme.ask(write()[:-1]) == VECTORS["error-transfer-syntax"]
    assert parse(mme.ask(bytes.fromhex("0027400b00000000fdf24003000000"))).procedure == 39
    for data in (
        VECTORS["reset"],
        b"\xff\xff\xff",
        bytes.fromhex("0027400900000000000740017f"),
        VECTORS["error-missing-serial"],
        ue_message(20000),
    ):
        mme.send(data, stream=1, ppid=77)
        assert enb.receive_with_stream() == (1, 77, data)
    for stream, wanted in ((0, 0), (1, 1), (2, 1), (7, 1)):
        enb.send(ue_message(20000), stream=stream)
        assert mme.receive_with_stream() == (wanted, 18, ue_message(20000))
    mme.send(ue_message(1), stream=10)
    assert enb.receive_with_stream()[0] == 1
    enb.send(wire.kill())  # from this side it is not for us
    assert mme.receive() == wire.kill() and len(daemon.counts()) == 3


@pytest.mark.parametrize("towards_mme", [True, False])
def test_a_slow_side_loses_nothing(lab, towards_mme):
    lab.build = RELEASE
    daemon, enb, mme = relayed(lab)
    source, sink = (enb, mme) if towards_mme else (mme, enb)
    sink.command("pause")
    for number in range(200):
        source.send(ue_message(10000, number), stream=1)
    until(lambda: any(peer["queued"] for peer in daemon.call("peers")))
    assert max(peer["queued"] for peer in daemon.call("peers")) < (21000 if towards_mme else 2100000)
    sink.command("resume")
    assert [sink.receive() for _ in range(200)] == [ue_message(10000, number) for number in range(200)]


def test_when_one_side_goes_the_other_is_closed(lab):
    daemon, enb, mme = relayed(lab)
    port = daemon.config["s1"]["relay"]["port"]
    Peer(lab, "connect", port, "127.0.0.1", 2, port).event("closed")
    assert "already has an eNB" in daemon.log()
    mme.ask(write())
    enb.send(ue_message(5))
    enb.command("finish")
    assert mme.receive() == ue_message(5) and mme.event("closed")
    until(lambda: daemon.call("peers")[0]["state"] == "waiting-for-enb")
    enb = lab.connect(port)
    enb.send(VECTORS["setup-request-home"])
    assert mme.receive() == VECTORS["setup-request-home"]
    mme.command("abort")
    enb.event("closed")
    assert len(daemon.counts()) == 3 and "make the enb section match" in daemon.log()


@pytest.mark.parametrize("state", ["dead", "not reading"])
def test_warning_requests_wait_for_no_other_traffic(lab, state):
    lab.build = RELEASE
    daemon, enb, mme = relayed(lab)
    mme.ask(write(1))
    enb.send_signal(signal.SIGSTOP) if state == "dead" else enb.command("pause")
    mme.send(ue_message(2000), stream=0, times=1000)
    assert wire.counts(mme.ask(wire.kill(1))) == dict.fromkeys(CELLS, 1)
    assert listed(mme.ask(write(2))) == CELLS
    assert max(peer["queued"] for peer in daemon.call("peers")) > 500000


def test_past_8_mib_the_enb_counts_as_gone(lab):
    lab.build = RELEASE
    daemon, enb, mme = relayed(lab)
    enb.command("pause")
    mme.send(ue_message(10000), times=800)
    assert listed(mme.ask(write(1))) == CELLS
    mme.send(ue_message(10000), times=300)
    mme.event("closed")
    assert len(daemon.counts()) == 3 and daemon.process.memory_kb() < 60000


def test_indications_wait_for_the_enbs_setup_and_other_mmes_are_ordinary(lab):
    ports = [lab.port() for _ in range(3)]
    mme, other = lab.listen(ports[0], streams=1), lab.listen(ports[1])
    s1 = {"listen": None, "connect": [remote(port) for port in ports[:2]], "relay": remote(ports[2])}
    daemon = lab.daemon(cells=many_cells(3, tac=9), s1=s1)
    other.accept_setup()
    other.drain()
    assert listed(other.ask(write())) == CELLS
    enb = lab.connect(ports[2])
    enb.send(VECTORS["setup-request-macro"])
    mme.receive()
    mme.send(VECTORS["setup-failure"])
    assert enb.receive() == VECTORS["setup-failure"]
    enb.send(VECTORS["setup-request-macro"], stream=5)
    mme.accept_setup()  # This fails if an indication comes first.
    assert parse(mme.receive()).procedure == 49
    assert "make the cells match" in daemon.log()


@pytest.mark.udp
def test_the_time_for_confirming_starts_though_the_relay_is_never_idle(lab):
    mme_port, relay_port = lab.port(), lab.port()
    mme = lab.listen(mme_port)
    with udp_path(mme_port, delay_s=0.08) as udp_port:
        s1 = {"connect": [remote(mme_port) | {"udp_port": udp_port}], "relay": remote(relay_port)}
        daemon = lab.daemon(s1=s1, radio={"confirm_within_s": 20})
        daemon.mme().ask(write())
        for up in (False, True):
            daemon.call("cell", cell=A, up=up)
        enb = lab.connect(relay_port)
        enb.send(VECTORS["setup-request-macro"])
        mme.accept_setup()

        def has_ended_under_traffic():
            enb.send(ue_message(50), stream=1)
            daemon.advance(1)
            return (0x3000, A) not in daemon.counts()

        until(has_ended_under_traffic)
    assert len(daemon.counts()) == 2
