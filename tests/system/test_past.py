"""These tests check the control socket's verbs for the past list, the CSV's columns, and the uptime."""
import csv
import datetime
import io
import re
import sqlite3
import time

import wire
from lab import STATE, A, B, Lines, many_cells


def error_of(daemon, verb, **members):
    client = Lines(daemon.folder / "control")
    client.send(verb=verb, **members)
    return client.receive()["error"]


def pages(daemon, **members):
    found = [daemon.call("past", **members)]
    while "earlier" in found[-1]:
        found.append(daemon.call("past", cursor=found[-1]["earlier"], **members))
    return found


def test_a_warning_that_is_killed_cell_by_cell_is_one_complete_row(lab):
    daemon = lab.daemon(cells=many_cells(256))
    mme = daemon.mme()
    mme.ask(wire.write(1))
    for nth in range(256):
        if nth == 200:
            daemon.advance(11)
            mme.ask(wire.write(2, wire.tais([9])))
        mme.ask(wire.kill(1, wire.cells([A + nth])))
    ended, refused, start = (page["rows"][0] for page in pages(daemon, limit=1))
    assert (ended["cell_count"], ended["least"], ended["most"], ended["reasons"]) == (256, 1, 2, ["killed"])
    assert (refused["event"], start["event"]) == ("refused", "start")
    accepted, *endings = daemon.call("past-row", row=ended["row"])["events"]
    assert accepted["event"] == "accepted" and {event["killed_by"] for event in endings} == {accepted["from"]}
    assert [cell["cell"] for event in endings for cell in event["cells"]] == accepted["cells"]


def test_rows_that_end_in_one_millisecond_are_all_reached(lab):
    daemon = lab.daemon()
    mme = daemon.mme()
    for cell in (A, B):
        for serial in range(40):
            mme.ask(wire.write(serial, wire.cells([cell])))
    mme.ask(wire.kill(all=True))
    *endings, _ = [row for page in pages(daemon, limit=7) for row in page["rows"]]
    assert sorted(row["serial"] for row in endings) == sorted(2 * list(range(40)))
    assert len({row["row"] for row in endings}) == 80


def test_a_bad_cursor_is_an_error_and_a_pruned_one_gives_the_oldest_page(lab):
    daemon = lab.daemon(state=STATE)
    mme = daemon.mme()
    for serial in range(9):
        mme.ask(wire.write(serial, wire.tais([9])))
    for cursor in ("", "x", "-1", "1 OR 1", "9" * 19, 5, None):
        assert "cursor is not valid" in error_of(daemon, "past", cursor=cursor)
    assert "from 1 to 200" in error_of(daemon, "past", limit=201)
    assert "give row" in error_of(daemon, "past-row", serial=1)
    first, second, _ = pages(daemon, limit=4)
    assert daemon.process.stop() == 0
    with sqlite3.connect(lab.folder / "state.db.record") as file:
        file.execute("DELETE FROM events WHERE id < ?", [int(first["earlier"])])
    file.close()
    nearest = daemon.start().call("past", cursor=second["earlier"], limit=3)
    assert nearest["pruned"] and [row["serial"] for row in nearest["rows"]] == [7, 6, 5]
    assert nearest["begins"] == nearest["rows"][-1]["time"]
    assert "pruned" in error_of(daemon, "past-row", row=second["rows"][0]["row"])


def test_a_page_ends_with_the_row_that_brings_it_to_65536_cells(lab):
    daemon = lab.daemon(cells=many_cells(4096))
    mme = daemon.mme()
    for serial in range(18):  # Each warning replaces the one before it.
        mme.ask(wire.write(serial, count=9, concurrent=False))
    found = [[row.get("cell_count") for row in page["rows"]] for page in pages(daemon)]
    assert found == [[4096] * 16, [4096, None]]


def test_the_sender_of_a_kill_is_looked_for_among_1024_kills(lab):
    daemon = lab.daemon(state=STATE)
    mme = daemon.mme()
    mme.ask(wire.write(1))
    mme.ask(wire.kill(1))
    assert daemon.process.stop() == 0
    for others, is_named in [(1023, True), (1, False)]:
        # The Kill (kind 2) moves to id 1, and Kills that stopped nothing are put between it and its ending.
        with sqlite3.connect(lab.folder / "state.db.record") as file:
            file.execute("UPDATE events SET id = 1 WHERE kind = 2 AND minor IS NULL")
            add = "INSERT INTO events (id, kind, minor) SELECT max(id) + 1, 2, 1 FROM events WHERE kind = 2"
            file.executemany(add, [()] * others)
        file.close()
        (row,) = [row for row in daemon.start().call("past")["rows"] if row["event"] == "ended"]
        assert ("killed_by" in daemon.call("past-row", row=row["row"])["events"][-1]) == is_named
        assert daemon.process.stop() == 0


def test_the_csv_keeps_its_columns_and_adds_shapes_and_hex(lab):
    daemon = lab.daemon(cells=many_cells(2))
    shapes = ["--circle", "45,-90,2.5", "--polygon", "0,0 0,45 45,45", "--fix-wait", 30]
    daemon.pws_mme("write", "--id", 4380, "--serial", 0x52, "--text", "Go", *shapes)
    daemon.call("kill", all=True)
    table = csv.DictReader(io.StringIO(daemon.ctl("record", "--id", 4380, "--csv").lstrip("\ufeff")))
    accepted, *endings = table
    assert ",".join(table.fieldnames) == (
        "time,event,message_id,serial,kind,from,text,language,warning_type,period_s,count,reason,started,"
        "cell,broadcasts,counter,at_least,cells,why,until,version,all,shapes,cell_hex,serial_hex,cells_hex"
    )
    assert sorted(accepted["shapes"].split("; ")) == [
        "circle 45.00000,-90.00000,2.5",
        "polygon 0.00000,0.00000 0.00000,45.00000 45.00000,45.00000",
        "wait 30",
    ]
    assert (accepted["serial"], accepted["serial_hex"]) == ("82", "0x0052")
    assert accepted["cells_hex"] == "0x19b01 0x19b02"
    assert {row["cell"]: row["cell_hex"] for row in endings} == {"105217": "0x19b01", "105218": "0x19b02"}


def test_the_summary_says_how_long_the_daemon_has_been_running(lab):
    before = time.time()
    summary = lab.daemon(manual=False).ctl()
    minutes, seconds, since = re.search(r"running for (?:(\d+) min )?(\d+) s, since (\S+)Z", summary).groups()
    assert 60 * int(minutes or 0) + int(seconds) <= time.time() - before
    assert before - 1 <= datetime.datetime.fromisoformat(since + "+00:00").timestamp() <= time.time()
    daemon = lab.daemon()
    for seconds, words in [(61, "1 min 1 s"), (7200, "2 h 1 min"), (2 * 86400, "2 d 2 h")]:
        daemon.advance(seconds)
        assert f"running for {words} on the manual clock" in daemon.ctl()
