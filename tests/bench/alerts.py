"""This part of the benchmark times `pws-mme alert` with many eNBs and with many messages in the state."""
import datetime
import time

from figures import ROUNDS, show
from lab import ROOT, Lab, until

EXAMPLE = ROOT / "conf/examples/exercise-alert.xml"
ENBS, MESSAGES = 100, 1000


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


def many_messages(lab: Lab) -> None:
    text = EXAMPLE.read_text().partition("?>")[2]
    copies = "".join(text.replace("harbour-exercise-1", f"copy-{n}") for n in range(MESSAGES))
    (lab.folder / "many.xml").write_text(f"<feed>{copies}</feed>")
    dead = lab.port()
    flags = ["--transport", "udp", f"--connect=127.0.0.1:{dead}/{dead}", "--timeout", "0.1"]
    lab.run("pws-mme", *flags, "alert", "many.xml", "--state", "s.json", status=1)
    times = []
    for _ in range(ROUNDS):
        began = time.monotonic()
        process = lab.spawn("pws-mme", "alert", EXAMPLE, "--state", "s.json", "--dry-run")
        assert process.popen.wait() == 0
        times.append(1000 * (time.monotonic() - began))
        assert process.log().count("WRITE-REPLACE") == 2 * (MESSAGES + 1)
    show("one more alert with 1000 live ones of two languages in the state, --dry-run", times, " ms", 100)


def alerts(lab: Lab) -> None:
    many_messages(lab)
    many_enbs(lab)
