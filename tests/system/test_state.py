"""These tests check what the state file keeps through a stop, a crash and a disk fault."""
import os
import random
import resource
import shutil
import signal
import time

import pytest

import wire
from faults import Faults
from lab import CELLS, RELEASE, ROOT, STATE, A, B, C, many_cells, sql, store_locked, until
from wire import counts, kill, listed, parse, write


def test_a_clean_stop_keeps_counts_phase_and_history(lab):
    daemon = lab.daemon(state=STATE)
    mme = daemon.mme()
    mme.ask(write(1, count=5))
    mme.ask(write(2, id=4352, count=1))
    daemon.advance(23)
    history = daemon.call("history")
    daemon.restart()
    monitor = daemon.radio()
    assert daemon.counts() == {(1, cell): 3 for cell in CELLS} and daemon.call("history") == history != []
    daemon.advance(60)
    pages = [line["time_ms"] for line in monitor.drain() if line["type"] == "page" and line["cell"] == A]
    assert pages == [7000, 17000]
    assert daemon.call("history")[0]["cells"][0] == {
        "cell": A,
        "broadcasts": 5,
        "counter": "exact",
        "at_least": 5,
    }


def test_after_a_crash_counts_are_unknown_and_a_finite_warning_still_ends(lab):
    daemon = lab.daemon(state=STATE)
    mme = daemon.mme()
    mme.ask(write(1, wire.cells([A]), count=10))
    commits = daemon.call("stats")["store_commits"]
    daemon.advance(65)
    assert 1 <= daemon.call("stats")["store_commits"] - commits <= 4  # for at_least, and not for each of 7
    mme.ask(write(2, wire.cells([B]), id=4352, count=1, type=0))
    daemon.restart(signal.SIGKILL)
    assert set(daemon.counts().items()) == {((1, A), "unknown"), ((2, B), "unknown")}
    daemon.restart()
    assert set(daemon.counts().values()) == {"unknown"}
    daemon.advance(100)
    assert daemon.counts() == {} and daemon.call("stats")["broadcasts_sib12"] == 3


@pytest.mark.parametrize("warnings", [1, 64, 65, 150])
@pytest.mark.parametrize("reason", ["kill-all", "replaced"])
def test_warnings_that_end_together_are_all_recorded_and_none_comes_back(lab, warnings, reason):
    daemon = lab.daemon(state=STATE, radio={"max_warnings_per_cell": warnings})
    mme, area = daemon.mme(), wire.cells([A, B])
    mme.ask(write(0, id=4352, type=0))  # a primary and a text, each with its row in the state
    for serial in range(1, warnings):
        mme.ask(write(serial))
    requests = {
        "kill-all": kill(area=area, all=True),
        "replaced": write(999, area, count=1, concurrent=False),
    }
    mme.ask(requests[reason])
    assert daemon.log().count(f"ended ({reason})") >= warnings
    daemon.restart(signal.SIGKILL)
    assert {key for key in daemon.counts() if key[0] != 999} == {(serial, C) for serial in range(warnings)}
    rows = daemon.call("history")
    history = [(row["serial"], row["reason"], [cell["cell"] for cell in row["cells"]]) for row in rows]
    assert sorted(history) == [(serial, reason, [A, B]) for serial in range(warnings)]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGKILL])
def test_warnings_go_stale_while_the_daemon_is_down(lab, number):
    daemon = lab.daemon(state=STATE)
    daemon.mme().ask(write())
    daemon.process.stop(number)
    sql(lab, "UPDATE run SET wall_ms = wall_ms - 290000")
    assert len(daemon.start().counts()) == 3
    daemon.process.stop(number)
    sql(lab, "UPDATE run SET wall_ms = wall_ms - 331000")
    assert daemon.start().counts() == {} and daemon.call("history")[0]["reason"] == "stale"


