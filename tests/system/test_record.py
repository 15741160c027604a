"""These tests check that the record keeps a warning's events through crashes and disk faults."""
import contextlib
import csv
import datetime
import io
import json
import signal
import sqlite3
import time

import pytest

import wire
from faults import Faults
from lab import CELLS, RELEASE, STATE, A, B, C, Lines, many_cells, until
from wire import kill, write


def record(daemon, *flags):
    events = json.loads(daemon.ctl("--json", "record", *flags))
    return [event for event in events if "--cell" in flags or not event["event"].startswith("cell-")]


def kinds(daemon, *flags):
    return [event["event"] for event in record(daemon, *flags)]


def seconds(text):
    return datetime.datetime.strptime(text, "%Y-%m-%dT%H:%M:%S.%f%z").timestamp()


def test_a_whole_life_is_read_back_after_kill_9(lab):
    began, daemon = time.time(), lab.daemon(state=STATE)
    flags = "write --id 4380 --serial 7 --language de --text Übung --period 10 --count 0 --concurrent --tai 1"
    daemon.pws_mme(*flags.split())
    daemon.advance(25)
    daemon.mme().ask(kill(7, id=4380))
    daemon.restart(signal.SIGKILL)
    start, accepted, killed, ended, gap, again = events = record(daemon)
    assert [event["event"] for event in events] == ["start", "accepted", "kill", "ended", "gap", "start"]
    wanted = {"message_id": 4380, "serial": 7, "text": "Übung", "language": "de", "period_s": 10, "count": 0}
    assert accepted.items() >= {**wanted, "cells": [A, B]}.items() and "127.0.0.1" in accepted["from"]
    assert "127.0.0.1" in killed["from"] and start["version"] == daemon.call("about")["version"]
    assert ended.items() >= {**wanted, "reason": "killed", "started": accepted["time"]}.items()
    assert ended["cells"] == [{"cell": n, "broadcasts": 3, "counter": "exact", "at_least": 3} for n in (A, B)]
    assert (gap["time"], gap["until"]) == (ended["time"], again["time"])
    assert began - 1 < seconds(start["time"]) <= seconds(again["time"]) < time.time() + 1
    assert daemon.call("history")[0].items() >= {**wanted, "from": accepted["from"]}.items()
    daemon.restart()
    assert kinds(daemon)[5:] == ["start", "stop", "start"]


@pytest.mark.parametrize("count", [0, 1000])
def test_after_a_crash_at_least_is_no_less_than_a_minute_before(lab, count):
    daemon = lab.daemon(state=STATE)
    daemon.mme().ask(write(period=5, count=count))
    daemon.advance(302)
    daemon.restart(signal.SIGKILL)
    daemon.call("kill", all=True)
    killed, ended = record(daemon)[-2:]
    assert (killed["from"], killed["all"], len(ended["cells"])) == ("operator", True, 3)
    assert all(cell["counter"] == "unknown" and 49 <= cell["at_least"] <= 62 for cell in ended["cells"])


def test_what_no_cell_took_is_refused_with_the_reason(lab):
    daemon = lab.daemon()
    mme = daemon.mme()
    daemon.call("cell", cell=C, up=False)
    for request in [write(1), write(1, period=99), write(2, wire.tais([9])), write(3, wire.cells([C]))]:
        mme.ask(request)
    mme.ask(write(4, period=0))
    mme.ask(wire.pdu(36, [ie for ie in wire.write_ies(5) if ie[0] != 115]))
    events = record(daemon, "--id", 4370)
    assert [(event["event"], event["serial"]) for event in events] == [("accepted", 1)] + [
        ("refused", serial) for serial in range(1, 6)
    ]
    for event, words in zip(
        events, ["down", "in use", "no served cell", "down", "no broadcast", "WRITE-REPLACE"]
    ):
        assert words in event["why"] and event["text"] == "Test"
    assert kinds(daemon, "--cell", hex(C))[:2] == ["cell-up", "cell-down"]
    assert record(daemon, "--cell", C)[1].items() >= {"cell": C, "why": "operator"}.items()


