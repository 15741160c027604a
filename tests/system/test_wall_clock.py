"""These tests set the host's wall clock forward or back, and check what the daemon keeps."""
import signal

import pytest

from lab import serials, until
from wire import kill, write


@pytest.mark.parametrize("step_s", [600, -3600])
def test_the_wall_clock_does_not_measure_downtime_within_a_boot(host, step_s):
    daemon, faults = host
    assert daemon.process.stop() == 0
    faults.step_wall_clock(step_s)
    assert serials(daemon.start(env=faults.env)) == [1]
    assert "4370/0x0001" in daemon.log()  # an endless warning that resumes is named


@pytest.mark.parametrize("step_s", [-3600, 3600])
def test_a_crash_at_any_write_after_a_step_of_the_wall_clock_loses_nothing(host, step_s):
    daemon, faults = host
    for nth in range(1, 100):
        mme = daemon.mme()
        mme.ask(write(2))  # the same each time, so that the sweep passes over no write
        faults.step_wall_clock(nth * step_s)
        faults.crash_at_write(nth)
        mme.send(kill(2))
        until(lambda: daemon.process.popen.poll() or not mme.events["message"].empty())
        crashed = daemon.process.popen.poll()
        daemon.process.stop(signal.SIGKILL)
        faults.crash_at_write(0)
        assert 1 in serials(daemon.start(env=faults.env)), f"lost at write {nth}"
        if not crashed:
            break
    assert nth > 3 and not crashed


@pytest.mark.parametrize("step_s, resumed", [(-3600, []), (200, [1]), (400, [])])
def test_across_boots_the_wall_clock_measures_downtime(host, step_s, resumed):
    daemon, faults = host
    assert daemon.process.stop() == 0
    faults.reboot()
    faults.step_wall_clock(step_s)
    assert serials(daemon.start(env=faults.env)) == resumed


def test_an_association_that_cannot_retransmit_after_a_clock_step_is_ended(host):
    daemon, faults = host
    mme = daemon.mme()
    daemon.reload(s1={"extensions": ["status-reports"]})
    mme.send(write(2, period=1, count=9, reports=9))
    mme.receive()
    mme.send_signal(signal.SIGSTOP)
    sent = daemon.call("stats")["pdus_sent"]
    until(lambda: daemon.call("stats")["pdus_sent"] > sent)
    faults.step_wall_clock(-3600)
    daemon.process.await_log("the wall clock stepped back")
