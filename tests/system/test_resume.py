"""These tests check what a start resumes, from the database or from its copy in shared memory."""
import itertools
import resource
import signal
import time

import pytest

import wire
from faults import Faults
from lab import CELLS, RELEASE, STATE, many_cells, serials, sql, until
from wire import kill, listed, write

ENDINGS = [signal.SIGTERM, signal.SIGKILL]


def stop(daemon, ending=signal.SIGKILL):
    daemon.process.allowed.add(1)
    daemon.process.stop(ending)


def test_the_newest_state_wins_however_the_path_is_spelt(lab, host):
    daemon, faults = host
    faults.disk("full")
    daemon.mme().ask(write(2))
    stop(daemon)
    faults.disk("sound")
    daemon.configure(state={"path": f"./{daemon.port}/../state.db"})
    mme = daemon.start(env=faults.env).mme()
    assert listed(mme.ask(kill(2))) == listed(mme.ask(write(3))) == CELLS
    stop(daemon)
    daemon.configure(state={"path": "state.db"})
    assert serials(daemon.start(env=faults.env)) == [1, 3]


@pytest.mark.parametrize("exists", [True, False])
def test_a_symbolic_link_is_as_the_path_itself(lab, exists):
    (lab.folder / "link").symlink_to("state.db")
    if exists:
        lab.daemon(state={"path": "state.db"}).process.stop()
    daemon = lab.daemon(state={"path": "link"})
    daemon.mme().ask(write(1))
    assert "in use" in lab.run("pwsd", "-c", lab.plan(state={"path": "state.db"}).path, status=1)
    assert daemon.call("stats")["store_faults"] == 0
    daemon.configure(state={"path": "state.db"})
    daemon.restart(signal.SIGKILL)
    assert serials(daemon) == [1] and list(lab.folder.glob("link?*")) == []


@pytest.mark.parametrize("ending", ENDINGS)
def test_with_the_database_deleted_the_memory_copy_brings_nothing_back(lab, host, ending):
    daemon, faults = host
    faults.disk("full")
    daemon.mme().ask(write(2))
    stop(daemon, ending)
    faults.disk("sound")
    for path in lab.folder.glob("state.db*"):
        path.unlink()
    assert serials(daemon.start(env=faults.env)) == []


def test_a_disk_that_was_full_from_the_first_start_loses_nothing(lab):
    faults = Faults(lab)
    faults.disk("full")
    daemon = lab.plan(state={"path": "state.db"})
    for serial in (1, 2):
        daemon.start(env=faults.env).mme().ask(write(serial))
        stop(daemon)
    faults.disk("sound")
    assert serials(daemon.start(env=faults.env)) == [1, 2]


@pytest.mark.parametrize(
    "request_pdu, resumed",
    [(kill(1), []), (write(3, count=9, concurrent=False), []), (write(3), [1, 2]), (kill(9), [1, 2])],
    ids=["kill", "replacement", "write", "kill of nothing"],
)
def test_a_database_that_missed_a_kill_resumes_nothing_after_a_reboot(
    host, request_pdu, resumed
):
    daemon, faults = host
    mme = daemon.mme()
    mme.ask(write(2))
    faults.disk("full")
    mme.ask(write(4))
    mme.ask(request_pdu)
    stop(daemon)
    faults.reboot()
    faults.disk("sound")
    assert serials(daemon.start(env=faults.env)) == resumed
    assert ("never reached the file" in daemon.log()) == (not resumed)


def test_a_run_on_a_full_disk_spoils_the_saved_counts_even_across_a_reboot(host):
    daemon, faults = host
    assert daemon.process.stop() == 0
    faults.disk("full")
    stop(daemon.start(env=faults.env))
    faults.reboot()
    faults.disk("sound")
    assert set(daemon.start(env=faults.env).counts().values()) == {"unknown"}


