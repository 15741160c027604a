"""This part of the benchmark measures the loop's longest turn in listings, requests and reloads."""
import sys
import time
from typing import Any, Callable

import wire
from figures import ROUNDS, show
from lab import RELEASE, A, Lab, Lines, many_cells

CELLS, WARNINGS = 256, 64
LONGEST_TURN_MS = 40  # Half of the shortest SI period.
KILL_ALL, REPLACEMENT = wire.kill(all=True), wire.write(WARNINGS, count=1, concurrent=False)
QUIET_S = 0.2  # also lets the processor's caches go cold, as they are between real requests


class Timed:
    """A daemon whose turns are timed, and an MME. The daemon is new, so its log is not yet rate-limited."""

    def __init__(self, lab: Lab, **config: Any) -> None:
        self.path = lab.folder / "turns"
        self.path.write_bytes(bytes(8))
        self.daemon = lab.plan(s1={"extensions": ["status-reports"]}, **config)
        self.daemon.start(env={"LD_PRELOAD": str(RELEASE / "tests/turns.so"), "PWSD_TURNS": str(self.path)})
        self.mme = self.daemon.mme()

    def longest_turn(self, action: Callable[["Timed"], object]) -> float:
        time.sleep(QUIET_S)
        with self.path.open("r+b", buffering=0) as file:
            file.write(bytes(8))
        action(self)
        time.sleep(QUIET_S)
        return int.from_bytes(self.path.read_bytes(), sys.byteorder) / 1e6

    def write(self, warnings: int = WARNINGS, **more: Any) -> None:
        for serial in range(warnings):
            self.mme.ask(wire.write(serial, **more))

    def write_15_pages(self) -> None:
        self.write(contents=wire.pages(15))

    def write_with_reports(self) -> None:
        self.write(reports=1)

    def write_largest(self) -> None:
        self.write(contents=bytes(9600))

    def overload(self) -> None:
        self.write(period=1)
        self.daemon.advance(45)

    def write_and_air(self) -> None:
        """Takes cells down one after another, so that their different counts need hundreds of log lines."""
        self.write(period=1)
        for cell in range(A, A + 32):
            self.daemon.call("cell", cell=cell, up=False)
            self.daemon.advance(3)

    def write_air_and_watch(self) -> None:
        self.write_and_air()
        self.watcher = Lines(self.daemon.folder / "control")
        self.watcher.send(verb="watch")

    def kill_all(self) -> None:
        self.mme.ask(KILL_ALL)

    def kill_all_and_write(self) -> None:
        self.mme.send(KILL_ALL)
        self.mme.ask(wire.write())

    def stop(self) -> None:
        self.mme.stop()
        self.daemon.process.stop()


def reload(cells: list[dict[str, Any]]) -> Callable[[Timed], None]:
    return lambda timed: timed.daemon.reload(cells=cells)


SMALLER = reload(many_cells(CELLS, si_size_bits=392))
CASES: list[tuple[str, Callable[[Timed], object], Callable[[Timed], object]]] = [
    ("each write, of 15 pages", lambda timed: None, Timed.write_15_pages),
    ("each write, of 9600 octets", lambda timed: None, Timed.write_largest),
    ("a Kill of one", Timed.write, lambda timed: timed.mme.ask(wire.kill(1))),
    ("a write that replaces all", Timed.write, lambda timed: timed.mme.ask(REPLACEMENT)),
    ("a Kill of all", Timed.write, Timed.kill_all),
    ("a Kill of all, with a write right behind it", Timed.write, Timed.kill_all_and_write),
    ("a Kill of all, with status reports", Timed.write_with_reports, Timed.kill_all),
    ("a Kill of all, with differing counts", Timed.write_and_air, Timed.kill_all),
    ("the same, with a watcher", Timed.write_air_and_watch, Timed.kill_all),
    ("the operator's Kill of all", Timed.write, lambda timed: timed.daemon.call("kill", all=True)),
    ("a reload that moves every cell", Timed.write, reload(many_cells(CELLS, emergency_areas=[9]))),
    ("one that retimes every cell, overloaded", Timed.overload, reload(many_cells(CELLS, si_period_ms=320))),
    ("one that has every text segmented again", Timed.write_15_pages, SMALLER),
    ("one that leaves every text too long", Timed.write_largest, SMALLER),
    ("one that removes every cell, overloaded", Timed.overload, reload([{"id": A + CELLS, "tac": 1}])),
]


def listings(lab: Lab) -> None:
    timed = Timed(lab, cells=many_cells(65535))
    timed.write(16)
    timed.mme.ask(wire.kill(0))
    timed.write(1)
    for verb in ("warnings", "cells", "history", "status", "stats"):
        turns = [timed.longest_turn(lambda timed: timed.daemon.ctl("--json", verb)) for _ in range(3)]
        show(
            f"longest turn of the loop in '{verb}', 65535 cells with 16 warnings",
            turns,
            " ms",
            LONGEST_TURN_MS,
        )
    timed.stop()


def requests(lab: Lab) -> None:
    for name, prepare, action in CASES:
        turns = []
        for _ in range(ROUNDS):
            timed = Timed(lab, cells=many_cells(CELLS), state={"path": f"{lab.port()}.db"})
            prepare(timed)
            turns.append(timed.longest_turn(action))
            timed.stop()
        show(
            f"longest turn at {CELLS} cells with {WARNINGS} warnings, in {name}",
            turns,
            " ms",
            LONGEST_TURN_MS,
        )


def holds(lab: Lab) -> None:
    listings(lab)
    requests(lab)