def test_a_pause_goes_on_counting_across_a_restart_and_a_lost_cell_is_dropped(lab):
    daemon = lab.daemon(state=STATE, radio={"enb": "attached"})
    enb = daemon.radio("enb")
    daemon.mme().ask(write())
    enb.close()
    until(lambda: not daemon.call("cells")[0]["up"])
    daemon.advance(200)
    daemon.configure(cells=many_cells(2))
    daemon.restart()
    daemon.advance(30)
    assert set(daemon.counts()) == {(0x3000, A), (0x3000, B)} and "no longer served" in daemon.log()
    daemon.advance(71)
    assert daemon.counts() == {}


def test_a_burst_of_requests_shares_commits_and_is_answered_in_order(lab):
    daemon = lab.daemon(state=STATE)
    mme = daemon.mme()
    daemon.process.send_signal(signal.SIGSTOP)
    mme.command(
        "\n".join(f"send 1 0 18 {write(serial, count=9, concurrent=False).hex()}" for serial in range(1500))
    )
    daemon.process.send_signal(signal.SIGCONT)
    for serial in range(1500):
        assert parse(mme.receive()).ies[112] == wire.u16(serial)
    assert daemon.call("stats")["store_commits"] < 1500
    assert sql(lab, "SELECT count(*) FROM contents") == [(1,)]
    assert 4096 <= sum(len(entry["cells"]) for entry in daemon.call("history")) < 3 * 1499


def test_100_crashes_under_traffic(lab):
    lab.build = RELEASE
    chance = random.Random(2)
    daemon = lab.daemon(manual=False, state=STATE, radio={"max_warnings_per_cell": 1024})
    alive, killed, serial = set(), set(), 0
    for _ in range(100):
        mme = daemon.mme()
        victims = chance.sample(sorted(alive), len(alive) // 2)
        requests = [kill(victim) for victim in victims] + [write(serial + i, period=1) for i in range(12)]
        serial += 12
        chance.shuffle(requests)
        for request in requests:
            mme.send(request)
        answers = [mme.receive() for _ in range(chance.randrange(len(requests)))]
        time.sleep(chance.random() / 500)  # the random moment
        daemon.process.stop(signal.SIGKILL)
        mme.stop()
        while not mme.events["message"].empty():
            answers.append(mme.receive())
        alive -= set(victims)  # a Kill that was not answered may or may not have happened
        for answer in answers:
            assert listed(answer) == CELLS
            (alive if answer[1] == 36 else killed).add(int.from_bytes(parse(answer).ies[112], "big"))
        found = daemon.start().counts()
        assert {(number, cell) for number in alive for cell in CELLS} <= set(found)
        assert not killed & {number for number, _ in found} and set(found.values()) <= {"unknown"}
        alive = {number for number, _ in found}
    assert len(killed) > 200


def garbage(path):
    path.write_bytes(b"not a database" * 100)


def scribbled(path):
    data = path.read_bytes()
    path.write_bytes(data[:4096] + b"\xff" * (len(data) - 4096))


@pytest.mark.parametrize(
    "damage",
    [
        garbage,
        scribbled,
        "UPDATE contents SET period_s = 0",
        "UPDATE contents SET sib = 10, body = NULL",
        "DROP TABLE parts",
        "UPDATE parts SET due_ms = 'soon'",
        "PRAGMA user_version = 0",
    ],
)
def test_a_damaged_file_is_set_aside_whole(lab, damage):
    daemon = lab.daemon(state=STATE)
    daemon.mme().ask(write(1))
    daemon.process.stop()
    damage(lab.folder / "state.db") if callable(damage) else sql(lab, damage)
    damaged = (lab.folder / "state.db").read_bytes()
    assert listed(daemon.start().mme().ask(write(2))) == CELLS
    assert [path.read_bytes() for path in lab.folder.glob("state.db.damaged-*[0-9]")] == [damaged]
    assert "error: state:" in daemon.log() and daemon.call("stats")["store_faults"] == 1
    daemon.restart()
    assert daemon.counts() == {(2, cell): 1 for cell in CELLS}


def test_a_newer_schema_is_refused_untouched(lab):
    daemon = lab.plan(state=STATE)
    sql(lab, "PRAGMA user_version = 3")
    before = (lab.folder / "state.db").read_bytes()
    assert "schema version 3" in lab.run("pwsd", "-c", daemon.path, status=1)
    assert (lab.folder / "state.db").read_bytes() == before


def test_a_disk_that_takes_no_more_keeps_nothing_off_the_air(lab):
    daemon = lab.daemon(state=STATE)
    mme = daemon.mme()
    mme.ask(write(1))
    room = resource.RLIM_INFINITY
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (8192, room))
    assert listed(mme.ask(write(2))) == listed(mme.ask(kill(1))) == CELLS
    assert not daemon.call("stats")["store_healthy"] and "will not survive a restart" in daemon.log()
    resource.prlimit(daemon.process.pid, resource.RLIMIT_FSIZE, (room, room))
    until(lambda: daemon.call("stats")["store_healthy"])
    daemon.restart(signal.SIGKILL)
    assert set(daemon.counts()) == {(2, cell) for cell in CELLS}


