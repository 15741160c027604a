"""These tests follow requests from a CBC through `pws-mme serve` to daemons, and the answers back."""
import signal

import pytest

import wire
from lab import TRANSPORT, A, many_cells, network, sbc_port, until
from wire import ID, IGNORE, INDICATE, PLMN, REJECT, VECTORS, parse, pdu, sbc_write, u16

pytestmark = pytest.mark.s1


def enb_id(number):
    return b"\0" + PLMN + b"\0" + (number << 4).to_bytes(3, "big")


def cause(data):
    return parse(data).ies[1][0]


def test_one_enb_gives_the_vectors(lab):
    _, (daemon,), cbc, restarts = network(lab, 1)
    assert restarts == [VECTORS["sbc-restart-indication"]]
    cbc.send(VECTORS["sbc-write"], ppid=24)
    assert cbc.receive_with_stream() == (0, 24, VECTORS["sbc-write-response"])
    assert cbc.receive() == VECTORS["sbc-write-indication"]
    daemon.advance(25)
    for outcome in ("cancelled", "empty"):
        assert cbc.ask(VECTORS["sbc-stop"]) == VECTORS["sbc-stop-response"]
        assert cbc.receive() == VECTORS[f"sbc-stop-indication-{outcome}"]
    daemon.ctl("cell", "down", A)
    assert cbc.receive() == VECTORS["sbc-failure-indication"]


def test_three_daemons_with_one_down(lab):
    serve, daemons, cbc, restarts = network(lab, 3)
    assert [parse(data).ies[28] for data in restarts] == [enb_id(0x19B + i) for i in range(3)]
    daemons[2].process.send_signal(signal.SIGSTOP)
    response = parse(
        cbc.ask(sbc_write([(14, REJECT, wire.tai_list([9, 1, 2])), (15, IGNORE, wire.eais([7]))]))
    )
    assert (response.ies[1], response.ies[22]) == (b"\0", wire.tai_list([9]))
    scheduled = parse(cbc.receive()).ies[23]
    assert scheduled[0] == 0x10 and wire.Reader(scheduled[1:]).groups(False, False) == {7: {A: 0, A + 256: 0}}
    daemons[2].process.send_signal(signal.SIGCONT)
    assert wire.Reader(parse(cbc.receive()).ies[23][1:]).groups(False, False) == {7: {A + 512: 0}}

    assert daemons[2].process.stop() == 0
    serve.await_log("is gone")
    daemons[0].advance(15)
    daemons[1].ctl("kill", "--all")
    assert cause(cbc.ask(VECTORS["sbc-stop"])) == 0
    stopped = parse(cbc.receive()).ies
    assert wire.Reader(stopped[25][1:]).cells(True) == {A: 2} and stopped[29] == b"\0" + enb_id(0x19C)


def test_routing_and_faults(lab):
    _, daemons, cbc, _ = network(lab, 3)
    for request, wanted in [
        (sbc_write([(14, REJECT, wire.tai_list([9]))]), 4),
        (sbc_write(more=[(28, IGNORE, enb_id(5))]), 2),
        (pdu(0, ID), 6),
        (sbc_write(more=[(999, REJECT, b"\0")]), 1),
        (sbc_write(more=ID), 18),
        (sbc_write([(15, IGNORE, b"\x80\1\0")]), 1),
        (sbc_write(more=INDICATE + [(65001, IGNORE, b"\0\1")]), 2),
    ]:
        response = cbc.ask(request)
        assert (parse(response)[:2], cause(response)) == ((1, 0), wanted)
    cbc.send(pdu(2, [(999, REJECT, b"\0")], IGNORE))
    for request, wanted in [
        (sbc_write()[:-1], 13),
        (sbc_write(period=4097), 13),
        (pdu(77, []), 5),
        (pdu(1, []), 6),
        (bytes((2 << 20) + 1), 13),
    ]:
        error = cbc.ask(request)
        assert (parse(error)[:2], cause(error)) == ((0, 2), wanted)
    assert not any(daemon.counts() for daemon in daemons)
    assert cause(cbc.ask(sbc_write(period=4096, more=INDICATE + [(28, IGNORE, enb_id(0x19C))]))) == 0
    cbc.receive()
    assert [[w["period_s"] for w in daemon.call("warnings")] for daemon in daemons] == [[], [4095], []]