def test_a_partly_accepted_request_names_the_cells_that_refused_it(lab):
    daemon = lab.daemon(cells=many_cells(80), radio={"max_warnings_per_cell": 1})
    mme = daemon.mme()
    daemon.call("cell", cell=B, up=False)
    mme.ask(write(1, wire.cells([A + 2, A + 3, A + 4, A + 6])))
    mme.ask(write(2, wire.cells([A + 7]), period=99))
    mme.ask(write(2))
    assert record(daemon)[-1]["why"].split("; ")[1:] == [
        "refused in 0x19b08 (serial number in use)",
        "refused in 0x19b02 (down)",
        "refused in 0x19b03 to 0x19b05, 0x19b07 (no room)",
    ]
    mme.ask(kill(all=True))
    mme.ask(write(3, wire.cells(range(A + 10, A + 80, 2))))
    mme.ask(write(4))
    assert record(daemon)[-1]["why"].endswith(f"{A + 70:#x}, {A + 72:#x} and 3 more (no room)")


def test_times_select_and_bad_input_gets_an_example(lab):
    faults = Faults(lab)
    daemon = lab.plan(state=STATE).start(env=faults.env)
    mme = daemon.mme()
    for serial, hours in enumerate([-72, -3, 0]):
        faults.step_wall_clock(3600 * hours)
        mme.ask(write(serial))

    def serials(*flags):
        return [event["serial"] for event in record(daemon, "--id", "presidential", *flags)]

    first, second, _ = [event["time"] for event in record(daemon, "--id", 4370)]
    assert serials("--since", "2h") == [2] and serials("--since", "1d", "--until", "90m") == [1]
    assert serials("--since", second) == [1, 2] and serials("--until", first) == [0]
    assert serials("--since", first[:10]) == [0, 1, 2] and serials("--until", first[:10]) == []
    assert serials("--since", second[:16].replace("T", " ") + "-02:00") == [2]
    for flag, value, example in [
        ("--since", "2026-02-30", "2h"),
        ("--until", "yesterday", "2h"),
        ("--since", "5", "2h"),
        ("--cell", "x", "0x19b01"),
        ("--id", "70000", "4370"),
    ]:
        assert example in daemon.ctl("record", flag, value, status=2)


def test_a_text_stays_text_in_the_csv_and_the_terminal(lab):
    daemon = lab.daemon()
    texts = ['=1+1,"x"\nmore', "+1", "-1", "@x", "д\x1b[2J"]
    for serial, text in enumerate(texts):
        daemon.pws_mme("write", "--id", 4380, "--serial", serial, f"--text={text}", "--concurrent")
    daemon.advance(60)
    rows = list(csv.DictReader(io.StringIO(daemon.ctl("record", "--id", 4380, "--csv").lstrip("\ufeff"))))
    assert [row["text"] for row in rows[:5]] == ["'" + text for text in texts[:4]] + ["д\\x1b[2J"]
    assert [(int(row["cell"]), row["at_least"]) for row in rows[5:8]] == [(cell, "1") for cell in CELLS]
    assert len(rows) == 20 and "\x1b" not in daemon.ctl("record")


def test_the_history_has_all_of_a_large_kill_all(lab):
    daemon = lab.daemon(cells=many_cells(256), state=STATE)
    mme = daemon.mme()
    for serial in range(64):
        mme.ask(write(serial))
    mme.ask(kill(all=True))
    assert [(row["serial"], len(row["cells"])) for row in daemon.call("history")] == [
        (n, 256) for n in range(64)
    ]


def test_a_flood_of_refusals_pushes_out_no_accepted_request_and_the_size_holds(lab):
    lab.build = RELEASE
    daemon = lab.daemon(state={**STATE, "keep_mb": 1})
    mme = daemon.mme()
    mme.ask(write(1))
    for serial in range(600):
        mme.ask(write(serial, wire.tais([9]), contents=bytes(9000)))
    events = record(daemon)
    assert events[1]["event"] == "accepted" and 20 < len(events) < 120 and events[-1]["serial"] == 599
    for serial in range(2, 300):
        mme.ask(write(serial, contents=bytes(9000), count=1, concurrent=False))
    assert record(daemon)[0]["serial"] > 200
    assert 500000 < sum(path.stat().st_size for path in lab.folder.glob("state.db.record*")) < 1 << 20


def test_what_is_older_than_keep_days_goes(lab):
    faults = Faults(lab)
    daemon = lab.plan(state={**STATE, "keep_days": 2}).start(env=faults.env)
    mme = daemon.mme()
    for day in range(4):
        faults.step_wall_clock(86000 * day)
        mme.ask(write(day))
    daemon.advance(3600)
    assert [event["serial"] for event in record(daemon)] == [1, 2, 3]


