"""These tests check that every accepted warning gets an ending in the record, in each cell that took it."""
import signal

import pytest

import wire
from faults import Faults
from lab import CELLS, FIFTEEN, RELEASE, STATE, A, B, C, many_cells, serials, until
from wire import kill, write


def endings(daemon):
    """Returns (serial, cell, reason, counter, at_least) for each ending in each cell, sorted."""
    return sorted(
        (event["serial"], cell["cell"], event["reason"], cell["counter"], cell["at_least"])
        for event in daemon.call("record", event="ended")
        for cell in event["cells"]
    )


def lost(serial, cells):
    return [(serial, cell, "lost", "unknown", 0) for cell in cells]


@pytest.mark.parametrize("ending, counter", [(signal.SIGTERM, "exact"), (signal.SIGKILL, "unknown")])
def test_a_cell_that_is_taken_out_between_runs_ends_its_warnings_with_their_counts(lab, ending, counter):
    daemon = lab.daemon(state=STATE)
    mme = daemon.mme()
    mme.ask(write(1))
    mme.ask(write(2, wire.cells([C]), id=4352, count=9, type=0))
    daemon.advance(25)
    daemon.configure(cells=many_cells(2))
    for _ in range(2):
        daemon.restart(ending)
        assert endings(daemon) == [(serial, C, "cell-removed", counter, 3) for serial in (1, 2)]
    assert set(daemon.counts()) == {(1, A), (1, B)}


def test_a_text_that_no_longer_fits_after_a_restart_ends_with_its_count(lab):
    daemon = lab.daemon(state=STATE)
    daemon.mme().ask(write(1, wire.cells([A]), period=100, contents=FIFTEEN))
    daemon.advance(25)
    daemon.configure(radio={"si_size_bits": 208})
    daemon.restart()
    assert endings(daemon) == [(1, A, "stale", "exact", 1)]


@pytest.mark.parametrize("loss", ["deleted", "damaged"])
def test_the_warnings_of_a_state_that_is_lost_end_once_as_lost(lab, loss):
    daemon = lab.daemon(state=STATE)
    mme = daemon.mme()
    for request in (write(1), write(2), kill(1), kill(2, wire.cells([B]))):
        mme.ask(request)
    before = endings(daemon)
    assert daemon.process.stop() == 0
    (lab.folder / "state.db").write_bytes(b"damaged" * 1000)
    if loss == "deleted":
        (lab.folder / "state.db").unlink()
    daemon.start()
    assert endings(daemon) == sorted(before + lost(2, [A, C]))
    ended, began = daemon.call("record", event="ended")[-1], daemon.call("record", event="accepted")[-1]
    assert (ended["text"], ended["from"], ended["started"]) == ("Test", began["from"], began["time"])
    assert "lost" in daemon.ctl("record") and daemon.call("history")[-1]["reason"] == "lost"
    daemon.mme().ask(write(2))
    daemon.restart(signal.SIGKILL)
    assert endings(daemon) == sorted(before + lost(2, [A, C])) and serials(daemon) == [2]


def test_a_warning_that_a_restored_backup_lacks_ends_as_lost(lab):
    daemon, path = lab.daemon(state=STATE), lab.folder / "state.db"
    assert daemon.process.stop() == 0
    backup = path.read_bytes()
    daemon.start().mme().ask(write(1))
    assert daemon.process.stop() == 0
    path.write_bytes(backup)
    assert endings(daemon.start()) == lost(1, CELLS)


def test_the_warnings_of_an_unread_state_are_lost_only_once_a_request_replaces_it(lab):
    faults = Faults(lab)
    daemon = lab.daemon(state=STATE)
    daemon.mme().ask(write(1))
    daemon.process.stop()
    faults.disk("unreadable", "state")
    assert endings(daemon.start(env=faults.env)) == []
    faults.disk("sound")
    daemon.mme().ask(write(1, wire.cells([A])))
    assert until(lambda: endings(daemon)) == lost(1, CELLS)
    daemon.restart(signal.SIGKILL)
    assert endings(daemon) == lost(1, CELLS) and set(daemon.counts()) == {(1, A)}


def test_an_ending_that_a_power_cut_takes_from_the_record_is_replaced(lab):
    faults = Faults(lab, power_cuts=True)
    daemon = lab.daemon(state=STATE)
    daemon.mme().ask(write(1))
    daemon.process.stop()
    daemon.start(env=faults.env).mme().ask(kill(1))
    daemon.process.stop(signal.SIGKILL)
    faults.cut_power()
    assert endings(daemon.start(env=faults.env)) == lost(1, CELLS)


@pytest.mark.parametrize("lost_first", [False, True])
def test_a_lost_ending_shares_a_row_of_the_past_with_the_other_endings_of_its_request(lab, lost_first):
    faults = Faults(lab, power_cuts=True)
    daemon = lab.daemon(state=STATE)
    daemon.mme().ask(write(1))
    daemon.process.stop()
    daemon.start(env=faults.env).mme().ask(kill(1, wire.cells([A])))
    daemon.process.stop(signal.SIGKILL)
    if lost_first:
        faults.cut_power()
    else:
        (lab.folder / "state.db").write_bytes(b"")
    daemon.start(env=faults.env)
    until(lambda: "lost" in str(endings(daemon)))
    daemon.mme().ask(kill(1))
    rows = [row for row in daemon.call("past")["rows"] if row["event"] == "ended"]
    assert [(sorted(row["reasons"]), row["cell_count"]) for row in rows] == [(["killed", "lost"], 3)]


def test_lost_warnings_are_ended_by_a_later_run_if_the_first_could_not_write_the_record(lab):
    faults = Faults(lab)
    daemon = lab.daemon(state=STATE)
    daemon.mme().ask(write(1))
    daemon.process.stop()
    (lab.folder / "state.db").write_bytes(b"")
    faults.disk("read-only")
    daemon.start(env=faults.env).process.allowed.add(1)
    daemon.process.stop()
    faults.disk("sound")
    kinds = [event["event"] for event in daemon.start().call("record") if event["event"] != "cell-up"]
    assert kinds == ["start", "accepted", "stop", "start", "stop", "start", "ended"]


def test_an_ending_that_found_no_room_in_the_queue_is_replaced_at_the_next_start(lab):
    lab.build, faults = RELEASE, Faults(lab)
    daemon = lab.plan(state=STATE).start(env=faults.env)
    mme = daemon.mme()
    mme.ask(write(1000, wire.cells([A])))
    faults.disk("full", "record")
    for serial in range(900):
        mme.send(write(serial, wire.cells([B]), contents=bytes(9600), count=1, concurrent=False))
    for _ in range(900):
        mme.receive()
    mme.ask(kill(1000))
    faults.disk("sound")
    assert daemon.call("record", event="gap")
    daemon.restart()
    until(lambda: daemon.call("record", event="ended", cell=A))
    assert [event["reason"] for event in daemon.call("record", event="ended", cell=A)] == ["lost"]