def test_status_reports_reach_the_cbc(lab):
    _, (daemon,), cbc, _ = network(lab, 1, extensions=["status-reports"])
    assert cause(cbc.ask(sbc_write(count=3, more=[(65001, IGNORE, u16(2))]))) == 0
    first = parse(cbc.receive())
    daemon.advance(15)
    assert parse(cbc.ask(pdu(240, ID)))[:2] == (1, 240)
    asked = parse(cbc.receive())
    daemon.advance(15)
    assert [(m.procedure, m.ies[65002], m.ies[65003][-2:]) for m in (first, asked, parse(cbc.receive()))] == [
        (241, u16(1), u16(1)),
        (241, u16(0), u16(2)),
        (241, u16(2), u16(3)),
    ]


@pytest.mark.udp
def test_the_simulators_capture(lab):
    serve, _, cbc, _ = network(lab, 1)
    cbc.ask(VECTORS["sbc-write"])
    cbc.receive()
    assert serve.stop() == 0
    rows = wire.read_capture(lab.folder / "serve.pcapng", "_ws.col.Protocol", "_ws.malformed")
    assert sorted(rows) == [["S1AP", ""]] * 5 + [["SBcAP", ""]] * 4


@pytest.mark.parametrize("procedure", [0, 1])
def test_a_request_for_5g_alone_is_refused(lab, procedure):
    _, (daemon,), cbc, _ = network(lab, 1)
    assert cause(cbc.ask(sbc_write(more=[]))) == 0
    until(daemon.counts)
    stop_all = bytes.fromhex(
        "00010028400003000500020001000b00020001001b00010000010022400900000000f1100000630026400100"
    )
    extensions = stop_all[stop_all.index(bytes.fromhex("00010022")) :]
    write = b"\x40" + sbc_write(period=20, more=[])[5:] + extensions
    assert cause(cbc.ask(stop_all if procedure else b"\0\0\0" + wire.counted(write))) == 9
    assert [warning["period_s"] for warning in daemon.call("warnings")] == [10]


def test_indications_fit_one_packet_of_a_cbc_that_listens(lab):
    daemon, port = lab.daemon(cells=many_cells(256), s1={"listen": {"s1_setup": True}}), lab.port()
    cbc = lab.listen(port)
    serve = lab.spawn("pws-mme", *daemon.mme_flags(), "serve", "--sbc-connect", f"127.0.0.1:{port}/{port}")
    serve.await_log("has joined", 2)
    heard = []
    while len(heard) < 256:
        assert len(indication := cbc.receive()) < 1400
        heard += wire.indicated(parse(indication).ies[30])
    assert heard == [A + i for i in range(256)]
    assert cause(cbc.ask(sbc_write())) == 0
    parts = [cbc.receive(), cbc.receive()]
    assert max(map(len, parts)) < 1400
    assert sum(part.count(PLMN) for part in parts) == 256
    serve.await_log("(message-accepted)")


def test_an_enb_with_an_nb_iot_tracking_area_is_accepted(lab):
    port = lab.port()
    flags = f"--transport {TRANSPORT} --listen 127.0.0.1:{port} --udp-port {port}"
    lab.spawn("pws-mme", *flags.split(), "serve", "--sbc", f"127.0.0.1:{lab.port()}/{lab.port()}").await_log(
        "ready"
    )
    setup = "0011002c000003003b00080000f11000001a00004000140100004000f11040008000f110000000e80001000089400140"
    assert parse(lab.connect(port).ask(bytes.fromhex(setup)))[:2] == (1, 17)