@pytest.mark.parametrize("damage", ["header", "pages", "deleted"])
def test_a_damaged_record_leaves_a_gap_and_costs_no_warning(lab, damage):
    daemon, path = lab.daemon(state=STATE), lab.folder / "state.db.record"
    daemon.mme().ask(write(1))
    if damage == "deleted":
        path.unlink()
    else:
        assert daemon.process.stop() == 0
        kept = 4096 * (damage == "pages")
        path.write_bytes(path.read_bytes()[:kept] + b"\xa5" * (path.stat().st_size - kept))
        daemon.start()
        assert len(list(lab.folder.glob("state.db.record.damaged-*[0-9]"))) == 1
    daemon.mme().ask(write(2))
    assert (
        kinds(daemon) == ["gap"] + ["start"] * (damage != "deleted") + ["accepted"]
        and len(daemon.counts()) == 6
    )


@pytest.mark.parametrize("disk", ["full", "read-only", "hung"])
def test_events_wait_out_a_failing_disk_and_a_crash(lab, disk):
    faults = Faults(lab)
    daemon = lab.plan(state=STATE).start(env=faults.env)
    faults.disk(disk)
    daemon.mme().ask(write(1))
    if disk != "hung":
        assert "accepted" in kinds(daemon)
    daemon.process.stop(signal.SIGKILL)
    faults.disk("sound")
    assert kinds(daemon.start(env=faults.env)) == ["start", "accepted", "gap", "start"]


def test_a_watcher_gets_the_time(lab):
    daemon = lab.daemon()
    watcher = Lines(daemon.folder / "control")
    watcher.send(verb="watch")
    watcher.receive()
    daemon.mme().ask(write())
    assert abs(seconds(until(watcher.receive)["time"]) - time.time()) < 60


def test_events_that_find_no_room_leave_a_gap(lab):
    faults = Faults(lab)
    daemon = lab.plan(state=STATE).start(env=faults.env)
    mme = daemon.mme()
    faults.disk("full")
    for serial in range(300):
        mme.ask(write(serial, wire.tais([9]), contents=bytes(9000)))
    mme.ask(write(999))
    faults.disk("sound")
    until(lambda: kinds(daemon)[-1] == "gap")
    assert 200 < kinds(daemon).count("refused") < 300 and kinds(daemon)[-2] == "accepted"


def test_damage_that_only_a_listing_meets_leaves_a_gap_and_no_half_list(lab):
    daemon, path = lab.daemon(state=STATE), lab.folder / "state.db.record"
    mme = daemon.mme()
    for serial in range(40):
        mme.ask(write(serial, contents=bytes([serial + 1]) * 900))
    assert daemon.process.stop() == 0
    data = bytearray(path.read_bytes())
    page = data.index(bytes([20]) * 900) // 4096 * 4096
    data[page : page + 4096] = b"\xa5" * 4096
    path.write_bytes(data)
    assert kinds(daemon.start())[0] == "gap" and len(daemon.counts()) == 120


def test_a_record_that_cannot_be_read_lists_a_gap_and_then_the_events_that_wait(lab):
    faults = Faults(lab)
    daemon = lab.daemon(state=STATE)
    daemon.mme().ask(write(1))
    daemon.process.stop()
    faults.disk("unreadable", "record")
    daemon.start(env=faults.env).mme().ask(write(2))
    assert kinds(daemon) == ["gap", "start", "accepted"]
    faults.disk("sound")
    assert kinds(daemon) == ["start", "accepted", "stop", "start", "accepted"]


def test_a_record_from_a_newer_version_is_left_untouched_and_costs_no_warning(lab):
    daemon, path = lab.daemon(state=STATE), lab.folder / "state.db.record"
    daemon.process.stop()
    with contextlib.closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA user_version = 2")
    before = path.read_bytes()
    assert wire.listed(daemon.start().mme().ask(write())) == CELLS and "newer pwsd" in daemon.log()
    assert daemon.process.stop() == 0 and path.read_bytes() == before


def test_without_state_the_record_keeps_its_newest_8_mib(lab):
    lab.build = RELEASE
    daemon = lab.daemon()
    mme = daemon.mme()
    for serial in range(500):
        mme.ask(write(serial, contents=bytes(9000), count=1, concurrent=False))
    kept = [event["serial"] for event in daemon.call("record", event="accepted")]
    assert kept == list(range(kept[0], 500)) and 4 << 20 < 2 * 9000 * len(kept) < 8 << 20
