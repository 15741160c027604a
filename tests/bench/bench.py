"""This is `make bench [BENCH='part ...']`. It prints each figure with its target, and marks each miss."""
import pathlib
import re
import shutil
import statistics
import subprocess
import sys
import time
from typing import Callable, Sequence

import wire
from alerts import alerts
from figures import ROUNDS, report, show
from holds import holds
from lab import RELEASE, ROOT, TRANSPORT, A, Lab, Peer, Process, many_cells, until
from past import past
from record import record
from scenarios import scenarios
from scheduler import cpu_seconds, primary, steady
from through_enb import through_enb

CODEC, LINK = RELEASE / "tests/bench_codec", RELEASE / "tests/bench_link"
REQUESTS = 500  # in a round
STATE = {"path": "state.db"}


def percentile(samples: Sequence[float], share: float) -> float:
    return sorted(samples)[int(share * (len(samples) - 1))]


def output(*command: object, cwd: object = None) -> str:
    return subprocess.run(
        [str(word) for word in command], check=True, capture_output=True, text=True, cwd=str(cwd or ROOT)
    ).stdout


def request_file(lab: Lab, cells: int) -> pathlib.Path:
    path = lab.folder / f"{cells}.pdu"
    path.write_bytes(
        wire.write(area=wire.cells(range(A, A + cells))) if cells else wire.VECTORS["write-cmas"]
    )
    return path


def instructions(lab: Lab) -> None:
    def each(mode: str, cells: int, times: int) -> float:
        totals = []
        for run in (times, 2 * times):  # The difference between the two runs leaves out start-up.
            output(
                "valgrind",
                "--tool=callgrind",
                f"--callgrind-out-file={lab.folder}/out",
                CODEC,
                mode,
                request_file(lab, cells),
                run,
            )
            totals.append(int(re.findall(r"summary: (\d+)", (lab.folder / "out").read_text())[0]))
        return (totals[1] - totals[0]) / times

    show(
        "65535-cell request to a 3-cell daemon",
        [each("serve", 65535, 3) / 65535],
        " instructions a cell",
        277,
    )
    show("decoding write-cmas", [each("decode", 0, 1000)], " instructions", 3600)


def erlang(lab: Lab) -> None:
    for ours, module in (("ap-common", "AP-Common"), ("s1ap", "S1AP")):
        shutil.copy(ROOT / f"asn1/{ours}.asn1", lab.folder / f"{module}.asn1")
        output("erlc", "-bper", f"{module}.asn1", cwd=lab.folder)
    output("erlc", ROOT / "tests/bench/baseline.erl", cwd=lab.folder)
    for cells, times, target in ((0, 300000, 2), (256, 10000, 10), (65535, 50, 10)):
        path = request_file(lab, cells)
        pairs = [
            (
                float(output("erl", "-noshell", "-run", "baseline", "main", path, times, cwd=lab.folder)),
                float(output(CODEC, "decode", path, times)),
            )
            for _ in range(ROUNDS)
        ]
        show(
            f"decoding {cells} cells, against Erlang",
            [theirs / ours for theirs, ours in pairs],
            "x as fast",
            target,
            f"Ours: {statistics.median(ours for _, ours in pairs) / 1000:.2f} us.",
            least=True,
        )


def round_trips(state: bool, monitor: bool) -> list[list[float]]:
    """Returns the microseconds to each echo, each response, and with a monitor each first segment."""
    with Lab(RELEASE) as lab:
        daemon, port = lab.daemon(manual=False, state=STATE if state else None), lab.port()
        Process(lab, [LINK, "echo", port] + ["echo.data"] * (state and not monitor)).await_log("ready")
        lines = output(LINK, "ask", port, daemon.port, REQUESTS, *[daemon.folder / "radio"] * monitor)
        assert daemon.call("stats")["broadcasts_sib10"] == 3 * REQUESTS  # each request started a warning
    return [list(column) for column in zip(*(map(float, line.split()) for line in lines.splitlines()))]


