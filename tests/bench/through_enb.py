"""This module measures S1 through the eNB: its response time, a waiting Kill, and the subframe's purity."""
import statistics
import time

import wire
from figures import ROUNDS, report, show
from lab import ATTACHED, PATIENCE, RELEASE, STATE, A, Daemon, Json, Lab, Process, many_cells

THROUGH = {"through_enb": True}
REQUESTS = 500  # of each kind, in a round


def start_enb(daemon: Daemon, mode: str, *words: object) -> Process:
    return Process(daemon.lab, [RELEASE / "tests/bench_enb_s1", mode, daemon.folder / "radio", *words])


def last_lines(process: Process, count: int) -> list[list[str]]:
    assert process.popen.wait(PATIENCE) == 0, process.log()
    return [line.split() for line in process.log().splitlines()[-count:]]


def response_time(lab: Lab, what: str, more: Json) -> None:
    daemon = lab.daemon(manual=False, s1={"transport": "udp", **THROUGH}, **more)
    (path := lab.folder / "write.pdu").write_bytes(wire.VECTORS["write-etws-both"])
    medians = []
    for _ in range(ROUNDS):
        rows = last_lines(start_enb(daemon, "ask", path, daemon.port, REQUESTS), REQUESTS)
        medians.append([statistics.median(int(row[column]) for row in rows) for column in (0, 1)])
    own, through = (statistics.median(column) for column in zip(*medians))
    note = f"{through:.0f} us against {own:.0f} us."
    ratios = [through / own for own, through in medians]
    show(f"from pws_radio_s1_put to the response, {what}", ratios, "x pwsd's own association", 1.5, note)
    daemon.process.stop()


def waiting_kill(lab: Lab) -> None:
    daemon = lab.plan(manual=False, s1=THROUGH, state={"path": "kill.db"})
    (path := lab.folder / "kill.pdu").write_bytes(wire.kill())
    delays = []
    for round in range(ROUNDS):
        daemon.start().mme().ask(wire.write())
        daemon.process.stop()
        enb = start_enb(daemon, "wait", path)
        enb.await_log("waiting")
        time.sleep(0.1 * round / ROUNDS)  # The library tries to connect every 100 ms.
        started = time.monotonic()
        daemon.launch()
        ((_, answered_us, answer),) = last_lines(enb, 1)
        assert A in wire.counts(bytes.fromhex(answer))
        delays.append(int(answered_us) / 1000 - 1000 * started)
        daemon.process.stop()
    show("from the start of pwsd to the answer to a Kill that was waiting", delays, " ms", 500)


def pure_subframes(lab: Lab) -> None:
    daemon = lab.daemon(manual=False, s1=THROUGH, cells=many_cells(1), radio=ATTACHED)
    request = wire.write(area=wire.cells(range(A, A + 65535)), period=1, contents=wire.pages(15))
    (path := lab.folder / "largest.pdu").write_bytes(request)
    answered, busy, calls = map(int, last_lines(start_enb(daemon, "strict", path), 1)[0])
    assert answered > 1 and busy > 100
    what = "locks, allocations and system calls in pws_radio_subframe, while requests of 65535 cells pass"
    show(what, [calls], "", 0)
    report("those requests", [answered / 3], " a second", f"{busy} subframes carried a warning meanwhile.")


def through_enb(lab: Lab) -> None:
    response_time(lab, "without state", {})
    response_time(lab, "with state", {"state": STATE})
    waiting_kill(lab)
    pure_subframes(lab)