def test_a_run_that_could_write_nothing_still_spoils_the_saved_counts(lab):
    daemon = lab.daemon(state=STATE)
    daemon.mme().ask(write())
    daemon.process.stop()
    with store_locked(lab):
        daemon.start().advance(50)
        daemon.process.stop(signal.SIGKILL)
    assert set(daemon.start().counts().values()) == {"unknown"}


def test_a_missing_folder_is_loud_and_is_used_once_it_is_there(lab):
    daemon = lab.daemon(state={"path": "later/state.db"})
    assert listed(daemon.mme().ask(write())) == CELLS and "error: state:" in daemon.log()
    os.mkdir(lab.folder / "later")
    until(lambda: daemon.call("stats")["store_healthy"])
    daemon.restart()
    assert len(daemon.counts()) == 3


@pytest.mark.parametrize("shared", ["state", "control", "radio"])
def test_a_second_daemon_refuses_to_start(lab, shared):
    first = lab.daemon(state=STATE)
    second = lab.plan(**{shared: first.config[shared]})
    assert "in use by a running daemon" in lab.run("pwsd", "-c", second.path, status=1)
    assert listed(first.mme().ask(write())) == CELLS and first.radio()


def test_a_database_of_version_1_opens_whole(lab):
    """tests/data/README.md says what the file holds. It is never to be made again."""
    shutil.copy(ROOT / "tests/data/state-v1.db", lab.folder / "state.db")
    sql(lab, f"UPDATE run SET wall_ms = {int(time.time() * 1000)}")
    daemon = lab.daemon(state=STATE)
    etws, cmas = daemon.call("warnings")
    assert (etws["warning_type"], etws["text"], etws["count"]) == ("tsunami", "Move inland", 100)
    assert (cmas["text"], cmas["period_s"], cmas["area"][0]["radius_km"]) == ("Test д", 10, 10)
    assert [(e["serial"], e["reason"], len(e["cells"])) for e in daemon.call("history")] == [(3, "killed", 3)]
    assert daemon.counts() == {(1, A): 1, (2, B): 3, (2, C): 3}
    daemon.advance(5)
    assert counts(daemon.mme().ask(kill(2))) == {B: 4, C: 4}


@pytest.mark.s1
@pytest.mark.kernel
def test_a_step_of_the_wall_clock_changes_no_schedule(lab):
    def step(seconds):
        """The real clock is set only under a kernel of our own."""
        if os.environ.get("PWSD_OWN_KERNEL"):
            time.clock_settime(time.CLOCK_REALTIME, time.time() + seconds)
        else:
            faults.step_wall_clock(min(seconds, 0))

    faults = Faults(lab)
    daemon = lab.plan(manual=False, state=STATE).start(env=faults.env)
    daemon.mme().ask(write(period=1, count=3))
    step(-3600)
    assert until(lambda: daemon.call("history"))[0]["cells"][0]["broadcasts"] == 3
    step(3600)