def latency(lab: Lab) -> None:
    for what, state, column in (
        ("request to response", False, 1),
        ("request to response, with state", True, 1),
        ("request to first segment, with state", True, 2),
    ):
        rounds = [round_trips(state, column == 2) for _ in range(7)]
        assert all(min(times[column]) > 0 for times in rounds)
        report(what, [percentile(times[column], 0.5) for times in rounds], " us")
        for name, share in (("median", 0.5), ("p99", 0.99)):
            ratios = [percentile(times[column], share) / percentile(times[0], share) for times in rounds]
            report(f"the same, {name}", ratios, "x the echo")


def lateness(lab: Lab) -> None:
    period, seconds = 8, 40
    daemon = lab.daemon(manual=False, cells=many_cells(256))
    mme = daemon.mme()
    with open(lab.folder / "seen", "w") as seen, open(lab.folder / "bare", "w") as bare:
        watcher = Process(lab, [LINK, "watch", daemon.folder / "radio", seconds], stdout=seen)
        watcher.await_log("ready")
        ticker = Process(lab, [LINK, "tick", 100, seconds * 10], stdout=bare)
        for serial in range(16):  # The warnings start apart, because a SIB sends one segment at a time.
            mme.ask(wire.write(serial, period=period))
            time.sleep(period / 16 - 0.003)
        assert watcher.popen.wait(2 * seconds) == 0 == ticker.popen.wait(2 * seconds)
    rows = [list(map(int, line.split())) for line in (lab.folder / "seen").read_text().splitlines()]
    origin = min(arrival - 1000 * stamp for arrival, stamp, _, _ in rows)
    starts = first_due_times(rows, period * 1000)
    by_round: dict[int, list[float]] = {}
    for arrival, stamp, _, serial in rows:
        turn = round((stamp - starts[serial]) / (period * 1000))
        by_round.setdefault(turn, []).append(
            (arrival - origin) / 1000 - starts[serial] - turn * period * 1000
        )
    turns = [by_round[turn] for turn in sorted(by_round)[1:]]
    floor = percentile([float(line) / 1000 for line in (lab.folder / "bare").read_text().split()], 0.99)
    show(
        "lateness at p99, 256 cells with 16 warnings",
        [percentile(turn, 0.99) - floor for turn in turns],
        " ms more",
        2,
        f"The bare loop: {floor:.2f} ms.",
    )
    show(
        "drift from the first repetition to the last",
        [abs(statistics.median(turns[-1]) - statistics.median(turns[0]))],
        " ms",
        1,
    )

    flooder, before = daemon.mme(), daemon.call("stats")
    flooder.command("quiet")
    flooder.send(wire.write(0, wire.cells(range(A, A + 65535))), times=100000)
    time.sleep(3 * period)
    after = daemon.call("stats")
    flooder.stop()
    show(
        "broadcasts skipped under a flood",
        [after["skipped"]],
        "",
        0,
        f"{after['broadcasts'] - before['broadcasts']} made, during "
        f"{after['write_requests'] - before['write_requests']} requests of 459 kB.",
    )


def first_due_times(rows: list[list[int]], period_ms: int) -> dict[int, int]:
    """Estimates when each warning started, from the earliest phase of any of its broadcasts."""
    starts: dict[int, int] = {}
    for _, stamp, _, serial in rows:
        first = starts.setdefault(serial, stamp)
        starts[serial] = min(first, stamp - round((stamp - first) / period_ms) * period_ms)
    return starts


def on_kernel_sctp(part: Callable[[Lab], None]) -> None:
    command = ["env", "PYTHONPATH=tests/system", sys.executable, "-B", __file__, part.__name__]
    print(output(ROOT / "scripts/kernel-sctp.sh", *command), end="", flush=True)


def idle(lab: Lab) -> None:
    on_kernel_sctp(idle_here)


