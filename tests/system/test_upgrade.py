"""These tests open state files of earlier releases, which tests/data/README.md describes."""
import pathlib
import re
import signal
import struct
import subprocess
import tarfile
import time

import pytest

from faults import Faults
from lab import ROOT, STATE, A, B, C, sql, until

FILES = [f"{release}-{ending}" for release in ("0.1.0", "0.2.0") for ending in ("stopped", "crashed")]


def unpack(lab, faults, name):
    """And sets the wall clock to a moment after they were written, in a later boot."""
    for path in lab.folder.glob("state.db*"):
        path.unlink()
    with tarfile.open(ROOT / f"tests/data/state-{name}.tar.xz") as archive:
        for member in archive:
            (lab.folder / member.name).write_bytes(archive.extractfile(member).read())
        faults.step_wall_clock(int(archive.getmember("state.db").mtime + 20 - time.time()))
    faults.reboot()


def assert_whole(daemon):
    etws, cmas = daemon.call("warnings")
    assert (etws["warning_type"], etws["text"], etws["count"]) == ("tsunami", "Move inland", 100)
    assert (cmas["text"], cmas["period_s"], cmas["area"][0]["radius_km"]) == ("Test д", 10, 10)
    assert set(daemon.counts()) == {(1, A), (2, B), (2, C)}
    (ended,) = daemon.call("history")
    assert (ended["serial"], ended["reason"]) == (3, "killed")
    assert [cell["broadcasts"] for cell in ended["cells"]] == [3, 3, 3]


@pytest.mark.parametrize("name", FILES)
def test_a_file_of_schema_1_opens_whole(lab, name):
    faults = Faults(lab)
    unpack(lab, faults, name)
    daemon = lab.plan(state=STATE).start(env=faults.env)
    for _ in range(2):
        assert_whole(daemon)
        assert list(daemon.counts().values()) == ([1, 3, 3] if "stopped" in name else ["unknown"] * 3)
        assert daemon.process.stop() == 0
        daemon.start(env=faults.env)
    assert len(daemon.call("record", event="gap")) == ("crashed" in name)
    assert sql(lab, "PRAGMA user_version") == [(2,)] and not (lab.folder / "state.db.boot").exists()
    assert sql(lab, "SELECT name FROM sqlite_schema WHERE name = 'history'") == []


@pytest.mark.parametrize("ending", ["stopped", "crashed"])
def test_the_state_and_the_record_of_0_3_0_open_whole(lab, ending):
    faults = Faults(lab)
    unpack(lab, faults, f"0.3.0-{ending}")
    daemon = lab.plan(state=STATE).start(env=faults.env)
    assert_whole(daemon)
    assert list(daemon.counts().values()) == ([1, 3, 3] if ending == "stopped" else ["unknown"] * 3)
    events = [event for event in daemon.call("record") if event["event"] != "cell-up"]
    assert [(event["event"], event.get("serial"), event.get("text")) for event in events] == [
        ("start", None, None),
        ("accepted", 1, "Move inland"),
        ("accepted", 2, "Test д"),
        ("accepted", 3, "Test"),
        ("refused", 4, "Test"),
        ("kill", 3, None),
        ("ended", 3, "Test"),
        ("stop" if ending == "stopped" else "gap", None, None),
        ("start", None, None),
    ]
    daemon.call("kill", all=True)
    endings = daemon.call("record", event="ended")
    assert {it["serial"]: it["started"] for it in endings} == {it["serial"]: it["time"] for it in events[1:4]}


@pytest.mark.parametrize("name", ["0.1.0-stopped", "0.2.0-crashed"])
def test_a_crash_at_any_write_of_the_migration_loses_nothing(lab, name):
    faults, daemon = Faults(lab), lab.plan(state=STATE)
    for nth in range(1, 400):
        unpack(lab, faults, name)
        faults.crash_at_write(nth)
        process = daemon.launch(env=faults.env)
        until(lambda: process.popen.poll() or " ready: " in process.log())
        crashed = process.popen.poll()
        process.stop(signal.SIGKILL)
        faults.crash_at_write(0)
        assert_whole(daemon.start(env=faults.env))
        daemon.process.stop(signal.SIGKILL)
        if not crashed:
            break
    assert nth > 10 and not crashed


def test_an_upgrade_within_one_boot_does_not_trust_the_wall_clock(lab):
    faults = Faults(lab)
    unpack(lab, faults, "0.2.0-stopped")
    [(wall_ms,)] = sql(lab, "SELECT wall_ms FROM run")
    booted = wall_ms - int(1000 * time.clock_gettime(time.CLOCK_BOOTTIME))
    this_boot = pathlib.Path("/proc/sys/kernel/random/boot_id").read_bytes()
    (lab.folder / "state.db.boot").write_bytes(struct.pack("40s4q", this_boot, booted, 0, 0, 0))
    faults = Faults(lab)
    faults.step_wall_clock(86400)
    assert_whole(lab.plan(state=STATE).start(env=faults.env))


def test_the_manuals_commands_put_back_a_file_that_was_set_aside(lab):
    faults = Faults(lab)
    unpack(lab, faults, "0.2.0-crashed")
    for suffix in ("", "-wal", "-shm"):
        (lab.folder / f"state.db{suffix}").rename(lab.folder / f"state.db.damaged-7{suffix}")
    daemon = lab.plan(state=STATE).start(env=faults.env)
    assert daemon.counts() == {} and daemon.process.stop() == 0
    commands = re.search(r"sh -c 'cd /var/lib/pwsd &&(.*?)'", (ROOT / "docs/upgrading.md").read_text(), re.S)
    subprocess.run(["sh", "-c", commands[1].replace("NUMBER", "7")], cwd=lab.folder, check=True)
    assert_whole(daemon.start(env=faults.env))
