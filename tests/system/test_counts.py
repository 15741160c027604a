"""These tests check that every place that shows a broadcast count follows docs/scheduling.md."""
import pytest

import wire
from lab import ATTACHED, LONG, A, Lines, confirm, many_cells, until
from wire import counts, kill, write


def leaves(daemon, enb):
    enb.close()
    until(lambda: not daemon.call("cells")[0]["up"])


def fails(daemon, enb):
    enb.send(type="cell", cell=A, up=False)
    enb.drain()


def is_taken_out(daemon, enb):
    daemon.call("cell", cell=A, up=False)


def stops(daemon, enb):
    daemon.restart()


def is_retimed(daemon, enb):
    daemon.reload(cells=many_cells(1, si_period_ms=320))


@pytest.mark.parametrize("goes", [leaves, fails, is_taken_out, stops, is_retimed])
@pytest.mark.parametrize(
    "handed, confirmed, count",
    [(1, 0, 0), (3, 2, "unknown"), (3, 3, 1), (4, 3, 1), (6, 3, 1)],
    ids=["begun", "unconfirmed", "confirmed", "extra segment", "extra pass"],
)
def test_only_a_counting_pass_that_is_unconfirmed_spoils_a_count(lab, goes, handed, confirmed, count):
    daemon = lab.daemon(radio=ATTACHED, cells=many_cells(1), state={"path": "state.db"})
    enb = daemon.radio("enb", clock=True)
    daemon.mme().ask(write(contents=LONG))
    for segment in range(handed):
        enb.send(type="tick", air_ms=160 * segment)
    segments = [line for line in enb.drain() if line["type"] == "si"]
    assert len(segments) == handed
    confirm(enb, segments[:confirmed])
    goes(daemon, enb)
    if goes in (leaves, fails) and not confirmed:
        count = "unknown"
    assert daemon.counts() == {(0x3000, A): count}
    assert counts(daemon.mme().ask(kill())) == {A: 0 if count == "unknown" else count}


def test_overflow_is_shown_alike_everywhere(lab):
    daemon = lab.daemon(cells=many_cells(1), radio={"paging_cycle_ms": 320})
    mme = daemon.mme()
    mme.ask(write(period=1))
    daemon.advance(65533.5)
    watcher = Lines(daemon.folder / "control")
    watcher.send(verb="watch")
    watcher.receive()
    daemon.advance(1)
    daemon.advance(1)
    assert daemon.counts() == {(0x3000, A): "overflow"} and wire.counts(mme.ask(kill())) == {A: 65535}
    events = [watcher.receive() for _ in range(4)]
    assert [(event["broadcasts"], event["counter"]) for event in events if "counter" in event] == [
        (65535, "exact"),
        (65535, "overflow"),
        (65535, "overflow"),
    ]
    [cell] = daemon.call("history")[0]["cells"]
    assert (cell["broadcasts"], cell["counter"]) == (65535, "overflow") and 65535 < cell["at_least"] < 70000
    assert "broadcasts: over 65535" in daemon.log()


def test_paused_time_is_not_overload(lab):
    daemon = lab.daemon()
    daemon.mme().ask(write())
    daemon.advance(1)
    daemon.call("cell", cell=A, up=False)
    daemon.advance(60)
    daemon.call("cell", cell=A, up=True)
    daemon.advance(20)
    assert daemon.call("stats")["skipped"] == 0 and "overloaded" not in daemon.log()
