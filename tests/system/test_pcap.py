"""These tests run `pws-handset --pcap` on the captures that tests/data/README.md describes."""
import json
import struct
import subprocess

import pytest

from lab import ROOT

DATA = ROOT / "tests/data"


def play(lab, path):
    lines = lab.run("pws-handset", "--json", "--pcap", path).splitlines()
    *alerts, summary = [json.loads(line) for line in lines if line.startswith("{")]
    return alerts, summary, "\n".join(line for line in lines if not line.startswith("{"))


def edited(lab, keep):
    """srsue.pcap with only the packets for which keep(number, is paging, PDU) holds."""
    data, at, number = (DATA / "srsue.pcap").read_bytes(), 24, 0
    out = data[:at]
    while at < len(data):
        end = at + 16 + struct.unpack_from("<I", data, at + 8)[0]
        out += data[at:end] * bool(keep(number, data[at + 18] == 1, data[at + 26 : end]))
        at, number = end, number + 1
    (lab.folder / "edited.pcap").write_bytes(out)
    return lab.folder / "edited.pcap"


def test_each_alert_is_shown_once_and_every_phone_is_served(lab):
    alerts, summary, remarks = play(lab, DATA / "srsue.pcap")
    assert [(alert["sib"], alert["message_id"], alert["cell"]) for alert in alerts] == [
        (12, 4380, 0x19B01),
        (10, 4353, 0x19B01),
        (11, 4353, 0x19B01),
    ]
    assert summary["served"] == summary["paged"] > 0 and remarks == ""


def test_a_window_that_moves(lab):
    _, summary, remarks = play(lab, DATA / "window-moved.pcap")
    assert (summary["paged"], summary["served"], summary["window_moved"]) == (
        256,
        156,
        100,
    ) and "window moved" in remarks
    assert "156 of 256" in lab.run("pws-handset", "--pcap", DATA / "window-moved.pcap")


def test_udp_framing_and_no_sib1(lab):
    alerts, summary, remarks = play(lab, DATA / "srsenb-mac.pcap")
    assert (
        (alerts, summary["served"]) == ([], 0)
        and summary["paged"] > 0
        and "no SIB1 in the capture" in remarks
    )


@pytest.mark.parametrize(
    "keep, reason",
    [
        (lambda number, paging, pdu: not paging, "never paged: 4380/0x3000"),
        (
            lambda number, paging, pdu: paging or not pdu[0] & 0x40 or pdu[11:14] == bytes.fromhex("601082"),
            "SIB not listed",
        ),
        (lambda number, paging, pdu: pdu[:3] != bytes.fromhex("004031"), "segments missing"),
    ],
)
def test_why_a_phone_stays_silent(lab, keep, reason):
    alerts, _, remarks = play(lab, edited(lab, keep))
    assert reason in remarks and 12 not in [alert["sib"] for alert in alerts]


def test_phones_that_the_end_cuts_short_are_left_out(lab):
    _, summary, remarks = play(lab, edited(lab, lambda number, paging, pdu: number < 80))
    assert summary["cut_short"] > 0 == summary["paged"] and remarks == ""


def test_a_file_that_breaks_off_or_is_no_capture(lab):
    (lab.folder / "cut.pcap").write_bytes((DATA / "srsue.pcap").read_bytes()[:-5])
    alerts, _, remarks = play(lab, "cut.pcap")
    assert len(alerts) == 3 and "breaks off" in remarks
    assert "cannot read it as a capture" in lab.run("pws-handset", "--pcap", ROOT / "README.md", status=1)
    (lab.folder / "other.pcap").write_bytes(
        (DATA / "srsue.pcap").read_bytes()[:24] + struct.pack("<4I", 0, 0, 20, 20) + b"\x45" * 20
    )
    assert "is MAC-LTE" in lab.run("pws-handset", "--pcap", "other.pcap", status=1)


def test_strict_fails_unless_phones_were_paged_and_all_were_served(lab):
    lab.run("pws-handset", "--strict", "--pcap", ROOT / "tests/data/srsue.pcap")
    lab.run("pws-handset", "--strict", "--pcap", ROOT / "tests/data/window-moved.pcap", status=1)
    lab.run("pws-handset", "--strict", "--pcap", edited(lab, lambda *packet: False), status=1)


def test_gsmtap_beside_another_link_type_and_a_short_snap_length(lab):
    data, at = (DATA / "srsue.pcap").read_bytes(), 24
    out = data[:20] + struct.pack("<I", 228)  # raw IPv4
    while at < len(data):
        end = at + 16 + struct.unpack_from("<I", data, at + 8)[0]
        rrc = bytes([2, 4, 13] + [0] * 9 + [6 if data[at + 18] == 1 else 5, 0, 0, 0]) + data[at + 26 : end]
        udp = struct.pack(">4H", 4729, 4729, 8 + len(rrc), 0) + rrc
        packet = struct.pack(">BxH4xBBxx8s", 0x45, 20 + len(udp), 64, 17, b"\x7f\0\0\1" * 2) + udp
        out += data[at : at + 8] + struct.pack("<II", len(packet), len(packet)) + packet
        at = end
    (lab.folder / "log.pcap").write_bytes(out)
    (lab.folder / "other.pcap").write_bytes(data[:20] + struct.pack("<5I", 1, 0, 0, 60, 60) + bytes(60))

    def tool(command):
        return subprocess.run(command.split(), cwd=lab.folder, check=True, capture_output=True).stdout

    def texts(path):
        return [(alert["message_id"], alert.get("text")) for alert in play(lab, path)[0]]

    assert tool("tshark -r log.pcap -Y lte-rrc.sib12_v920_element")
    tool("mergecap -F pcapng -w both.pcapng other.pcap log.pcap")
    assert texts("log.pcap") == texts("both.pcapng") == texts(DATA / "srsue.pcap") != []
    tool("editcap -s 70 log.pcap cut.pcap")
    assert "snap length" in lab.run("pws-handset", "--pcap", "cut.pcap", status=1)
