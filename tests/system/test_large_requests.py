"""These tests check requests and reloads that touch thousands of warnings at once."""
import collections
import re
import signal

import pytest

import wire
from lab import REPORTS, STATE, A, Lines, many_cells
from wire import UNAVAILABLE, kill, listed, parse, report, write

CELLS, WARNINGS = 40, 50  # 2000 warnings in all, which the history can hold
IDS = list(range(A, A + CELLS))
KILL_ALL, REPLACEMENT = kill(all=True), write(WARNINGS, count=1, concurrent=False)


def busy(lab, contents=wire.PAGE, reports=None, **config):
    """A daemon in which every warning has had one broadcast in every cell."""
    daemon = lab.daemon(cells=many_cells(CELLS), s1=REPORTS, **config)
    mme = daemon.mme()
    for serial in range(WARNINGS):
        mme.ask(write(serial, period=4000, contents=contents, reports=reports))
    daemon.advance(1000)
    return daemon, mme


def ended(daemon):
    return collections.Counter(
        (row["reason"], row["serial"], cell["cell"], cell["broadcasts"])
        for row in daemon.call("history")
        for cell in row["cells"]
    )


def each_once(reason):
    return {(reason, serial, cell, 1): 1 for serial in range(WARNINGS) for cell in IDS}


def reported(data):
    return int.from_bytes(parse(data).ies[112], "big"), *report(data)


@pytest.mark.parametrize(
    "pdu, reason, left",
    [(KILL_ALL, "kill-all", set()), (REPLACEMENT, "replaced", {WARNINGS})],
    ids=["kill", "replace"],
)
def test_all_of_it_is_on_disk_before_the_answer(lab, pdu, reason, left):
    daemon, mme = busy(lab, state=STATE)
    assert listed(mme.ask(pdu)) == IDS
    daemon.restart(signal.SIGKILL)
    assert {serial for serial, _ in daemon.counts()} == left
    assert ended(daemon) == each_once(reason)


def test_a_stop_right_behind_it_leaves_no_cell_out_of_the_log(lab):
    daemon = lab.daemon(cells=many_cells(4000))
    mme = daemon.mme()
    for serial in range(WARNINGS):
        mme.ask(write(serial))
    mme.ask(KILL_ALL)
    assert daemon.process.stop() == 0
    told = re.findall(r"ended \(kill-all\) in cells .* and (\d+) more", daemon.process.log())
    assert told == ["3996"] * WARNINGS


@pytest.mark.s1
@pytest.mark.parametrize("state", [None, STATE], ids=["no state", "state"])
def test_every_last_report_comes_before_the_next_answer(lab, state):
    daemon, mme = busy(lab, reports=1, state=state)
    mme.send(KILL_ALL)
    mme.send(write(0, count=3, reports=1))
    killed, *reports, written = mme.drain()
    assert listed(killed) == listed(written) == IDS
    assert sorted(map(reported, reports)) == [(n, 1, dict.fromkeys(IDS, 1)) for n in range(WARNINGS)]


def test_another_mme_that_reuses_a_name_at_once_takes_over_no_reports(lab):
    daemon, first = busy(lab, reports=1)
    second = daemon.mme()
    first.send(KILL_ALL)
    assert listed(first.receive()) == listed(second.ask(write(0))) == IDS  # its reports are still unread
    assert [listed(second.ask(kill(0))) for _ in range(2)] == [IDS, []]
    assert sorted(map(reported, first.drain())) == [(n, 1, dict.fromkeys(IDS, 1)) for n in range(WARNINGS)]


def test_removed_cells_are_told_of_after_they_have_gone(lab):
    daemon, mme = busy(lab, reports=1)
    daemon.reload(cells=[{"id": A + CELLS, "tac": 1}])
    assert daemon.process.log().count(f"0x{A + 3:x} and {CELLS - 4} more; broadcasts: 1\n") == WARNINGS
    assert ended(daemon) == each_once("cell-removed")
    reports = [report(data) for data in mme.drain() if data[1] == 39]
    assert reports == [(1, dict.fromkeys(IDS, UNAVAILABLE))] * WARNINGS


def test_a_watcher_hears_of_every_cell_when_no_two_counts_agree(lab):
    daemon = lab.daemon(cells=many_cells(CELLS), radio={"resume_within_s": 3600})
    mme = daemon.mme()
    for serial in range(WARNINGS):
        mme.ask(write(serial, period=60))
    daemon.advance(30)
    for cell in IDS:
        daemon.call("cell", cell=cell, up=False)
        daemon.advance(60)
    watcher = Lines(daemon.folder / "control")
    watcher.send(verb="watch")
    watcher.receive()
    mme.ask(KILL_ALL)
    heard = {}
    while len(heard) < CELLS * WARNINGS:
        if (event := watcher.receive())["event"] == "ended":
            assert event["cell_count"] == 1
            heard[event["serial"], event["cell"]] = event["broadcasts"]
    assert heard == {(serial, cell): 1 + cell - A for serial in range(WARNINGS) for cell in IDS}


def test_a_smaller_si_size_holds_in_every_cell_once_the_reload_is_answered(lab):
    daemon, mme = busy(lab, contents=wire.pages(3))
    daemon.reload(cells=many_cells(CELLS, si_size_bits=776))
    monitor = daemon.radio()
    daemon.advance(3001)
    segments = [line for line in monitor.drain() if line["type"] == "si"]
    assert {line["cell"] for line in segments} == set(IDS)
    assert max(len(line["pdu"]) * 4 for line in segments) <= 776
    daemon.advance(1000)
    assert daemon.counts() == {(serial, cell): 2 for serial in range(WARNINGS) for cell in IDS}
