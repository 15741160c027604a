"""This part of the benchmark times `pws-mme alert` with many eNBs and with many messages in the state."""
import collections
import contextlib
import datetime
import math
import select
import socket
import threading
import time
from typing import Any, Iterator

from figures import ROUNDS, show
from lab import ROOT, Lab, cap, info, until

EXAMPLE = ROOT / "conf/examples/exercise-alert.xml"
ENBS, MESSAGES, ENDED = 100, 1000, 400
ROUND_TRIP_S = 0.04


def many_enbs(lab: Lab) -> None:
    daemons = [lab.daemon(s1={"listen": {"s1_setup": True}}) for _ in range(ENBS)]
    flags = [f"--connect=127.0.0.1:{port}/{port}" for port in [lab.port()] + [it.port for it in daemons]]
    lab.run("pws-mme", "--transport", "udp", *flags, "--timeout", 3, "alert", EXAMPLE, status=1)
    delays = []
    for daemon in daemons:
        lines = until(lambda: [line for line in daemon.log().splitlines() if "127.0.0.1:" in line][1:])
        last = [line for line in lines if "write" in line][-1]
        first, then = (datetime.datetime.strptime(it[:23], "%Y-%m-%dT%H:%M:%S.%f") for it in (lines[0], last))
        delays.append(1000 * (then - first).total_seconds())
    show(
        "one alert to 100 eNBs and a dead one: from association to answer, the longest",
        [max(delays)],
        " ms",
        250,
    )


def fill_state(lab: Lab, state: str, alerts: list[str], *flags: Any) -> None:
    """Adds the alerts to a state file. No eNB listens, so the command fails after it has saved them."""
    (lab.folder / "many.xml").write_text(f"<feed>{''.join(alerts)}</feed>")
    dead = lab.port()
    link = ["--transport", "udp", f"--connect=127.0.0.1:{dead}/{dead}", "--timeout", "0.1"]
    lab.run("pws-mme", *link, "alert", "many.xml", "--state", state, *flags, status=1)


def dry_run_ms(lab: Lab, state: str, writes: int) -> list[float]:
    """Times a dry run of the example against a state, and checks how many writes it prints."""
    times = []
    for _ in range(ROUNDS):
        began = time.monotonic()
        process = lab.spawn("pws-mme", "alert", EXAMPLE, "--state", state, "--dry-run")
        assert process.popen.wait() == 0
        times.append(1000 * (time.monotonic() - began))
        assert process.log().count("WRITE-REPLACE") == writes
    return times


def many_messages(lab: Lab) -> None:
    text = EXAMPLE.read_text().partition("?>")[2]
    fill_state(lab, "s.json", [text.replace("harbour-exercise-1", f"copy-{n}") for n in range(MESSAGES)])
    times = dry_run_ms(lab, "s.json", 2 * (MESSAGES + 1))
    show("one more alert with 1000 live ones of two languages in the state, --dry-run", times, " ms", 100)


def district(number: int) -> str:
    """Returns an Update of the alert "all" for one of 1000 districts, each a polygon of 20 corners."""
    row, column = divmod(number, 32)
    angles = [2 * math.pi * corner / 20 for corner in range(21)]
    corners = " ".join(f"{row + math.sin(it) / 2:.4f},{column + math.cos(it) / 2:.4f}" for it in angles)
    body = "<references>all</references>" + info(area=f"<area><polygon>{corners}</polygon></area>")
    sent = f"T00:{number // 60:02}:{number % 60:02}"
    return cap(body, type="Update", identifier=str(number)).replace("T00:00:00", sent)


def many_shapes(lab: Lab) -> None:
    """All are Updates of one alert, which is the slowest case: each is tested for overlap with the rest."""
    fill_state(lab, "shapes.json", [district(number) for number in range(MESSAGES)])
    times = dry_run_ms(lab, "shapes.json", MESSAGES + 2)
    show("one more alert with 1000 live ones that have shapes, --dry-run", times, " ms", 500)


def relay(front: socket.socket, port: int, stop: threading.Event) -> None:
    """Passes datagrams between the clients of `front` and a UDP port, each after half the round trip."""
    backs: dict[Any, socket.socket] = {}
    clients: dict[socket.socket, Any] = {}
    waiting: collections.deque[tuple[float, socket.socket, bytes, Any]] = collections.deque()
    while not stop.is_set():
        pause = max(waiting[0][0] - time.monotonic(), 0) if waiting else 0.05
        for ready in select.select([front, *clients], [], [], pause)[0]:
            data, source = ready.recvfrom(65535)
            if ready is front and source not in backs:
                backs[source] = socket.socket(type=socket.SOCK_DGRAM)
                clients[backs[source]] = source
            way, to = (backs[source], ("127.0.0.1", port)) if ready is front else (front, clients[ready])
            waiting.append((time.monotonic() + ROUND_TRIP_S / 2, way, data, to))
        while waiting and waiting[0][0] <= time.monotonic():
            _, way, data, to = waiting.popleft()
            way.sendto(data, to)
    for back in clients:
        back.close()


@contextlib.contextmanager
def far_away(lab: Lab, port: int) -> Iterator[int]:
    """Yields a UDP port through which `port` is ROUND_TRIP_S away."""
    stop = threading.Event()
    with socket.socket(type=socket.SOCK_DGRAM) as front:
        front.bind(("127.0.0.1", near := lab.port()))
        thread = threading.Thread(target=relay, args=(front, port, stop))
        thread.start()
        try:
            yield near
        finally:
            stop.set()
            thread.join()


def behind_the_timer(lab: Lab) -> None:
    daemon = lab.daemon(manual=False, s1={"transport": "udp", "listen": {"s1_setup": True}})
    an_hour_ago = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(time.time() - 3600))
    ended = [cap(identifier=str(number)) for number in range(ENDED)]
    fill_state(lab, "ended.json", ended, "--count", 1, "--now", an_hour_ago)
    times = []
    with far_away(lab, daemon.port) as near:
        command = ["--transport", "udp", f"--connect=127.0.0.1:{daemon.port}/{near}", "alert"]
        for round in range(ROUNDS):
            (lab.folder / "new.xml").write_text(cap(identifier=f"new-{round}"))
            timer = lab.spawn("pws-mme", *command, "--state", "ended.json")
            timer.await_log("RESPONSE")
            began = time.monotonic()
            new = lab.spawn("pws-mme", *command, "new.xml", "--state", "ended.json")
            until(lambda: len([it for it in daemon.counts().values() if it != 0]) == 3 * (round + 1))
            times.append(time.monotonic() - began)
            assert timer.popen.wait() == new.popen.wait() == 0 and timer.log().count("KILL") == ENDED
    show("a new alert on air, during a run that kills 400 ended ones at a site 40 ms away", times, " s", 2)


def alerts(lab: Lab) -> None:
    many_messages(lab)
    many_shapes(lab)
    behind_the_timer(lab)
    many_enbs(lab)
