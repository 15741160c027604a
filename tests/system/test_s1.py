"""These tests check S1 associations: setup, management, pools, and peers that misbehave."""
import random
import signal
import socket
import subprocess
import time

import pytest

import wire
from lab import CELLS, RELEASE, A, B, C, Peer, connected, many_cells, remote, udp_path, until
from wire import IGNORE, REJECT, VECTORS, counts, kill, listed, parse, pdu, write

pytestmark = pytest.mark.s1


@pytest.mark.parametrize("kind", ["macro", "home", "short-macro", "long-macro"])
def test_setup_request(lab, kind):
    _, mme = connected(lab, enb={"id_type": kind}, cells=many_cells(2))
    assert mme.receive() == VECTORS[f"setup-request-{kind}"]


@pytest.mark.parametrize("listen_on, name", [("127.0.0.1", "localhost"), ("::1", "::1")])
def test_names_and_ipv6(lab, listen_on, name):
    port = lab.port()
    mme = lab.listen(port, listen_on)
    daemon = lab.daemon(s1={"connect": [remote(port, name)], "listen": {"address": listen_on}})
    mme.accept_setup()
    assert parse(mme.receive()).procedure == 49
    assert listed(lab.connect(daemon.port, listen_on).ask(write())) == CELLS


def test_time_to_wait_outlasts_the_association_and_silence_draws_a_retry(lab):
    daemon, mme = connected(lab)
    request = mme.receive()
    assert mme.receive() == request
    refused_at = time.monotonic()
    mme.send(VECTORS["setup-failure"])
    daemon.process.await_log("cause unknown-PLMN; trying again in 2 s")
    mme.command("abort")
    assert mme.accept_setup() == request
    assert time.monotonic() - refused_at >= 2


def test_a_pool_starts_one_broadcast_and_an_mme_restart_changes_nothing(lab):
    ports = [lab.port(), lab.port()]
    daemon = lab.daemon(s1={"connect": [remote(port) for port in ports]})
    daemon.process.await_log("cannot connect", 2)
    assert [peer["state"] for peer in daemon.call("peers")] == ["connecting"] * 2
    pool = [lab.listen(port) for port in ports]
    for mme in pool:
        mme.accept_setup()
        mme.drain()
    assert [listed(mme.ask(write())) for mme in pool] == [CELLS, CELLS]
    daemon.advance(15)
    pool[0].stop(signal.SIGKILL)
    again = lab.listen(ports[0])
    again.accept_setup()
    assert again.drain() == []
    daemon.advance(10)
    assert counts(again.ask(kill())) == dict.fromkeys(CELLS, 3)
    assert counts(pool[1].ask(kill())) == {}


@pytest.mark.udp
def test_heartbeats_notice_a_peer_that_has_stopped(lab):
    daemon, mme = connected(lab)
    mme.accept_setup()
    mme.drain()
    mme.send_signal(signal.SIGSTOP)
    daemon.process.await_log("association ended")
    mme.send_signal(signal.SIGCONT)
    mme.accept_setup()
    assert listed(mme.ask(write())) == CELLS


def test_management_leaves_warnings_alone(lab):
    daemon = lab.daemon()
    mme = daemon.mme()
    mme.ask(write())
    assert mme.ask(VECTORS["reset"]) == bytes.fromhex("200e0003000000")
    items = [bytes.fromhex(item) for item in ("60640004", "2004", "402c")]
    partial = pdu(
        14, [(2, IGNORE, b"\x43"), (92, REJECT, b"\x40\2" + wire.fields((91, REJECT, i) for i in items))]
    )
    assert mme.ask(partial) == pdu(
        14, [(93, IGNORE, b"\2" + wire.fields((91, IGNORE, i) for i in items))], outcome=1
    )
    assert mme.ask(pdu(30, [(61, IGNORE, b"\x01\x80m\x1b\xffe")])) == pdu(30, [], outcome=1)
    mme.send(pdu(34, [(101, REJECT, b"\0"), (161, IGNORE, b"\x10")], IGNORE))
    for procedure in (10, 38, 39, 41):
        mme.send(pdu(procedure, [(80, IGNORE, b"\0\0")], IGNORE))
    assert mme.drain() == [] and daemon.call("peers")[0]["overloaded"]
    mme.send(pdu(35, []))
    assert mme.drain() == [] and not daemon.call("peers")[0]["overloaded"]
    assert "m\\x1b\\xffe" in daemon.ctl("peers")
    assert counts(mme.ask(kill())) == dict.fromkeys(CELLS, 1)


