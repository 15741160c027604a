"""These tests check that the record has every event or a gap in its place, whatever the clock and disk do."""
import datetime
import signal
import time

import pytest

import wire
from faults import Faults
from lab import RELEASE, STATE
from wire import kill, write

DAY = 86400
TWO_YEARS = 730 * DAY


@pytest.fixture
def site(lab):
    """Returns a running daemon that has state, and its faults."""
    faults = Faults(lab, power_cuts=True)
    yield lab.plan(state=STATE).start(env=faults.env), faults
    faults.disk("sound")


def events(daemon, **selection):
    return [event for event in daemon.call("record", **selection) if not event["event"].startswith("cell-")]


def kinds(daemon):
    return [event["event"] for event in events(daemon)]


def accepted(daemon, **selection):
    return [event["serial"] for event in events(daemon, **selection) if event["event"] == "accepted"]


def is_in_a_gap(daemon, moment):
    """Also asks for just that moment, because a gap must be listed wherever it overlaps the selection."""
    moment_ms = int(1000 * moment)
    return any(
        datetime.datetime.fromisoformat(gap["time"]).timestamp() <= moment
        and moment <= datetime.datetime.fromisoformat(gap["until"]).timestamp()
        for gap in events(daemon, since_ms=moment_ms, until_ms=moment_ms)
        if gap["event"] == "gap"
    )


def ask_between(mme, *requests):
    """Sends requests, and returns a true time that lies between the answer to the first and the next."""
    mme.ask(requests[0])
    time.sleep(0.002)
    moment = time.time()
    time.sleep(0.002)
    for request in requests[1:]:
        mme.ask(request)
    return moment


def test_a_start_with_the_clock_two_years_ahead_deletes_and_hides_nothing(site):
    daemon, faults = site
    daemon.mme().ask(write(1))
    daemon.process.stop()
    faults.step_wall_clock(TWO_YEARS)
    daemon.start(env=faults.env).mme().ask(write(2))
    daemon.advance(3590)
    assert accepted(daemon) == [1, 2]
    faults.step_wall_clock(0)
    daemon.mme().ask(write(3))
    daemon.advance(3600)
    assert accepted(daemon) == accepted(daemon, since_ms=1000 * int(time.time() - 600)) == [1, 2, 3]
    assert accepted(daemon, until_ms=1000 * int(time.time() + 600)) == [1, 3]


def test_an_event_with_the_clock_two_years_behind_is_listed_in_its_place_and_kept(site):
    daemon, faults = site
    mme = daemon.mme()
    for serial, step in enumerate([0, -TWO_YEARS, 0]):
        faults.step_wall_clock(step)
        mme.ask(write(serial))
    daemon.advance(7200)
    assert accepted(daemon) == [0, 1, 2]
    assert accepted(daemon, until_ms=1000 * int(time.time() - DAY)) == [1]


def test_pruning_by_age_waits_for_an_hour_without_a_step_of_the_clock(site):
    daemon, faults = site
    mme = daemon.mme()
    mme.ask(write(1))
    daemon.advance(7200)
    for step in (TWO_YEARS, TWO_YEARS + 60):
        faults.step_wall_clock(step)
        mme.ask(write(2))
        daemon.advance(3599)
        assert accepted(daemon)[0] == 1
    daemon.advance(1)
    assert accepted(daemon) == [2, 2]


@pytest.mark.parametrize("disk, runs", [("full", 1), ("read-only", 2), ("unreadable", 1)])
def test_runs_that_cannot_write_the_record_and_stop_cleanly_leave_one_gap(site, disk, runs):
    daemon, faults = site
    assert daemon.process.stop() == 0
    faults.disk(disk, "record")
    moments = []
    for run in range(runs):
        mme = daemon.start(env=faults.env).mme()
        faults.step_wall_clock(step := (TWO_YEARS, -TWO_YEARS)[run])
        moments.append(step + ask_between(mme, kill(1), kill(2)))
        faults.step_wall_clock(0)
        assert daemon.process.stop() == 0
    faults.disk("sound")
    assert kinds(daemon.start(env=faults.env)) == ["start", "stop", "gap", "start"]
    assert all(is_in_a_gap(daemon, moment) for moment in moments)
    daemon.restart()
    assert kinds(daemon).count("gap") == 1


def test_a_stop_that_finds_the_record_hung_leaves_a_gap_on_the_clock_of_its_events(site):
    daemon, faults = site
    assert kinds(daemon) == ["start"]
    faults.disk("hung", "record")
    faults.step_wall_clock(-TWO_YEARS)
    began = time.time()
    assert daemon.process.stop() == 0
    faults.step_wall_clock(0)
    faults.disk("sound")
    assert is_in_a_gap(daemon.start(env=faults.env), began + 60 - TWO_YEARS)


