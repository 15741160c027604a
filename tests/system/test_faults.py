"""These tests check the answer to each kind of faulty PDU in TS 36.413 clause 10."""
import pytest

import wire
from lab import CELLS, connected
from wire import IGNORE, NOTIFY, REJECT, VECTORS, error_cause, kill_ies, listed, parse, pdu, write, write_ies

pytestmark = pytest.mark.s1

SETUP_IES = [(105, REJECT, parse(VECTORS["setup-response"]).ies[105]), (87, IGNORE, b"\xff")]
# One message for each column of the table: (procedure, outcome, IEs).
WRITE, UPDATE, OVERLOAD = (
    (36, 0, write_ies()),
    (30, 0, [(87, REJECT, b"\1")]),
    (34, 0, [(101, REJECT, b"\0")]),
)


def altered(message, before=(), after=()):
    return pdu(message[0], list(before) + message[2] + list(after), outcome=message[1])


def said(mme, data):
    """What a PDU draws, as (outcome, procedure, protocol cause, diagnostics in hex)."""
    mme.send(data)
    replies = [parse(reply) for reply in mme.drain()]
    return [
        (m.outcome, m.procedure, m.ies[2][0] & 7 if 2 in m.ies else None, m.ies.get(58, b"").hex())
        for m in replies
    ]


def test_undecodable_or_out_of_range(lab):
    daemon = lab.daemon()
    mme = daemon.mme()
    too_long_a_period = [(ie, c, b"\x10\0" if ie == 114 else value) for ie, c, value in write_ies()]
    damaged = [write()[:size] for size in range(1, len(write()), 9)] + [
        write() + b"\0",
        b"\x60" + write()[1:],
        b"\x80\1\0",
        pdu(36, too_long_a_period),
        write(contents=bytes(9601)),
        write(area=wire.cells(CELLS)[:-1]),
        altered(UPDATE)[:-1],
        altered(OVERLOAD)[:-1],
        VECTORS["setup-response"][:-1],
        pdu(36, write_ies() + [(999, 3, b"\0")]),
    ]
    for data in damaged:
        assert mme.ask(data) == VECTORS["error-transfer-syntax"]
    assert daemon.counts() == {}
    assert listed(mme.ask(write())) == CELLS


def test_unknown_procedure(lab):
    mme = lab.daemon().mme()
    assert said(mme, pdu(200, [], REJECT)) == [(0, 15, 1, "70c800")]
    assert said(mme, pdu(200, [], NOTIFY)) == [(0, 15, 2, "70c820")]
    assert said(mme, pdu(200, [], IGNORE)) == []
    assert said(mme, pdu(200, [], REJECT, outcome=1)) == [(0, 15, 1, "70c840")]
    assert said(mme, pdu(36, [], REJECT, outcome=2)) == [(0, 15, 1, "702480")]
    assert said(mme, VECTORS["setup-request-macro"]) == [(0, 15, 1, "701100")]
    about_a_ue = parse(mme.ask(pdu(9, [(0, REJECT, b"\x40\1\2"), (8, REJECT, b"\0\7"), (66, REJECT, b"\0")])))
    assert (about_a_ue.ies[0], about_a_ue.ies[8]) == (b"\x40\1\2", b"\0\7")


def test_an_ie_that_is_not_understood_or_missing(lab):
    daemon = lab.daemon()
    mme = daemon.mme()
    reject, notify, ignore = ([(999, criticality, b"\0")] for criticality in (REJECT, NOTIFY, IGNORE))
    assert said(mme, altered(WRITE, reject)) == [(0, 15, 1, "782400000003e700")]
    assert said(mme, altered(UPDATE, reject)) == [(2, 30, 1, "08000003e700")]
    assert said(mme, altered(OVERLOAD, reject)) == [(0, 15, 1, "782200000003e700")]
    assert mme.ask(pdu(43, kill_ies()[:1])) == VECTORS["error-missing-serial"]
    assert said(mme, pdu(34, [], IGNORE)) == [(0, 15, 1, "7822100000006540")]
    assert daemon.counts() == {}
    assert said(mme, altered(WRITE, notify)) == [(1, 36, None, "08002003e700")]
    assert said(mme, altered(UPDATE, notify)) == [(1, 30, None, "08002003e700")]
    assert said(mme, altered(OVERLOAD, notify)) == [(0, 15, 2, "782200002003e700")]
    assert said(mme, altered(WRITE, ignore)) == [(1, 36, None, "")]
    assert said(mme, altered(UPDATE, ignore)) == [(1, 30, None, "")]
    assert said(mme, altered(OVERLOAD, ignore)) == []
    assert (
        mme.ask(pdu(14, [(92, REJECT, b"\0")])) == VECTORS["reset-acknowledge"]
    )  # its Cause is marked ignore


def test_diagnostics_stop_at_their_bound(lab):
    diagnostics = parse(
        lab.daemon().mme().ask(altered(WRITE, [(1000 + i, REJECT, b"\0") for i in range(300)]))
    ).ies[58]
    assert diagnostics[3] == 255