def test_indications_wait_for_setup_and_equal_the_vectors(lab):
    daemon = lab.daemon(cells=many_cells(2, emergency_areas=[7]), s1={"listen": {"s1_setup": True}})
    silent, mme = daemon.mme(), daemon.mme()
    mme.accept_setup()
    assert mme.receive() == VECTORS["restart-indication"]
    daemon.ctl("cell", "down", hex(A))
    assert mme.receive() == VECTORS["failure-indication"]
    assert [parse(data).procedure for data in silent.drain()] == [17]


def test_indications_are_split_at_their_bounds(lab):
    cells = [
        {"id": A + i, "tac": i % 200, "emergency_areas": [i, 1000 + i] if i >= 300 else []}
        for i in range(600)
    ]
    _, mme = connected(lab, cells=cells)
    mme.accept_setup()
    seen = []
    while len(seen) < 600:
        message = parse(mme.receive())
        named = [cells[cell - A] for cell in wire.indicated(message.ies[182])]
        assert message.ies[188] == wire.tai_list(list(dict.fromkeys(cell["tac"] for cell in named)))
        areas = [area for cell in named for area in cell["emergency_areas"]]
        assert message.ies.get(190, b"\0")[1:] == b"".join(area.to_bytes(3, "big") for area in areas)
        seen += named
    assert seen == cells


def test_a_reload_tells_the_mme(lab):
    daemon, mme = connected(lab)
    mme.accept_setup()
    mme.drain()
    daemon.reload(cells=[{"id": A, "tac": 1}, {"id": B, "tac": 1}, {"id": C + 1, "tac": 3}])
    told = {message.procedure: message.ies for message in map(parse, mme.drain())}
    assert told[29][64] == bytes.fromhex("01 000040 00f110 0000c0 00f110")
    assert (wire.indicated(told[51][222]), wire.indicated(told[49][182])) == ([C], [C + 1])
    daemon.reload(cells=[{"id": A, "tac": 1}, {"id": B, "tac": 1}, {"id": C + 1, "tac": 1}])
    mme.send(pdu(29, [], outcome=1))
    until(lambda: parse(mme.receive()).ies.get(64) == bytes.fromhex("00 000040 00f110"))
    mme.send(pdu(29, [(2, IGNORE, b"\x43"), (65, IGNORE, b"\0")], outcome=2))
    until(lambda: parse(mme.receive()).procedure == 29)


def test_an_update_is_retried_as_it_was_and_a_moved_cell_is_indicated(lab):
    daemon, mme = connected(lab, cells=[{"id": A, "tac": 1}])
    mme.accept_setup()
    mme.drain()
    daemon.reload(cells=[{"id": A, "tac": 2}])
    told = {data[1]: data for data in mme.drain()}
    assert wire.indicated(parse(told[49]).ies[182]) == [A] and parse(told[49]).ies[188] == wire.tai_list([2])
    daemon.reload(cells=[{"id": A, "tac": 3}])
    assert next(data for data in iter(mme.receive, None) if data[1] == 29) == told[29]
    mme.send(pdu(29, [], outcome=1))
    until(lambda: parse(mme.receive()).ies.get(64) == bytes.fromhex("00 0000c0 00f110"))