@pytest.fixture
def unread(lab, host):
    daemon, faults = host
    assert daemon.process.stop() == 0
    before = (lab.folder / "state.db").read_bytes()
    faults.disk("unreadable")
    assert serials(daemon.start(env=faults.env)) == []
    assert "unable to open database file: Permission denied" in daemon.log()
    assert (lab.folder / "state.db").read_bytes() == before and "kept as" not in daemon.log()
    return host


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_unreadable_database_is_as_it_was_after_a_run_with_no_request(unread, ending):
    daemon, faults = unread
    faults.disk("sound")
    daemon.process.stop(ending)
    counts = daemon.start(env=faults.env).counts()
    assert set(counts) == {(1, cell) for cell in CELLS} and "unknown" not in counts.values()


@pytest.mark.parametrize("then", ["crash", "mended", "reboot"])
@pytest.mark.parametrize("request_pdu, left", [(write(2), [2]), (kill(1), [])], ids=["write", "kill"])
def test_after_a_request_the_runs_table_replaces_an_unread_one(unread, request_pdu, left, then):
    daemon, faults = unread
    daemon.mme().ask(request_pdu)
    if then == "mended":
        faults.disk("sound")
        until(lambda: daemon.call("stats")["store_healthy"])
    stop(daemon)
    if then != "crash":
        faults.reboot()
    faults.disk("sound")
    assert serials(daemon.start(env=faults.env)) == ([] if then == "reboot" else left)


@pytest.mark.parametrize("room", [0, 3 << 20])
def test_kills_are_answered_and_kept_when_memory_is_full(lab, room):
    lab.build = RELEASE
    daemon = lab.daemon(state={"path": "state.db"}, radio={"max_warnings_per_cell": 1024})
    mme = daemon.mme()
    mme.ask(write(0))
    mme.ask(write(1))
    limit = 1024 * daemon.process.memory_kb("VmData") + room
    resource.prlimit(daemon.process.pid, resource.RLIMIT_DATA, (limit, limit))
    taken = next(
        n for n in range(2, 1000) if wire.parse(mme.ask(write(n, contents=bytes(9600)))).procedure != 36
    )
    assert listed(mme.ask(kill(0))) == listed(mme.ask(kill(1))) == CELLS
    daemon.restart(signal.SIGKILL)
    assert serials(daemon) == list(range(2, taken)) and taken >= room // 40000


def test_more_than_256_mib_of_texts_outlast_a_restart(lab):
    lab.build = RELEASE
    cells = many_cells(28)
    daemon = lab.daemon(cells=cells, state={"path": "state.db"}, radio={"max_warnings_per_cell": 1024})
    mme = daemon.mme()
    for cell in cells:
        for serial in range(1018):
            mme.send(write(serial, wire.cells([cell["id"]]), period=4000, contents=bytes(9600)))
        assert all(listed(mme.receive()) for _ in range(1018))
    daemon.restart()
    assert daemon.call("stats")["warnings"] == 28504


def test_a_crash_credits_no_skipped_due_time(lab):
    daemon = lab.daemon(state=STATE)
    mme = daemon.mme()
    for serial in range(4):
        mme.ask(write(serial, period=2, count=8, contents=wire.pages(15)))
    daemon.advance(18)
    before = daemon.call("stats")["broadcasts_sib12"]
    assert before < 4 * 8 * 3
    daemon.restart(signal.SIGKILL)
    daemon.advance(300)
    assert not daemon.counts() and before + daemon.call("stats")["broadcasts_sib12"] >= 4 * 8 * 3


@pytest.mark.parametrize("si_periods", [[160], [80, 320]])
def test_a_resumed_warning_that_nobody_confirms_ends(lab, si_periods):
    def is_gone_a_second_later():
        daemon.reload(cells=many_cells(3, si_period_ms=next(periods)))
        daemon.advance(1)
        return serials(daemon) == [2]

    periods = itertools.cycle(si_periods)
    daemon = lab.daemon(state=STATE, radio={"confirm_within_s": 20}, s1={"listen": {"s1_setup": True}})
    mme = daemon.mme()
    mme.accept_setup()
    mme.send(write(1))
    mme.send(write(2))
    mme.drain()
    daemon.restart()
    daemon.advance(100)
    assert serials(daemon) == [1, 2]  # nobody has been told yet
    mme = daemon.mme()
    mme.accept_setup()
    mme.send(write(2))
    mme.drain()
    until(is_gone_a_second_later)
    assert [(row["serial"], row["reason"]) for row in daemon.call("history")] == [(1, "stale")]