def test_repeated_or_misordered(lab):
    daemon = lab.daemon()
    mme = daemon.mme()
    assert said(mme, altered(WRITE, kill_ies()[:1])) == [(0, 15, 5, "702400")]
    assert said(mme, pdu(36, write_ies()[::-1])) == [(0, 15, 5, "702400")]
    assert said(mme, altered(UPDATE, UPDATE[2])) == [(2, 30, 5, "")]
    assert said(mme, altered(OVERLOAD, OVERLOAD[2])) == [(0, 15, 5, "702200")]
    assert daemon.counts() == {}


def test_faulty_responses_and_logical_errors(lab):
    daemon, mme = connected(lab)
    mme.receive()
    for faulty in (SETUP_IES + [(999, REJECT, b"\0")], SETUP_IES[1:], SETUP_IES[::-1]):
        mme.send(pdu(17, faulty, outcome=1))
    mme.send(VECTORS["kill-response-empty"])

    def reply_to(data):
        mme.send(data)
        return parse(next(reply for reply in iter(mme.receive, None) if reply[1] not in (17, 49)))

    for message, refusal in ((WRITE, (0, 15)), (UPDATE, (2, 30)), (OVERLOAD, (0, 15))):
        reply = reply_to(altered(message))
        assert (reply[:2], reply.ies[2]) == (refusal, b"\x33")
    assert daemon.counts() == {} and daemon.call("peers")[0]["state"] == "setting-up"
    assert reply_to(pdu(17, SETUP_IES + [(999, NOTIFY, b"\0")], outcome=1)).ies[2] == b"\x32"
    assert daemon.call("peers")[0]["state"] == "ready"


def test_an_error_indication_never_draws_one(lab):
    daemon = lab.daemon()
    mme = daemon.mme()
    good = VECTORS["error-missing-serial"]
    for data in (
        good,
        good[:-3],
        good[:2],
        pdu(15, [(999, REJECT, b"\0")]),
        pdu(15, [(2, IGNORE, b"\x30")] * 2),
        pdu(15, [(999, NOTIFY, b"\0")]),
    ):
        assert said(mme, data) == []
    assert "ERROR INDICATION, cause abstract-syntax-error-reject" in daemon.log()


def test_an_area_that_is_not_understood_never_widens(lab):
    daemon = lab.daemon()
    mme = daemon.mme()
    assert error_cause(mme.ask(write(area=b"\x80\1\0"))) == 1
    assert daemon.counts() == {}
    mme.ask(write())
    assert error_cause(mme.ask(wire.kill(area=b"\x80\1\0"))) == 1
    assert len(daemon.counts()) == 3


def test_extensions_inside_an_area_list(lab):
    mme = lab.daemon().mme()
    tai = wire.PLMN + b"\0\2"
    area = b"\x20\0\1\x80" + tai + b"\1\1\0" + b"\0" + wire.PLMN + b"\0\1"
    assert listed(mme.ask(write(area=area))) == [CELLS[2], CELLS[0], CELLS[1]]
    assert (
        listed(mme.ask(write(area=b"\x20\0\0\x40" + tai + b"\0\0" + wire.fields([(9, IGNORE, b"\0")]))))
        == CELLS[2:]
    )
    assert (
        error_cause(mme.ask(write(area=b"\x20\0\0\x40" + tai + b"\0\0" + wire.fields([(9, REJECT, b"\0")]))))
        == 1
    )


def test_lenient(lab):
    """As one MME in the field sends it: IEs out of order, and an indicator with no value."""
    by_id = {ie[0]: ie for ie in write_ies(count=10)}
    request = pdu(36, [by_id[ie] for ie in (111, 114, 118, 119, 112, 115)] + [(142, REJECT, b"")])
    daemon = lab.daemon()
    mme = daemon.mme()
    assert error_cause(mme.ask(request)) == 0
    assert "IE 142 is empty" in daemon.log() and "s1.lenient" in daemon.log()
    daemon.reload(s1={"lenient": True})
    assert listed(mme.ask(request)) == CELLS
    assert error_cause(mme.ask(altered(WRITE, kill_ies()[:1]))) == 5
    assert listed(mme.ask(pdu(43, kill_ies(1) + [(191, REJECT, b"")]))) == CELLS


def test_a_message_over_1_mib_is_discarded_and_the_association_goes_on(lab):
    mme = lab.daemon().mme()
    for size, answer in ((1 << 20, 36), ((1 << 20) + 1, 15), (3 << 20, 15)):
        padding = size - len(altered(WRITE, after=[(999, IGNORE, bytes(size - 1000))])) + size - 1000
        data = altered(WRITE, after=[(999, IGNORE, bytes(padding))])
        assert len(data) == size and parse(mme.ask(data)).procedure == answer
    assert listed(mme.ask(write())) == CELLS
