"""make interop: warnings through a real srsenb, judged by what srsue's PHY heard."""
import json
import os
import shutil
import signal
import subprocess

import pytest

import settings
import wire
from lab import RELEASE, A, B, Lab, Process, until

SIZES = {6: 392, 15: 1384, 25: 2216, 50: 2216, 100: 2216}
OCCASIONS = 32  # in a paging cycle
LOST_AT_6_PRB = 8  # of them, to SI in the only common PDCCH slot
SHORT = "This is a test of the warning system. No action is needed."
LONG = " ".join(f"word{i}" for i in range(200))[:1395]
MAC_LTE = 'uat:user_dlts:"User 0 (DLT=147)","mac-lte-framed","0","","0",""'
PATIENCE = 600
HOME = {"HOME": str(RELEASE)}  # srsRAN keeps its FFT plans there, which take a minute to make


class Network:
    """pwsd, srsenb, and a srsue on each carrier."""

    def __init__(self, lab, prb, carriers, **environment):
        self.environment = {**HOME, **environment}
        self.lab, self.prb, self.cells = lab, prb, [A, B][:carriers]
        self.captures = {cell: [] for cell in self.cells}
        self.handed = []  # what pwsd gave the eNB
        self.daemon = lab.daemon(
            manual=False,
            cells="from-enb",
            radio={"enb": "attached"},
            state={"path": "state.db"},
            s1={"listen": {"s1_setup": True}},
        )
        self.monitor = self.daemon.radio()
        self.start_radio()

    def start_radio(self):
        lab = self.lab
        ports = [(lab.port(), lab.port()) for _ in self.cells]
        address = "127.1.%d.%d" % divmod(ports[0][0], 256)  # for GTP-U, whose port is fixed
        path = settings.write_enb(lab.folder, self.prb, ports, address)
        environment = {**self.environment, "PWS_SOCKET": str(self.daemon.folder / "radio")}
        self.radio = [Process(lab, [os.environ["SRSENB"], path], environment)]
        for carrier, cell in enumerate(self.cells):
            capture = lab.folder / f"{len(lab.processes)}.pcap"
            path = settings.write_ue(lab.folder, self.prb, carrier, ports[carrier])
            self.radio.append(
                Process(lab, [os.environ["SRSUE"], path], {**HOME, "PWS_CAPTURE": str(capture)})
            )
            self.captures[cell].append(capture)
        self.wait(
            lambda: all(
                paths[-1].exists() and paths[-1].stat().st_size > 4000 for paths in self.captures.values()
            )
        )
        self.wait(self.cells_are_up)

    def cells_are_up(self):
        return [cell["cell"] for cell in self.daemon.call("cells") if cell["up"]] == self.cells

    def stop_radio(self):
        for process in self.radio:
            process.send_signal(signal.SIGTERM)
        for process in self.radio:
            process.popen.wait(PATIENCE)

    def wait(self, condition):
        def check():
            assert all(process.popen.poll() is None for process in self.radio), "".join(
                p.log() for p in self.radio
            )
            self.handed += self.monitor.drain()
            return condition()

        until(check, PATIENCE)

    def wait_for_air(self, milliseconds):
        end = self.daemon.call("stats")["time_ms"] + milliseconds
        self.wait(lambda: self.daemon.call("stats")["time_ms"] > end)

    def segments(self, cell):
        return [line for line in self.handed if line["type"] == "si" and line["cell"] == cell]

    def is_silent(self):
        last = {(line["cell"], line["sib"]): line["type"] for line in self.handed if "sib" in line}
        return set(last.values()) == {"clear"}

    def wait_between_broadcasts(self, count):
        def is_time():
            made = min(self.daemon.counts()[1, cell] for cell in self.cells)
            self.handed += self.monitor.drain()
            return made >= count and self.is_silent()

        self.wait(is_time)

    def write(self, text, period):
        flags = f"write --id monthly-test --serial 1 --period {period} --count 0 --concurrent"
        self.daemon.pws_mme(*flags.split(), "--text", text)

    def kill(self):
        """Returns the counts, once the UEs have seen the SIB leave SIB1."""
        answer = json.loads(self.daemon.pws_mme("--json", "kill", "--id", "monthly-test", "--serial", 1))
        self.wait_for_air(500)
        self.stop_radio()
        return {cell["cell"]: cell["broadcasts"] for cell in answer["cells"]}


def tshark(capture, only, *names):
    command = ["tshark", "-2", "-o", MAC_LTE, "-r", capture, "-Y", only, "-T", "fields"]
    output = subprocess.check_output(
        command + [f"-e{name}" for name in names], text=True, stderr=subprocess.DEVNULL
    )
    return [line.split("\t") for line in output.splitlines()]


