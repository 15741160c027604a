"""These tests check what the daemon reports about ETWS warnings that cannot go on air as they were sent."""
import json

import pytest

import wire
from lab import ATTACHED, STATE, A, B, Enb, many_cells
from wire import counts, kill

ETWS = {"id": 4353, "type": 0x0380, "count": 9, "concurrent": False}
SHAPE = (286, wire.IGNORE, wire.u16(9) + bytes.fromhex("3028b8e38d2aaaa00280"))  # A circle.
SECURITY = (117, wire.IGNORE, bytes(range(50)))


def write_with(extra, **changes):
    """Returns a Write-Replace request with one more IE. Their ids are in the order that S1AP requires."""
    return wire.pdu(36, sorted(wire.write_ies(**{**ETWS, **changes}) + [extra]))


def last_request(daemon):
    events = json.loads(daemon.ctl("--json", "record"))
    return [event for event in events if event["event"] in ("accepted", "refused")][-1]


@pytest.mark.parametrize("contents", [wire.PAGE, b""], ids=["with text", "primary alone"])
def test_coordinates_are_left_out_and_the_log_and_the_record_say_so(lab, contents):
    daemon = lab.daemon()
    daemon.mme().ask(write_with(SHAPE, contents=contents))
    event = last_request(daemon)
    assert event["event"] == "accepted" and "coordinates were left out" in event["why"]
    assert not event.get("area")
    assert "Warning Area Coordinates are left out" in daemon.log()


def test_coordinates_that_go_on_air_are_recorded_without_a_remark(lab):
    daemon = lab.daemon()
    daemon.mme().ask(write_with(SHAPE, id=4370, type=None))
    event = last_request(daemon)
    assert event["area"] and not event.get("why") and "left out" not in daemon.log()


@pytest.mark.parametrize("bits, left_out", [(456, True), (464, False)])
def test_security_information_needs_464_bits(lab, bits, left_out):
    daemon = lab.daemon(cells=[{"id": A, "tac": 1, "si_size_bits": bits}, {"id": B, "tac": 1}])
    monitor = daemon.radio()
    daemon.mme().ask(write_with(SECURITY))
    primaries = [line for line in monitor.drain() if line["type"] == "si" and line["sib"] == 10]
    carried = {line["cell"]: SECURITY[2].hex() in line["pdu"] for line in primaries}
    assert carried == {A: not left_out, B: True}
    assert ("security information was left out" in last_request(daemon).get("why", "")) == left_out
    assert ("Warning Security Information is left out in 1 cell" in daemon.log()) == left_out


def test_a_reload_with_a_lower_count_is_recorded_as_accepted(lab):
    daemon = lab.daemon()
    mme = daemon.mme()
    for count in (9, 4):
        mme.ask(wire.write(**{**ETWS, "count": count}))
    event = last_request(daemon)
    assert (event["event"], event["count"], event.get("why")) == ("accepted", 4, None)


def test_a_text_with_a_primary_has_two_segments_and_keeps_them_across_a_restart(lab):
    daemon = lab.daemon(cells=many_cells(1), state=STATE)
    daemon.mme().ask(wire.write(**ETWS))
    assert "SIB10, then SIB11 in 2 segments" in daemon.log()
    daemon.restart()
    monitor = daemon.radio()
    daemon.advance(11)
    assert {line["segments"] for line in monitor.drain() if line["type"] == "si" and line["sib"] == 11} == {2}


def test_an_enb_that_fails_sib10_loses_only_the_primary(lab):
    daemon = lab.daemon(radio={**ATTACHED, "resume_within_s": 0}, cells=many_cells(1))
    enb, mme = Enb(daemon), daemon.mme()
    mme.ask(wire.write(**ETWS))
    for _ in range(35):
        daemon.advance(1)
        last_second = enb.run(1040, fails=lambda line: line["sib"] == 10)
    assert not [line for line in last_second if line.get("sib") == 10]
    assert "its primary notification is given up" in daemon.log()
    assert counts(mme.ask(kill(id=4353))) == {A: 4}
