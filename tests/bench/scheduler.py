"""These parts of the benchmark measure the scheduler: its cost, and a tsunami warning's delay."""
import pathlib
import statistics
import subprocess
import time

import wire
from figures import ROUNDS, show
from lab import RELEASE, Lab, many_cells

CELLS, WARNINGS = 256, 64
SI_PERIOD_MS, SIB1_PERIOD_MS = 160, 80


def cpu_seconds(pid: int) -> float:
    """Returns the CPU time of all the process's threads."""
    threads = pathlib.Path(f"/proc/{pid}/task").glob("*/schedstat")
    return sum(int(path.read_text().split()[0]) for path in threads) / 1e9


def steady(lab: Lab) -> None:
    """Measures the daemon on the real clock. With a period of 20 s, every SI period of every cell is used."""
    daemon = lab.daemon(manual=False, cells=many_cells(CELLS), state={"path": "state.db"})
    mme = daemon.mme()
    for serial in range(WARNINGS):
        mme.ask(wire.write(serial, period=20))
    time.sleep(20)
    shares, before = [], daemon.call("stats")["broadcasts"]
    for _ in range(ROUNDS):
        start, used = time.monotonic(), cpu_seconds(daemon.process.pid)
        time.sleep(4)
        shares.append(100 * (cpu_seconds(daemon.process.pid) - used) / (time.monotonic() - start))
    made = daemon.call("stats")["broadcasts"] - before
    assert made >= 0.9 * CELLS * WARNINGS
    what = f"{CELLS} cells with {WARNINGS} repeating warnings each, in steady state"
    show(what, shares, "% of a core", 5, f"{made} broadcasts in {4 * ROUNDS} s, with state.")


def primary(lab: Lab) -> None:
    """The floor is the wait for SIB1 to list SIB10, one paging cycle, and one SI period."""
    for cycle in (320, 1280):
        command = [str(RELEASE / "tests/bench_primary"), str(cycle)]
        lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
        delays, text_first = zip(*(map(int, line.split()) for line in lines))
        show(
            f"tsunami primary to the last phone, paging {cycle} ms, worst of {len(delays)} phases",
            [max(delays)],
            " ms",
            SIB1_PERIOD_MS + cycle + SI_PERIOD_MS,
            f"Median: {statistics.median(delays):.0f} ms.",
        )
        show("paging occasions at which its text comes first, in all phases", [sum(text_first)], "", 0)