@pytest.mark.parametrize("rebooted", [False, True])
def test_on_the_real_clock_a_warning_resumes_in_phase(lab, rebooted):
    """The daemon is down for all but 2 s of a period, so the second broadcast is due 2 s after the first."""
    faults = Faults(lab)
    daemon = lab.plan(manual=False, state=STATE).start(env=faults.env)
    mme, began = daemon.mme(), time.monotonic()
    mme.ask(write(1, period=200))
    assert daemon.process.stop() == 0
    if rebooted:
        faults.reboot()
        faults.step_wall_clock(198)
    else:
        faults.suspend(198)
    daemon.start(env=faults.env)
    until(lambda: daemon.counts() == {(1, cell): 2 for cell in CELLS})
    assert time.monotonic() - began > 1.9


def test_after_a_crash_one_broadcast_goes_out_at_once_for_those_that_were_missed(lab):
    faults = Faults(lab)
    daemon = lab.plan(manual=False, state=STATE).start(env=faults.env)
    daemon.mme().ask(write(1, period=120))
    assert daemon.process.stop() == 0  # which saves the time of the second broadcast
    assert daemon.start(env=faults.env).counts() == {(1, cell): 1 for cell in CELLS}
    daemon.process.stop(signal.SIGKILL)
    faults.suspend(241)
    daemon.start(env=faults.env)
    assert until(lambda: daemon.call("stats")["broadcasts"]) == len(CELLS)


def test_a_suspend_of_the_host_counts_as_downtime(host):
    daemon, faults = host
    assert daemon.process.stop() == 0
    faults.suspend(400)
    assert serials(daemon.start(env=faults.env)) == []


def test_a_quiet_daemon_notes_that_it_is_alive_every_tenth_of_resume_within_s(lab):
    daemon = lab.daemon(manual=False, state=STATE, radio={"resume_within_s": 1})
    daemon.mme().ask(write(period=4000))
    [(first,)] = sql(lab, "SELECT stamp FROM run")
    until(lambda: sql(lab, "SELECT stamp FROM run") >= [(first + 8,)])


@pytest.mark.parametrize("ending", ENDINGS)
def test_one_start_with_resume_within_s_0_discards_every_warning_for_good(lab, ending):
    daemon = lab.daemon(state=STATE)
    daemon.mme().ask(write(1))
    for seconds in (0, 300):
        daemon.configure(radio={"resume_within_s": seconds})
        daemon.restart(ending)
        assert serials(daemon) == []


@pytest.mark.parametrize(
    "stopper, restarts",
    [("kill", 0), ("kill", 1), ("replacement", 0), ("operator", 0), ("nobody", 0)],
)
def test_a_warning_that_completed_on_a_full_disk_and_was_then_stopped_does_not_resume(lab, stopper, restarts):
    """If nobody has asked to stop it, the warning may resume, and the others are not given up for it."""
    faults = Faults(lab)
    daemon = lab.plan(state=STATE).start(env=faults.env)
    daemon.mme().ask(write(1, count=2))
    faults.disk("full")
    daemon.advance(30)
    assert serials(daemon) == []
    for _ in range(restarts):
        stop(daemon)
        daemon.start(env=faults.env)
    if stopper == "operator":
        daemon.call("kill", all=True)
    else:
        requests = {"kill": kill(1), "replacement": write(2, count=9, concurrent=False), "nobody": write(2)}
        daemon.mme().ask(requests[stopper])
    stop(daemon)
    faults.reboot()
    faults.disk("sound")
    assert serials(daemon.start(env=faults.env)) == ([1] if stopper == "nobody" else [])
