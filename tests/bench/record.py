"""This part of the benchmark times the record and the page, with 400 days of 1,000 events each."""
import contextlib
import json
import shutil
import signal
import sqlite3
import time
from typing import Callable

import wire
from browser import chromium, serve
from figures import ROUNDS, report, show
from holds import Timed
from lab import Lab, Lines, many_cells, until

DAYS, EVENTS = 400, 1000
LONGEST_TURN_MS = 10
TWO_YEARS_MS = 730 * 86400000


def milliseconds(action: Callable[[], object]) -> float:
    began = time.monotonic()
    action()
    return 1000 * (time.monotonic() - began)


def fill(lab: Lab) -> None:
    """Lets the daemon write one day's events, spreads them over that day, and copies them to earlier days."""
    timed = Timed(lab, cells=many_cells(256), state={"path": "state.db"})
    for serial in range(EVENTS // 2):
        timed.mme.ask(wire.write(serial, count=1, concurrent=False, contents=wire.pages(2)))
    timed.stop()
    with sqlite3.connect(lab.folder / "state.db.record") as file:
        earlier = "(SELECT count(*) FROM events AS later WHERE later.id > day.id)"
        earlier += " * 86400000 / (SELECT count(*) FROM events)"
        file.execute("CREATE TEMP TABLE day AS SELECT * FROM events")
        file.execute(f"UPDATE day SET id = id - 1000 * ({earlier}), time_ms = time_ms - {earlier}")
        file.execute("DELETE FROM events")
        file.execute("INSERT INTO events SELECT * FROM day")
        for _ in range(DAYS - 1):
            file.execute(
                "UPDATE day SET id = id - 86400000000, time_ms = time_ms - 86400000,"
                " started_ms = started_ms - 86400000"
            )
            file.execute("INSERT INTO events SELECT * FROM day")
    file.close()


def disorder_times(lab: Lab) -> None:
    """Gives the record what a wrong clock leaves: on each day, one event two years behind.

    On every tenth day one is also two years ahead. An id is never below its time in microseconds, so all the
    ids from the first such event on lie in the future.
    """
    with contextlib.closing(sqlite3.connect(lab.folder / "state.db.record")) as file, file:
        file.execute("UPDATE events SET id = id + 1000 * ?", [2 * TWO_YEARS_MS])
        ids = [row[0] for row in file.execute("SELECT id FROM events WHERE kind = 0 ORDER BY id")]
        for step, chosen in [(-TWO_YEARS_MS, ids[1 :: EVENTS // 2]), (TWO_YEARS_MS, ids[2 :: 5 * EVENTS])]:
            changes = [(step, row) for row in chosen]
            file.executemany("UPDATE events SET time_ms = time_ms + ? WHERE id = ?", changes)


def time_starts(lab: Lab, what: str, ending: int) -> None:
    size = (lab.folder / "state.db.record").stat().st_size / 1e6
    daemon = lab.daemon(cells=many_cells(256), state={"path": "state.db"})
    starts = []
    for _ in range(ROUNDS):
        daemon.process.stop(ending)
        starts.append(milliseconds(daemon.start))
    daemon.process.stop()
    show(f"{what}, with 400 days in the record", starts, " ms", 1000, f"The record takes {size:.0f} MB.")


def time_last_hour(timed: Timed, note: str, least_events: int) -> None:
    assert len(json.loads(timed.daemon.ctl("--json", "record", "--since", "1h"))) > least_events
    for form in ("", "--json"):
        hours = [
            milliseconds(lambda: timed.daemon.ctl("record", "--since", "1h", *form.split()))
            for _ in range(ROUNDS)
        ]
        show(f"record --since 1h {form}".strip() + note, hours, " ms", 200)


def prune(timed: Timed) -> None:
    """Pruning by age begins after an hour without a step of the wall clock."""
    timed.daemon.advance(3600)
    old = {"event": "accepted", "last": 1, "until_ms": int(1000 * (time.time() - 2 * 86400))}
    until(lambda: not timed.daemon.call("record", **old), 300)


def record(lab: Lab) -> None:
    fill(lab)
    time_starts(lab, "the start", signal.SIGTERM)
    time_starts(lab, "the start after a crash", signal.SIGKILL)
    timed = Timed(lab, cells=many_cells(256), state={"path": "state.db"})
    time_last_hour(timed, "", EVENTS // 25)
    page(timed)
    turn = timed.longest_turn(list_all)
    show("longest turn while all of the record is listed", [turn], " ms", LONGEST_TURN_MS)
    timed.stop()
    in_order = shutil.copy(lab.folder / "state.db.record", lab.folder / "in-order")
    disorder_times(lab)
    timed = Timed(lab, cells=many_cells(256), state={"path": "state.db"})
    time_last_hour(timed, ", with times out of order", EVENTS // 25 + DAYS // 10)
    timed.stop()
    shutil.move(in_order, lab.folder / "state.db.record")
    timed = Timed(lab, cells=many_cells(256), state={"path": "state.db", "keep_days": 1})
    timed.daemon.call("kill", all=True)  # or the hour's broadcasts would be timed too
    show("longest turn while it is pruned", [timed.longest_turn(prune)], " ms", LONGEST_TURN_MS)


def list_all(timed: Timed) -> None:
    client = Lines(timed.daemon.folder / "control")
    client.send(verb="record")
    while not client.socket.recv(1 << 20).endswith(b"\n"):
        continue


def page(timed: Timed) -> None:
    timed.write()
    port, loads, sizes = serve(timed.daemon), [], []
    rows = (
        "return document.querySelectorAll('.warning, .cell').length > 300 && document.querySelector('.ended')"
    )
    with chromium() as driver:

        def load() -> None:
            driver.get(f"http://127.0.0.1:{port}/")
            while not driver.execute_script(rows):
                time.sleep(0.01)

        loads = [milliseconds(load) for _ in range(ROUNDS)]
        for _ in range(40):
            timed.daemon.advance(10)
            time.sleep(1)
            driver.execute_cdp_cmd("HeapProfiler.collectGarbage", {})
            sizes.append(driver.execute_cdp_cmd("Runtime.getHeapUsage", {})["usedSize"] / 1e6)
    show("the page with 256 cells, 64 warnings and that record, until usable", loads, " ms", 1000)
    report("its heap", sizes[10:], " MB", f"After 10 updates {sizes[10]:.2f}, and after 40 {sizes[-1]:.2f}.")
