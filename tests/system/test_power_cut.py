"""These tests check what survives a power cut, which discards every write that was not synced."""
import signal

import pytest

from faults import Faults
from lab import CELLS, STATE, serials
from wire import kill, listed, write


@pytest.fixture
def site(lab):
    """Returns a daemon, its faults, and a function that cuts the power and then starts the daemon again."""

    def cut_power():
        daemon.process.stop(signal.SIGKILL)
        faults.disk("sound")
        faults.cut_power()
        daemon.start(env=faults.env)

    faults = Faults(lab, power_cuts=True)
    daemon = lab.plan(state=STATE).start(env=faults.env)
    return daemon, faults, cut_power


def kinds(daemon):
    return [event["event"] for event in daemon.call("record") if not event["event"].startswith("cell-")]


def test_every_answered_request_survives_a_power_cut(site):
    daemon, _, cut_power = site
    replacement = write(3, count=9, concurrent=False)
    for request, ongoing in [(write(1), [1]), (write(2), [1, 2]), (kill(1), [2]), (replacement, [3])]:
        assert listed(daemon.mme().ask(request)) == CELLS
        cut_power()
        assert serials(daemon) == ongoing


def test_an_operators_kill_survives_a_power_cut(site):
    daemon, _, cut_power = site
    daemon.mme().ask(write(1))
    daemon.call("kill", all=True)
    cut_power()
    assert serials(daemon) == []


def test_a_clean_stop_survives_a_power_cut_with_exact_counts_and_no_gap(site):
    daemon, _, cut_power = site
    daemon.mme().ask(write(1))
    daemon.advance(15)
    assert daemon.process.stop() == 0
    cut_power()
    assert daemon.counts() == {(1, cell): 2 for cell in CELLS}
    assert kinds(daemon) == ["start", "accepted", "stop", "start"]


def test_what_a_power_cut_takes_from_the_record_lies_in_a_gap(site):
    daemon, _, cut_power = site
    daemon.mme().ask(write(1))
    (accepted,) = daemon.call("record", event="accepted")
    cut_power()
    assert kinds(daemon) == ["start", "gap", "start"]
    (gap,) = daemon.call("record", event="gap")
    assert gap["time"] <= accepted["time"] <= gap["until"]


def test_a_kill_that_a_full_disk_missed_holds_after_a_power_cut(site):
    daemon, faults, cut_power = site
    mme = daemon.mme()
    mme.ask(write(1))
    faults.disk("full")
    mme.ask(kill(1))
    cut_power()
    assert serials(daemon) == []
