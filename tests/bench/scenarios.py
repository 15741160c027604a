"""This part of the benchmark times the air suite, and `pws-handset --follow` on a growing capture."""
import json
import subprocess
import time

from captures import CMAS_PAGE, MAC_LTE, header, mac_lte_record, si, sib1, sib12
from figures import ROUNDS, show
from lab import ROOT, Lab, Process

QUIET, LISTING = sib1(), sib1([12])
CYCLE_MS = 10240  # The frame number repeats after this long, and so does each capture here.


def air_suite(lab: Lab) -> None:
    daemon = lab.daemon(s1={"listen": {"s1_setup": True}}, radio={"enb": "attached"})
    advance = f"{lab.build}/bin/pwsctl --socket {daemon.folder}/control advance"
    phone = f"{lab.build}/bin/pws-handset --socket {daemon.folder}/radio --enb --json --position 0,0"
    suite = sorted((ROOT / "conf/air").glob("*.yaml"))
    times = []
    for _ in range(ROUNDS):
        began = time.monotonic()
        daemon.pws_mme("run", "--strict", "--advance", advance, "--handset", phone, *suite)
        times.append(time.monotonic() - began)
    show("the air suite on the manual clock", times, " s", 20)


def follower(lab: Lab, name: str) -> Process:
    (lab.folder / name).write_bytes(header(MAC_LTE))
    phone = lab.spawn("pws-handset", "--pcap", name, "--follow", "--json", stdout=subprocess.PIPE)
    phone.await_log("following")
    return phone


def follow_delay(lab: Lab) -> None:
    """Each alert's segment is the last packet that is written, so no later packet can push it out."""
    phone = follower(lab, "delay.pcap")
    assert phone.popen.stdout
    delays = []
    with (lab.folder / "delay.pcap").open("ab", buffering=0) as capture:
        for serial in range(50):
            start = 160 * serial
            capture.write(mac_lte_record(start, CMAS_PAGE) + mac_lte_record(start + 5, LISTING))
            time.sleep(0.001 * serial)
            began = time.monotonic()
            capture.write(mac_lte_record(start + 25, si(sib12(serial))))
            assert b'"alert"' in phone.popen.stdout.readline()
            delays.append(1000 * (time.monotonic() - began))
    show("--follow, from the last segment to the alert, the longest of 50", [max(delays)], " ms", 200)


def cycle(number: int) -> bytes:
    """10.24 s as srsue captures them: SIB1 every 20 ms, and one new warning that pages 32 phones."""
    events = [(at, LISTING if at < 640 else QUIET) for at in range(5, CYCLE_MS, 20)]
    events += [(at, CMAS_PAGE) for at in range(9, 320, 10)]
    events += [(at, si(sib12(number))) for at in range(29, 640, 160)]
    return b"".join(mac_lte_record(number * CYCLE_MS + at, pdu) for at, pdu in sorted(events))


def follow_memory(lab: Lab) -> None:
    phone = follower(lab, "long.pcap")
    assert phone.popen.stdout
    cycles_in_an_hour, sizes = 352, []
    with (lab.folder / "long.pcap").open("ab", buffering=0) as capture:
        for hour in range(10):
            for number in range(hour * cycles_in_an_hour, (hour + 1) * cycles_in_an_hour):
                capture.write(cycle(number))
            for _ in range(cycles_in_an_hour):
                assert b'"alert"' in phone.popen.stdout.readline()
            sizes.append(phone.memory_kb())
    phone.popen.terminate()
    summary = json.loads(phone.popen.communicate()[0])
    assert summary["served"] == summary["paged"] >= 32 * (10 * cycles_in_an_hour - 1)
    growth = (sizes[-1] - sizes[0]) / 1024
    note = f"It holds {sizes[-1] / 1024:.1f} MiB at the end."
    show("--follow, growth in memory from a capture's first hour to its tenth", [growth], " MiB", 0.5, note)


def scenarios(lab: Lab) -> None:
    air_suite(lab)
    follow_delay(lab)
    follow_memory(lab)