def idle_here(lab: Lab) -> None:
    def wake_ups() -> int:
        texts = [
            path.read_text() for path in pathlib.Path(f"/proc/{daemon.process.pid}/task").glob("*/status")
        ]
        return sum(int(count) for text in texts for count in re.findall(r"ctxt_switches:\s+(\d+)", text))

    daemon = lab.daemon(manual=False, state=STATE, metrics={"port": lab.port()})
    daemon.mme().ask(wire.kill())
    time.sleep(2)
    before = wake_ups()
    time.sleep(70)
    show(
        "idle wake-ups in 70 s, kernel transport",
        [wake_ups() - before],
        "",
        0,
        "With an MME, state and metrics.",
    )


def full_size(serial: int) -> bytes:
    ies = wire.write_ies(serial, contents=bytes(9600), period=200)
    return wire.pdu(36, ies + [(286, wire.IGNORE, wire.u16(1023) + bytes(1024))])


def resident(lab: Lab, metrics: bool = True) -> None:
    daemon = lab.daemon(manual=False, state=STATE, metrics={"port": lab.port()} if metrics else None)
    mme, sizes = daemon.mme(), []
    for serial in range(6001):
        mme.ask(wire.kill((serial - 16) % 65536))
        mme.ask(full_size(serial))
        if serial in (16, 3000, 6000):
            sizes.append(daemon.process.memory_kb() * 1024 / 1e6)
    daemon.process.stop()
    report(
        f"resident, 3 cells with 16 full-size warnings, {TRANSPORT}, state{' and metrics' * metrics}",
        [max(sizes)],
        " MB",
        "After 16, 3000 and 6000 warnings: " + ", ".join(f"{size:.2f}" for size in sizes) + ".",
    )


def memory(lab: Lab) -> None:
    resident(lab, metrics=False)
    resident(lab)
    on_kernel_sctp(resident)
    report(
        "memory for each warning and cell, 25600 cells with 16",
        [load(lab, 25600, 16, 0)[1] / (25600 * 16)],
        " bytes",
        "All that the daemon holds beyond an idle one of 3 cells.",
    )


def of_sizes(count: int, sizes: Sequence[int]) -> list[dict[str, int]]:
    return [{**cell, "si_size_bits": sizes[i % len(sizes)]} for i, cell in enumerate(many_cells(count))]


def subframe(lab: Lab) -> None:
    times = [float(output(RELEASE / "tests/bench_subframe")) for _ in range(ROUNDS)]
    report("pws_radio_subframe, with three SIBs on air and paged", times, " ns")


def burst(lab: Lab) -> None:
    writes = 1000
    daemon = lab.daemon(manual=False, cells="from-enb", radio={"enb": "attached"})
    enb = Process(lab, [RELEASE / "tests/bench_burst", daemon.folder / "radio"])
    until(lambda: bool(daemon.call("stats")["cells_up"] == 256))
    mme, delays = daemon.mme(), []
    for last in range(writes, (ROUNDS + 1) * writes, writes):
        for serial in range(last - writes + 1, last + 1):
            mme.send(wire.write(serial, count=9, concurrent=False))
        for _ in range(writes):
            mme.receive()
        answered = 1000 * time.monotonic()
        enb.await_log(f"on air {last} ")
        delays.append((int(enb.log().split(f"on air {last} ")[1].split()[0]) - answered) / 160)
    stats = daemon.call("stats")
    lost = stats["radio_dropped"] + sum(value for key, value in stats.items() if key.startswith("refused"))
    show("refusals and dropped eNBs, in bursts of 1000 replacing writes to 256 cells", [lost], "", 0)
    show("from the last response until all cells send that warning", [max(delays)], " SI periods", 2)


def phones(lab: Lab) -> None:
    """Runs the unit test that has a slow or unpaged phone at each paging occasion, with 1 to 64 segments."""
    passed = "OK ] on_an_idle_cell_a_slow_phone" in output(RELEASE / "tests/test_subframe")
    show("phones served that need 1 s for SIB1 or miss a page", [100 * passed], "%", 100, least=True)


