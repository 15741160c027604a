"""These tests check that a full, read-only or hung disk stops no broadcast and undoes no request."""
import signal

import pytest

from faults import Faults
from lab import CELLS, serials, until
from wire import counts, kill, listed, write


def test_a_hung_disk_keeps_no_alert_off_the_air(host):
    daemon, faults = host
    mme, radio = daemon.mme(), daemon.radio()
    faults.disk("hung")
    mme.send(write(2), times=300)
    mme.send(write(3, id=4353, count=1, contents=b"", type=0x380))
    until(lambda: radio.receive().get("sib") == 10)
    assert all(listed(mme.receive()) == CELLS for _ in range(301))
    assert daemon.call("stats")["store_healthy"] == 0 and "state: cannot use" in daemon.log()


@pytest.mark.parametrize("disk", ["full", "read-only", "hung"])
def test_a_sound_file_resumes_on_a_disk_that_takes_no_writes(host, disk):
    daemon, faults = host
    assert daemon.process.stop() == 0
    faults.disk(disk)
    daemon.start(env=faults.env)
    assert serials(daemon) == [1] and "kept as" not in daemon.log()
    until(lambda: not daemon.call("stats")["store_healthy"])


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("disk", ["full", "read-only", "hung"])
def test_nothing_acknowledged_is_undone(host, disk, ending):
    daemon, faults = host
    mme = daemon.mme()
    faults.disk(disk)
    assert list(counts(mme.ask(kill(1)))) == listed(mme.ask(write(2))) == CELLS
    daemon.process.allowed.add(1)
    assert daemon.process.stop(ending) in (1, -signal.SIGKILL)
    assert ending == signal.SIGKILL or "the last save" in daemon.process.log()
    faults.disk("sound")
    assert serials(daemon.start(env=faults.env)) == [2]


def test_the_run_status_of_a_missed_kill_is_reset_once_the_kill_is_saved(host):
    daemon, faults = host
    mme = daemon.mme()
    faults.disk("full")
    mme.ask(kill(1))
    faults.disk("sound")
    until(lambda: daemon.call("stats")["store_healthy"])
    mme.ask(write(2))
    daemon.restart(signal.SIGKILL)
    assert serials(daemon) == [2]


def test_deleted_state_is_written_afresh(lab, host):
    daemon, faults = host
    commits = daemon.call("stats")["store_commits"]
    for path in list(lab.folder.glob("state.db*")):
        path.unlink(missing_ok=True)
    until(lambda: (lab.folder / "state.db").exists() and daemon.call("stats")["store_commits"] > commits)
    daemon.restart()
    assert serials(daemon) == [1]


def stats_before_a_stall(lab, files, action):
    """Makes some files hang, calls action(daemon, mme), and returns the daemon's statistics and the MME.

    After 2 s the daemon stops waiting for the disk, and its statistics then prove nothing. If a busy host
    has taken that long, the attempt is repeated with a new daemon.
    """
    faults = Faults(lab)
    for attempt in range(5):
        daemon = lab.plan(state={"path": f"state.db{attempt}"}).start(env=faults.env)
        mme = daemon.mme()
        until(lambda: daemon.call("record") and daemon.call("stats")["store_commits"])
        faults.disk("hung", files)
        action(daemon, mme)
        stats = daemon.call("stats")
        faults.disk("sound")
        if not stats["store_faults"] and stats["record_healthy"]:
            return stats, mme
    pytest.fail("the daemon gave up on the disk before the test could look")


@pytest.mark.parametrize("files", ["state", "record"])
def test_a_response_waits_for_the_disk_and_the_broadcast_does_not(lab, files):
    def broadcast(daemon, mme):
        monitor, commits = daemon.radio(), daemon.call("stats")["store_commits"]
        mme.send(write())
        assert monitor.receive()["type"] == "si"
        if files == "record":
            until(lambda: daemon.call("stats")["store_commits"] > commits)
        else:
            until(lambda: daemon.call("record", event="accepted"))

    stats, mme = stats_before_a_stall(lab, files, broadcast)
    assert stats["pdus_sent"] == 0
    assert listed(mme.receive()) == CELLS


def test_a_peer_is_not_read_while_256_answers_wait_for_the_disk(lab):
    def flood(daemon, mme):
        mme.send(write(), times=400)
        until(lambda: daemon.call("stats")["write_requests"] >= 256)
        mme.event("sent")

    stats, mme = stats_before_a_stall(lab, "state", flood)
    assert stats["write_requests"] == 256
    assert len({mme.receive() for _ in range(400)}) == 1
