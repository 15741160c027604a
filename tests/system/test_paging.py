"""These tests check repeated paging, lingering and concurrent primaries on the radio socket."""
import json
import re

import pytest

from lab import ROOT, many_cells, of_type
from wire import counts, kill, pages, write

SHIPPED = {"paging_repeats": 2, "linger_ms": 1000}
CYCLE_MS = 1280


def air(lab, radio, *requests, seconds=60, **cell):
    daemon = lab.daemon(radio=radio, cells=many_cells(1, **cell))
    monitor, mme = daemon.radio(), daemon.mme()
    for request in requests:
        mme.ask(request)
    daemon.advance(seconds)
    return daemon, mme, monitor


@pytest.mark.parametrize("segments", [1, 2, 7, 33, 64])
def test_a_phone_that_hears_only_the_second_page_and_needs_a_second_for_sib1_is_served(lab, segments):
    request = write(count=1, contents=bytes(38 * segments - 8))
    lines = air(lab, SHIPPED, request, si_size_bits=392)[2].drain()
    assert [(line["time_ms"], line["duration_ms"]) for line in of_type(lines, "page")] == [
        (0, 1280),
        (1280, 1280),
    ]
    heard = {line["segment"] for line in of_type(lines, "si") if line["time_ms"] >= 2 * CYCLE_MS + 1000}
    assert heard == set(range(segments)) and lines[-1]["type"] == "clear"
    assert sum(not line["extra"] for line in of_type(lines, "si")) == segments


def test_a_warning_that_only_lingers_is_not_ongoing_and_a_kill_still_stops_it(lab):
    daemon, mme, monitor = air(lab, {"linger_ms": 20000}, write(count=1), seconds=5)
    assert daemon.counts() == {} and monitor.drain()[-1]["type"] == "si"
    assert counts(mme.ask(kill())) == {}
    daemon.advance(5)
    assert [line["type"] for line in monitor.drain()] == ["clear"]


def primary(serial):
    return write(serial, id=4352, count=1, contents=b"", type=0x180)


def test_with_repeats_a_primary_is_paged_for_as_long_as_it_is_held(lab):
    lines = air(lab, {"paging_repeats": 2, "primary_hold_ms": 6000}, primary(1))[2].drain()
    assert [line["time_ms"] for line in of_type(lines, "page")] == [0, 1280, 2560, 3840, 5120]


@pytest.mark.parametrize("radio", [{}, SHIPPED])
def test_a_phone_that_reads_sib10_once_for_each_page_gets_both_of_two_primaries(lab, radio):
    lines = air(lab, radio, primary(1), primary(2))[2].drain()
    for occasion in range(0, CYCLE_MS, 10):
        woken = [page["time_ms"] + (occasion - page["time_ms"]) % CYCLE_MS for page in of_type(lines, "page")]
        read = [next(si["serial"] for si in of_type(lines, "si") if si["time_ms"] >= at + 80) for at in woken]
        assert set(read) == {1, 2}, occasion


def test_the_manuals_broadcast_is_what_an_enb_sees(lab):
    shown = re.findall(r"^  (\{.*\})", (ROOT / "docs/radio-socket.md").read_text(), re.M)[1:]
    daemon = lab.daemon(radio={"enb": "attached"}, cells=many_cells(1, paging_cycle_ms=320))
    enb, lines = daemon.radio("enb"), []
    daemon.mme().ask(write(count=1, contents=pages(3)))
    for _ in range(8):
        lines += (new := enb.drain())
        for line in of_type(new, "si"):
            enb.send(type="sent", seq=line["seq"])
        lines += enb.drain()
        daemon.advance(0.16)
    assert len(lines) == len(shown) and all(json.loads(a).items() <= b.items() for a, b in zip(shown, lines))