def test_a_partial_reset_with_the_largest_ue_id(lab):
    item = wire.fields([(91, REJECT, bytes.fromhex("4cffffffff"))])
    answer = lab.daemon().mme().ask(pdu(14, [(2, IGNORE, b"\x43"), (92, REJECT, b"\x40\0" + item)]))
    assert parse(answer)[:2] == (1, 14)
    assert wire.tshark("s1ap", [answer], "s1ap.MME_UE_S1AP_ID")[0][0].split(",")[0] == "4294967295"


def test_an_orderly_shutdown_by_the_peer_is_seen_at_once(lab):
    daemon = lab.daemon()
    daemon.pws_mme("kill", "--all")
    until(lambda: not daemon.call("peers"), 10)  # heartbeats would take twice as long


def test_a_peer_outside_allow_is_refused_unread(lab):
    daemon = lab.daemon(s1={"listen": {"allow": ["127.0.0.2"]}})
    mme = Peer(lab, "connect", daemon.port, "127.0.0.1", 2, daemon.port)
    mme.send(write())
    mme.event("closed")
    assert "not in s1.listen.allow" in daemon.log() and daemon.call("stats")["pdus_received"] == 0


@pytest.mark.udp
def test_the_limit_on_peers(lab):
    lab.build = RELEASE
    daemon = lab.daemon()
    peers = [daemon.mme() for _ in range(128)]
    Peer(lab, "connect", daemon.port, "127.0.0.1", 2, daemon.port).event("closed")
    assert "too many peers" in daemon.log()
    assert all(listed(peer.ask(write())) == CELLS for peer in peers)


def test_a_peer_that_floods_and_never_reads_costs_little(lab):
    lab.build = RELEASE
    daemon = lab.daemon()
    flooder, mme = daemon.mme(), daemon.mme()
    before = daemon.process.memory_kb()
    flooder.command("pause")
    flooder.send(b"\xff\xff", times=1_000_000)
    until(lambda: any(peer["queued"] for peer in daemon.call("peers")))
    assert listed(mme.ask(write())) == CELLS
    daemon.advance(25)
    assert counts(mme.ask(kill())) == dict.fromkeys(CELLS, 3)
    assert daemon.process.memory_kb() - before < 8000
    assert len(daemon.log().splitlines()) < 150 < daemon.call("stats")["errors"] < 1_000_000


def test_a_request_sent_just_before_leaving_is_served(lab):
    daemon = lab.daemon(s1={"listen": {"s1_setup": True}})
    mme = daemon.mme()
    mme.send(write())
    mme.command("finish")
    mme.event("closed")
    assert len(until(daemon.counts)) == 3


def crc32c(data):
    crc = 0xFFFFFFFF
    for octet in data:
        crc ^= octet
        for _ in range(8):
            crc = crc >> 1 ^ 0x82F63B78 * (crc & 1)
    return crc ^ 0xFFFFFFFF


@pytest.mark.udp
def test_stray_datagrams_leave_nothing_behind(lab):
    lab.build = RELEASE
    daemon = lab.daemon()
    head, chunk = wire.u16(5000) + wire.u16(daemon.port) + bytes(4), bytes.fromhex(
        "01000014 00000001 00010000 00020002 00000001"
    )
    init = head + crc32c(head + bytes(4) + chunk).to_bytes(4, "little") + chunk
    noise = random.Random(1)
    for round in range(5000):
        if round == 100:
            before = daemon.process.memory_kb()
        with socket.socket(type=socket.SOCK_DGRAM) as stray:
            stray.settimeout(30)
            stray.sendto(noise.randbytes(noise.randrange(100)), ("127.0.0.1", daemon.port))
            stray.sendto(init, ("127.0.0.1", daemon.port))
            assert stray.recv(2000)[12] == 2  # INIT ACK
    assert daemon.process.memory_kb() - before < 200 and daemon.call("peers") == []
    assert listed(daemon.mme().ask(write())) == CELLS