def test_an_enb_that_takes_no_write_is_in_the_empty_area_list(lab):
    _, _, cbc, _ = network(lab, 2)
    indications = []
    for cell in (A, 5):
        assert cause(cbc.ask(sbc_write([(15, IGNORE, wire.cells([cell]))]))) == 0
        indications.append(cbc.receive())
    extensions = u16(0) + wire.fields([(29, IGNORE, b"\0" + enb_id(0x19C))])
    assert list(parse(indications[0]).ies) == [5, 11, 23] and indications[0].endswith(extensions)
    assert list(parse(indications[1]).ies) == [5, 11]
    one, other = enb_id(0x19B), enb_id(0x19C)  # A second id's preamble bits are in the first id's last octet.
    assert indications[1][-16:] in (b"\1" + one + other[1:], b"\1" + other + one[1:])
    # tshark 4.0 finds the extension, but does not decode its value.
    read = wire.tshark("sbcap", indications, "sbc-ap.id", "sbc-ap.protocolExtensions", "_ws.malformed")
    assert read == [["5,11,23,29", "1", ""], ["5,11,29", "1", ""]]


def test_every_cbc_gets_the_indications_and_only_the_asker_the_response(lab):
    serve, (daemon,), asker, _ = network(lab, 1)
    other = lab.connect(sbc_port(serve))
    serve.await_log("has joined", 3)
    assert asker.ask(VECTORS["sbc-write"]) == VECTORS["sbc-write-response"]
    assert asker.receive() == other.receive() == VECTORS["sbc-write-indication"]
    daemon.advance(25)
    assert asker.ask(VECTORS["sbc-stop"]) == VECTORS["sbc-stop-response"]
    assert asker.receive() == other.receive() == VECTORS["sbc-stop-indication-cancelled"]


def test_a_write_indication_is_not_kept_for_the_next_cbc(lab):
    serve, (daemon,), cbc, _ = network(lab, 1, patience=600)
    daemon.process.send_signal(signal.SIGSTOP)
    cbc.ask(VECTORS["sbc-write"])
    cbc.command("abort")
    serve.await_log("is gone")
    daemon.process.send_signal(signal.SIGCONT)
    serve.await_log("no CBC is there for it")
    assert lab.connect(sbc_port(serve)).ask(VECTORS["sbc-stop"]) == VECTORS["sbc-stop-response"]


def test_unknown_tracking_areas_are_listed_only_in_an_acceptance(lab):
    _, _, cbc, _ = network(lab, 1)
    answers = [parse(cbc.ask(sbc_write([(14, REJECT, wire.tai_list(tacs))]))).ies for tacs in ([9], [1, 9])]
    assert [(ies[1], ies.get(22)) for ies in answers] == [(b"\4", None), (b"\0", wire.tai_list([9]))]


@pytest.mark.parametrize("tacs, parts", [(1, 2), (130, 1)])
def test_no_cell_is_in_two_restart_indications(lab, tacs, parts):
    """With 130 TAIs, the areas alone are too long for one packet, so the indication is sent whole."""
    s1, sbc = lab.port(), lab.port()
    flags = f"--transport {TRANSPORT} --listen 127.0.0.1:{s1}/{s1} serve --sbc 127.0.0.1:{sbc}/{sbc}"
    lab.spawn("pws-mme", *flags.split()).await_log("ready")
    cells, tais = bytes([109]) + wire.cells(range(110))[3:], wire.tai_list(list(range(tacs)))
    areas = bytes([219]) + wire.eais(list(range(220)))[3:]
    ies = [(182, REJECT, cells), (59, REJECT, enb_id(1)), (188, REJECT, tais), (190, REJECT, areas)]
    lab.connect(s1).send(pdu(49, ies, IGNORE))
    cbc = lab.connect(sbc)
    received = [parse(cbc.receive()).ies for _ in range(parts)]
    assert [cell for part in received for cell in wire.indicated(part[30])] == list(range(110))
    assert [(part[31], part[32]) for part in received] == [(tais, areas)] * parts