def segments_heard(capture):
    """Of SIB12, one for each window: srsenb repeats a message within it."""
    rows = tshark(
        capture, "lte-rrc.sib12_v920_element", "mac-lte.sfn", "lte-rrc.warningMessageSegmentNumber_r9"
    )
    windows = [(int(frame) // 8, int(segment)) for frame, segment in rows]
    return [window[1] for i, window in enumerate(windows) if not i or window != windows[i - 1]]


def judge(network, counts, text, broadcasts, primaries=0):
    assert network.daemon.call("stats")["segments_failed"] == 0
    for cell, captures in network.captures.items():
        for capture in captures:  # for whoever wants to look
            shutil.copy(capture, RELEASE / f"interop-{cell:x}.pcap")
        handed = [line for line in network.segments(cell) if line["sib"] == 12]
        assert sum(map(segments_heard, captures), []) == [line["segment"] for line in handed]
        counting = [line for line in handed if not line["extra"] and line["segment"] + 1 == line["segments"]]
        assert counts[cell] == len(counting) >= broadcasts
        paged = 0
        for capture in captures:
            assert not tshark(capture, "_ws.malformed", "frame.number")
            pages = tshark(
                capture,
                "lte-rrc.warningMessageSegment.decoded_page",
                "lte-rrc.warningMessageSegment.decoded_page",
            )
            assert pages[0][0].replace(",", "") == text
            output = network.lab.run("pws-handset", "--json", "--pcap", capture)
            *alerts, summary = map(json.loads, output.splitlines())
            assert [alert.get("text") for alert in alerts if alert["cell"] == cell] in (
                [text],
                [text, None],
                [None, text],
            )
            assert len(alerts) == 1 + primaries and summary["served"] == summary["paged"]
            paged += summary["paged"]
        wanted = (counts[cell] + primaries) * OCCASIONS
        lost = (counts[cell] + primaries) * LOST_AT_6_PRB * (network.prb == 6)
        print(
            f"cell {cell:#x}: {len(handed)} segments, Kill said {counts[cell]},",
            f"{paged} of {wanted} occasions paged, all served",
        )
        assert wanted - lost <= paged <= wanted


@pytest.fixture
def lab():
    with Lab(RELEASE) as made:
        try:
            yield made
        finally:
            for process in made.processes[1:]:
                process.send_signal(signal.SIGKILL)


@pytest.mark.parametrize("prb, carriers", [(6, 1), (15, 1), (25, 1), (25, 2), (50, 1), (100, 1)])
def test_bandwidths_and_carriers(lab, prb, carriers):
    network = Network(lab, prb, carriers)
    stated = [
        (cell["tac"], cell["si_size_bits"], cell["paging_cycle_ms"]) for cell in network.daemon.call("cells")
    ]
    assert stated == [(settings.TAC, SIZES[prb], 320)] * carriers
    network.write(SHORT, period=3)
    network.wait_between_broadcasts(3)
    judge(network, network.kill(), SHORT, 3)


@pytest.mark.parametrize("subframe", [19, 25])
def test_subframes_that_are_scheduled_out_of_order(lab, subframe):
    """19 is the last before our window, and 25 lies in it."""
    network = Network(lab, 25, 1, PWS_LATE_SUBFRAME=str(subframe))
    network.write(SHORT, period=3)
    network.wait_between_broadcasts(3)
    judge(network, network.kill(), SHORT, 3)


def test_a_primary_in_the_middle_of_15_pages(lab):
    network = Network(lab, 15, 1)
    mme = network.daemon.mme()
    mme.accept_setup()
    network.write(LONG, period=20)
    network.wait(lambda: len(network.segments(A)) >= 2)
    mme.send(wire.write(2, id=4353, count=1, contents=b"", type=0x380))
    network.wait(lambda: network.daemon.call("history"))
    network.wait_between_broadcasts(1)
    sibs = [line["sib"] for line in network.segments(A) if not line["extra"]]
    assert sibs[0] == sibs[-1] == 12 and 10 in sibs
    judge(network, network.kill(), LONG, 1, primaries=1)


def test_15_pages_every_3_s_for_a_minute(lab):
    network = Network(lab, 25, 1)
    # With no core, srsue leaves the cell for 0.3 s before each of its five attempts to attach, 25 s apart.
    network.wait_for_air(105000)
    network.write(LONG, period=3)
    network.wait_between_broadcasts(21)
    assert network.daemon.call("stats")["skipped"] == 0
    judge(network, network.kill(), LONG, 21)


@pytest.mark.parametrize("restarted", ["pwsd", "srsenb"])
def test_a_restart(lab, restarted):
    network = Network(lab, 25, 1)
    network.write(SHORT, period=8)
    network.wait_between_broadcasts(1)
    if restarted == "pwsd":
        network.daemon.restart()
        network.monitor = network.daemon.radio()
        network.wait(network.cells_are_up)
    else:
        network.wait_for_air(200)
        network.stop_radio()
        until(lambda: not network.cells_are_up())
        network.start_radio()
    network.wait_between_broadcasts(3)
    judge(network, network.kill(), SHORT, 3)