def test_a_record_that_recovers_before_the_stop_has_no_gap(site):
    daemon, faults = site
    faults.disk("full", "record")
    daemon.mme().ask(write(1))
    faults.disk("sound")
    assert kinds(daemon) == ["start", "accepted"]
    daemon.restart()
    assert kinds(daemon) == ["start", "accepted", "stop", "start"]


@pytest.mark.parametrize("files", ["all", "record"])
@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_events_that_overflow_the_queue_lie_in_a_gap_at_once_and_after_a_restart(lab, files, ending):
    lab.build, faults = RELEASE, Faults(lab)
    daemon = lab.plan(state=STATE).start(env=faults.env)
    mme = daemon.mme()
    faults.disk("full", files)
    refused = write(1, wire.tais([9]), contents=bytes(9600))
    mme.send(refused, times=230)
    for _ in range(230):
        mme.receive()
    faults.step_wall_clock(-TWO_YEARS)
    lost_at = ask_between(mme, refused, refused) - TWO_YEARS
    faults.step_wall_clock(0)
    mme.ask(write(2))
    assert is_in_a_gap(daemon, lost_at) and kinds(daemon).count("gap") == 1
    daemon.process.allowed.add(1)
    daemon.process.stop(ending)
    faults.disk("sound")
    assert is_in_a_gap(daemon.start(env=faults.env), lost_at)


def test_a_start_is_recorded_even_if_it_inherits_a_full_queue(lab):
    lab.build, faults = RELEASE, Faults(lab)
    daemon = lab.plan(state=STATE).start(env=faults.env)
    mme = daemon.mme()
    faults.disk("full", "record")
    for serial in range(900):
        mme.send(write(serial, contents=bytes(9600), count=1, concurrent=False))
    for _ in range(900):
        mme.receive()
    faults.disk("full")
    mme.ask(kill(899))  # which puts the queue into the state's memory copy
    daemon.process.stop(signal.SIGKILL)
    faults.disk("sound")
    assert len(daemon.start(env=faults.env).call("record", event="start")) == 2


@pytest.mark.parametrize("step", [TWO_YEARS, -TWO_YEARS])
def test_the_gap_of_a_power_cut_covers_events_on_a_clock_that_had_stepped(site, step):
    daemon, faults = site
    mme = daemon.mme()
    before = ask_between(mme, write(1), write(2))
    faults.step_wall_clock(step)
    mme.ask(write(3))
    after = step + ask_between(mme, write(4), write(5))
    daemon.process.stop(signal.SIGKILL)
    faults.cut_power()
    faults.step_wall_clock(0)
    kept = accepted(daemon.start(env=faults.env))
    assert 2 in kept or is_in_a_gap(daemon, before)
    assert 5 not in kept and is_in_a_gap(daemon, after)


def test_the_sync_after_a_step_of_the_clock_waits_for_a_full_disk(site):
    daemon, faults = site
    mme = daemon.mme()
    mme.ask(write(1))
    faults.disk("full", "record")
    faults.step_wall_clock(-TWO_YEARS)
    for serial in (2, 3, 4):
        mme.ask(write(serial))
        daemon.call("record")  # A listing makes the daemon try the disk again.
    faults.disk("sound")
    assert accepted(daemon) == [1, 2, 3, 4]
    daemon.process.stop(signal.SIGKILL)
    faults.cut_power()
    assert accepted(daemon.start(env=faults.env)) == [1, 2, 3, 4]


def test_a_record_that_was_deleted_between_runs_begins_with_a_gap(lab, site):
    daemon, _ = site
    moment = ask_between(daemon.mme(), write(1), write(2))
    assert daemon.process.stop() == 0
    (lab.folder / "state.db.record").unlink()
    assert kinds(daemon.start()) == ["gap", "start"] and is_in_a_gap(daemon, moment)


def test_refusals_that_are_pruned_for_size_leave_one_gap(lab):
    lab.build = RELEASE
    daemon = lab.daemon(state={**STATE, "keep_mb": 1})
    refused = write(2, wire.tais([9]), contents=bytes(9000))
    moment = ask_between(daemon.mme(), write(1), *[refused] * 150)
    (gap,) = daemon.call("record", event="gap")
    first_kept = daemon.call("record", event="refused")[0]
    assert kinds(daemon)[:4] == ["start", "accepted", "gap", "refused"]
    assert moment < datetime.datetime.fromisoformat(gap["time"]).timestamp()
    assert gap["time"] < gap["until"] <= first_kept["time"] and "keep_mb" in gap["why"]
