"""The record and the page, with 400 days of 1000 events each."""
import json
import sqlite3
import time
from typing import Callable

import wire
from browser import chromium, serve
from figures import ROUNDS, report, show
from holds import LONGEST_TURN_MS, Timed
from lab import Lab, Lines, many_cells

DAYS, EVENTS = 400, 1000


def milliseconds(action: Callable[[], object]) -> float:
    began = time.monotonic()
    action()
    return 1000 * (time.monotonic() - began)


def fill(lab: Lab) -> None:
    """The daemon writes a day's events, and they are spread over that day and copied to those before."""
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


def record(lab: Lab) -> None:
    fill(lab)
    size = (lab.folder / "state.db.record").stat().st_size / 1e6
    daemon = lab.plan(cells=many_cells(256), state={"path": "state.db"})
    starts = []
    for _ in range(ROUNDS):
        starts.append(milliseconds(daemon.start))
        daemon.process.stop()
    show("the start, with 400 days in the record", starts, " ms", 1000, f"It takes {size:.0f} MB.")
    timed = Timed(lab, cells=many_cells(256), state={"path": "state.db"})
    assert len(json.loads(timed.daemon.ctl("--json", "record", "--since", "1h"))) > EVENTS / 25
    for form in ("", "--json"):
        hours = [
            milliseconds(lambda: timed.daemon.ctl("record", "--since", "1h", *form.split()))
            for _ in range(ROUNDS)
        ]
        show(f"record --since 1h {form}".strip(), hours, " ms", 100)
    page(timed)
    turn = timed.longest_turn(list_all)
    show("longest turn while all of the record is listed", [turn], " ms", LONGEST_TURN_MS)
    timed.stop()
    timed = Timed(lab, cells=many_cells(256), state={"path": "state.db", "keep_days": 1})
    show(
        "longest turn while it is pruned",
        [timed.longest_turn(lambda _: time.sleep(5))],
        " ms",
        LONGEST_TURN_MS,
    )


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