@pytest.mark.kernel
def test_a_wildcard_udp_listener_answers_from_the_address_that_was_called(lab, own_network):
    daemon = lab.daemon(s1={"transport": "udp", "listen": {"address": "0.0.0.0"}})
    target = f"127.0.0.9:{daemon.port}/{daemon.port}"
    assert "0x19b01" in lab.run(
        "pws-mme", "--transport", "udp", "--connect", target, "write", "--id", 1, "--text", "x"
    )


@pytest.mark.udp
def test_losing_a_tenth_of_the_datagrams_changes_no_count(lab):
    daemon = lab.daemon()
    chance, losses = random.Random(3), []

    def loses(datagram):
        losses.append(chance.random() < 0.1)
        return losses[-1]

    with udp_path(daemon.port, loses=loses) as udp_port:
        mme = lab.connect(daemon.port, udp_port=udp_port)
        for serial in range(12):
            assert listed(mme.ask(write(serial, wire.cells(range(A, A + 1000))))) == CELLS
            daemon.advance(10 * serial + 5)
            assert counts(mme.ask(kill(serial))) == dict.fromkeys(CELLS, serial + 1)
    assert sum(losses) > 5


@pytest.mark.kernel
def test_a_two_address_association_survives_the_loss_of_one_path(lab, own_network):
    port, paths = lab.port(), ["127.0.7.1", "127.0.7.2"]
    mme = lab.listen(port, ",".join(paths))
    daemon = lab.daemon(
        s1={"connect": [remote(port, paths)], "listen": {"address": ["127.0.7.3", "127.0.7.4"]}}
    )
    mme.accept_setup()
    mme.drain()
    assert listed(lab.connect(daemon.port, "127.0.7.4").ask(write())) == CELLS
    for lost in paths:
        subprocess.run(["ip", "route", "add", "blackhole", lost, "table", "local"], check=True)
        assert listed(mme.ask(write())) == CELLS
        subprocess.run(["ip", "route", "del", "blackhole", lost, "table", "local"], check=True)
    assert daemon.log().count("association up") == 2 and "association ended" not in daemon.log()


def test_a_port_in_use(lab):
    first = lab.daemon()
    second = lab.plan(s1={"listen": {"port": first.port, "udp_port": first.port}})
    message = lab.run("pwsd", "-c", second.path, status=1)
    assert message.count("\n") == 1 and "already in use; stop the program" in message
    assert not (second.folder / "control").exists()


def test_a_refused_setup_shows_its_cause_by_name(lab):
    port = lab.port()
    mme = lab.listen(port)
    daemon = lab.daemon(s1={"listen": None, "connect": [remote(port)]})
    mme.receive()
    mme.send(pdu(17, [(2, IGNORE, b"\x45"), (65, IGNORE, b"\x50")], outcome=2))
    until(lambda: "unknown-PLMN" in daemon.call("peers")[0]["last_error"])
    mme.send(bytes.fromhex("000f4009000001000240020840"))
    (name,) = wire.tshark("s1ap", [bytes.fromhex("000f4009000001000240020840")], "s1ap.radioNetwork")[0]
    assert name == "40"
    daemon.process.await_log("n26-interface-not-available")


def test_a_new_name_is_sent_in_an_update_on_stream_0_with_ppid_18(lab):
    daemon, mme = connected(lab)
    mme.accept_setup()
    mme.drain()
    daemon.reload(enb={"name": "other-enb"})
    stream, ppid, update = mme.receive_with_stream()
    assert (stream, ppid, update[1]) == (0, 18, 29) and parse(update).ies[60].endswith(b"other-enb")


def test_s1_setup_is_repeated_only_where_pwsd_connects(lab):
    port = lab.port()
    daemon = lab.daemon(s1={"listen": {"s1_setup": True}, "connect": [remote(port)]})
    script = daemon.mme()
    assert script.receive()[1] == 17
    mme = lab.listen(port)
    assert mme.receive() == mme.receive()
    assert script.drain() == []
