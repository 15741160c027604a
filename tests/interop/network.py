"""This module starts pwsd, srsenb and srsue for the interop tests, and judges srsue's captures."""
import json
import os
import shutil
import signal
import subprocess

import settings
from lab import RELEASE, TRANSPORT, A, B, Peer, Process, until

OCCASIONS = 32  # The paging occasions in one paging cycle.
LOST_AT_6_PRB = 8  # At 6 PRB, SI takes the only common PDCCH slot from up to this many occasions.
SHORT = "This is a test of the warning system. No action is needed."
LONG = " ".join(f"word{i}" for i in range(200))[:1395]
MAC_LTE = 'uat:user_dlts:"User 0 (DLT=147)","mac-lte-framed","0","","0",""'
PATIENCE = 600
S1AP_PORT = 36412
HOME = {"HOME": str(RELEASE)}  # srsRAN caches its FFT plans in $HOME. They take a minute to make.


class Network:
    """A running pwsd and srsenb, with one srsue on each carrier.

    An MME can connect to pwsd's own listener. srsenb keeps trying to reach an MME too, which a test can
    provide with `listen_as_mme` or `mme_flags`. `radio` holds further keys for pwsd's `radio` section.
    """

    def __init__(self, lab, prb, carriers, radio=None, **environment):
        self.udp_port = lab.port()
        # S1AP and GTP-U have fixed ports, so each network needs a loopback address of its own.
        self.address = "127.1.%d.%d" % divmod(self.udp_port, 256)
        self.environment = {**HOME, **environment}
        if TRANSPORT == "udp":
            preload = RELEASE / "tests/sctp_preload.so"
            self.environment.update(LD_PRELOAD=str(preload), PWS_SCTP_UDP_PORT=str(self.udp_port))
        self.lab, self.prb, self.cells = lab, prb, [A, B][:carriers]
        self.captures = {cell: [] for cell in self.cells}  # One file for each start of the cell's srsue.
        self.handed = []  # The lines that pwsd has sent to srsenb, as a monitor saw them.
        self.daemon = lab.daemon(
            manual=False,
            cells="from-enb",
            radio={"enb": "attached", **(radio or {})},
            state={"path": "state.db"},
            s1={"listen": {"s1_setup": True}, "through_enb": True},
        )
        self.monitor = self.daemon.radio()
        self.start_radio()

    def start_radio(self):
        lab = self.lab
        ports = [(lab.port(), lab.port()) for _ in self.cells]
        path = settings.write_enb(lab.folder, self.prb, ports, self.address)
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

    def listen_as_mme(self):
        return Peer(self.lab, "listen", S1AP_PORT, self.address, 64, self.udp_port)

    def mme_flags(self):
        """Returns the flags that make pws-mme the MME that srsenb connects to."""
        return ["--transport", TRANSPORT, "--listen", self.address, "--udp-port", self.udp_port]

    def cells_are_up(self):
        return [cell["cell"] for cell in self.daemon.call("cells") if cell["up"]] == self.cells

    def stop_radio(self):
        for process in self.radio:
            process.send_signal(signal.SIGTERM)
        for process in self.radio:
            process.popen.wait(PATIENCE)

    def wait(self, condition, monitor=True, patience=PATIENCE):
        """Waits for a condition, and fails if srsRAN exits. With `monitor`, it collects pwsd's lines."""

        def check():
            assert all(process.popen.poll() is None for process in self.radio), "".join(
                p.log() for p in self.radio
            )
            self.handed += self.monitor.drain() if monitor else []
            return condition()

        until(check, patience)

    def wait_for_air(self, milliseconds):
        end = self.daemon.call("stats")["time_ms"] + milliseconds
        self.wait(lambda: self.daemon.call("stats")["time_ms"] > end)

    def segments(self, cell):
        return [line for line in self.handed if line["type"] == "si" and line["cell"] == cell]

    def is_silent(self):
        last = {(line["cell"], line["sib"]): line["type"] for line in self.handed if "sib" in line}
        return set(last.values()) == {"clear"}

    def wait_between_broadcasts(self, count):
        """Waits until serial number 1 has had `count` broadcasts in each cell, and nothing is on air."""

        def is_time():
            made = min(self.daemon.counts()[1, cell] for cell in self.cells)
            self.handed += self.monitor.drain()
            return made >= count and self.is_silent()

        self.wait(is_time)

    def write(self, text, period):
        flags = f"write --id monthly-test --serial 1 --period {period} --count 0 --concurrent"
        self.daemon.pws_mme(*flags.split(), "--text", text)

    def kill(self):
        """Kills the warning, lets the UEs see the SIB leave SIB1, and stops srsRAN. Returns {cell: count}."""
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
    """Returns the number of each SIB12 segment received. Repetitions within one SI window count once."""
    rows = tshark(
        capture, "lte-rrc.sib12_v920_element", "mac-lte.sfn", "lte-rrc.warningMessageSegmentNumber_r9"
    )
    windows = [(int(frame) // 8, int(segment)) for frame, segment in rows]
    return [window[1] for i, window in enumerate(windows) if not i or window != windows[i - 1]]


def judge(network, counts, text, broadcasts, primaries=0):
    """Checks the captures against the segments that pwsd handed over, the text, and the Kill's `counts`.

    Each cell must have had at least `broadcasts` broadcasts, and `primaries` primary notifications.
    """
    assert network.daemon.call("stats")["segments_failed"] == 0
    for cell, captures in network.captures.items():
        for capture in captures:  # Keep a copy of the last capture, for inspection.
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
