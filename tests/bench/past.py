"""This part of the benchmark times the page's past list, on a record of 400 days with 1000 events each."""
import time
from typing import Any

import wire
from figures import ROUNDS, show
from holds import CELLS, Timed
from lab import STATE, A, Lab, many_cells
from record import DAYS, EVENTS, LONGEST_TURN_MS, fill, milliseconds

PAGE_MS, ROWS_PER_PAGE = 200, 50


def kill_cell_by_cell(timed: Timed) -> None:
    """Makes the newest page as costly as it can be: each of its rows has a separate ending in each cell."""
    timed.write(ROWS_PER_PAGE, period=3600)
    for cell in range(A, A + CELLS):
        for serial in range(ROWS_PER_PAGE):
            timed.mme.send(wire.kill(serial, wire.cells([cell])))
        for serial in range(ROWS_PER_PAGE):
            timed.mme.receive()


def time_request(timed: Timed, what: str, verb: str, **members: Any) -> None:
    times = [milliseconds(lambda: timed.daemon.call(verb, **members)) for _ in range(ROUNDS)]
    show(what, times, " ms", PAGE_MS)


def read_every_page(timed: Timed) -> None:
    times, rows = [], 0
    cursor: dict[str, str] = {}
    while True:
        began = time.monotonic()
        page = timed.daemon.call("past", **cursor)
        times.append(1000 * (time.monotonic() - began))
        rows += len(page["rows"])
        if "earlier" not in page:
            break
        cursor = {"cursor": page["earlier"]}
    assert rows > DAYS * EVENTS // 3, "the pages do not reach the whole record"
    note = f"That is of {len(times)} pages with {rows} rows. The oldest took {times[-1]:.1f} ms."
    show("the slowest page of the past list", [max(times)], " ms", PAGE_MS, note)


def read_the_past(timed: Timed) -> None:
    read_every_page(timed)
    oldest_day_ms = round(1000 * (time.time() - (DAYS - 1) * 86400))
    time_request(timed, "the page up to the oldest day", "past", until_ms=oldest_day_ms)
    time_request(timed, "the page for a cursor that has been pruned", "past", cursor="1")
    time_request(timed, f"a page of warnings that were killed in {CELLS} cells one by one", "past")
    row = timed.daemon.call("past")["rows"][0]["row"]
    time_request(timed, "all that the record has about one of those", "past-row", row=row)


def past(lab: Lab) -> None:
    fill(lab)
    timed = Timed(lab, cells=many_cells(CELLS), state=STATE)
    kill_cell_by_cell(timed)
    turn = timed.longest_turn(read_the_past)
    show("longest turn while the past list is read", [turn], " ms", LONGEST_TURN_MS)