def delivery(lab: Lab) -> None:
    for pages, cycle in ((1, 320), (15, 320), (15, 1280)):
        lines = output(RELEASE / "tests/bench_delivery", pages, cycle).split()
        ratios = [float(line) for line in lines]
        show(
            f"request to the last phone, {pages} pages, paging {cycle} ms, worst of {len(ratios)} phases",
            [max(ratios)],
            "x the floor",
            1.05,
            f"Median: {statistics.median(ratios):.3f}.",
        )


def cuts(lab: Lab) -> None:
    sizes = (392, 1384, 2216)
    daemon = lab.plan(cells=of_sizes(256, sizes))
    record = lab.folder / "calls"
    valgrind = ["valgrind", "--tool=callgrind", "--compress-strings=no", f"--callgrind-out-file={record}"]
    process = Process(lab, [*valgrind, RELEASE / "bin/pwsd", "-c", daemon.path, "--manual-clock"])
    process.await_log(" ready: ")
    assert len(wire.listed(daemon.mme().ask(wire.write(contents=wire.pages(15))))) == 256
    process.stop()
    calls = re.findall(r"^cfn=rrc_segment\ncalls=(\d+)", record.read_text(), re.M)
    assert calls
    show("cuts of a text for 256 cells of three sizes", [sum(map(int, calls))], "", 3)


def load(lab: Lab, cells: int, warnings: int, entries: int) -> tuple[float, float]:
    """Returns the CPU seconds to write, broadcast and kill the warnings, and the bytes that they took."""
    small = lab.daemon()
    small.mme().ask(wire.write())
    daemon = lab.daemon(cells=many_cells(cells))
    mme: Peer = daemon.mme()
    area = wire.cells(range(A, A + entries)) if entries else None
    start = cpu_seconds(daemon.process.pid)
    for serial in range(warnings):
        mme.ask(wire.write(serial, area, period=60))
    daemon.advance(59)
    held = 1024.0 * (daemon.process.memory_kb("VmHWM" if entries else "VmRSS") - small.process.memory_kb())
    for serial in range(warnings):
        mme.ask(wire.kill(serial, area))
    spent = cpu_seconds(daemon.process.pid) - start
    daemon.process.stop()
    small.process.stop()
    return spent, held


def largest(lab: Lab) -> None:
    daemon = lab.daemon(cells=many_cells(65535))
    mme, area = daemon.mme(), wire.cells(range(A, A + 65535))
    costs: dict[str, list[float]] = {"Write-Replace": [], "Kill": []}
    for serial in range(ROUNDS):
        for name, request in zip(costs, (wire.write(serial, area), wire.kill(serial, area))):
            start = cpu_seconds(daemon.process.pid)
            mme.ask(request)
            costs[name].append(1000 * (cpu_seconds(daemon.process.pid) - start))
    for name, cost in costs.items():
        show(f"{name} naming all of 65535 served cells", cost, " ms of CPU", 99, "SCTP included.")


def scale(lab: Lab) -> None:
    for what, smaller, larger in (
        ("cells", (2560, 4, 0), (25600, 4, 0)),
        ("list entries", (3, 60, 6553), (3, 60, 65530)),
    ):
        pairs = [(load(lab, *smaller), load(lab, *larger)) for _ in range(ROUNDS)]
        for index, measure in enumerate(("time", "memory")):
            show(
                f"ten times the {what}",
                [big[index] / max(little[index], 1e-9) for little, big in pairs],
                f"x the {measure}",
                12,
            )


PARTS: list[Callable[[Lab], None]] = [
    subframe,
    burst,
    phones,
    delivery,
    primary,
    steady,
    cuts,
    instructions,
    erlang,
    latency,
    through_enb,
    lateness,
    memory,
    largest,
    holds,
    record,
    past,
    alerts,
    scenarios,
    scale,
    idle,
]

if __name__ == "__main__":
    by_name = {part.__name__: part for part in PARTS + [idle_here, resident]}
    for part in [by_name[name] for name in sys.argv[1:]] or PARTS:
        with Lab(RELEASE) as fresh:
            part(fresh)
