"""This module builds captures of a cell's broadcast channels, from RRC messages encoded here by hand."""
import struct
from typing import Iterable, Sequence

import wire

CELL = 0x19B01
ETWS_PAGE, CMAS_PAGE = b"\x10", b"\x0b\x00"
ETHERNET, MAC_LTE = 1, 147  # link types

Event = tuple[int, bytes]  # a time in milliseconds, and a PCCH or BCCH-DL-SCH message


def number(value: int, width: int) -> str:
    return format(value, f"0{width}b")


def octets(data: bytes) -> str:
    assert len(data) < 128
    return "".join(number(octet, 8) for octet in bytes([len(data)]) + data)


def packed(bits: str) -> bytes:
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def sib1(*messages: Sequence[int], cell: int = CELL) -> bytes:
    """Lists SIB2's SI message, and then one for each list of SIB numbers. Windows are 20 ms in 160 ms."""
    plmn = "000" + "1" + "0000" "0000" "0001" + "0" + "0000" "0001" + "1"
    access = "0" + plmn + number(1, 16) + number(cell, 28) + "100"
    schedule = number(len(messages), 5) + "".join(
        "001" + number(len(sibs), 5) + "".join(number(sib - 3, 5) for sib in sibs) for sibs in [[], *messages]
    )
    return packed("01" + "000" + access + "0" + number(5, 6) + number(6, 6) + schedule + "101" + "00000")


def si(*sibs: str) -> bytes:
    return packed("0000" + number(len(sibs) - 1, 5) + "".join(sibs))


SIB3 = "00001" + "0" * 31


def sib10(serial: int = 1) -> str:
    return "01000" + "00" + number(4355, 16) + number(serial, 16) + number(0x0780, 16)


def segment(message_id: int, serial: int, index: int, count: int) -> str:
    """The fields that SIB11 and SIB12 share, for one of `count` segments of the text "Test"."""
    size = -(-len(wire.PAGE) // count)
    head = number(message_id, 16) + number(serial, 16) + str(int(index == count - 1)) + number(index, 6)
    return head + octets(wire.PAGE[index * size : (index + 1) * size]) + number(1, 8)


def sib11(serial: int = 1, index: int = 0, count: int = 1) -> str:
    return "01001" + "01" + segment(4355, serial, index, count)


def sib12(serial: int = 1, index: int = 0, count: int = 1) -> str:
    return "10000000" + octets(packed("010" + segment(4380, serial, index, count)))


def header(link_type: int) -> bytes:
    return struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 65535, link_type)


def record(time_ms: int, packet: bytes) -> bytes:
    return struct.pack("<4I", time_ms // 1000, time_ms % 1000 * 1000, len(packet), len(packet)) + packet


def gsmtap_record(time_ms: int, pdu: bytes, version: int = 2) -> bytes:
    is_page = pdu in (ETWS_PAGE, CMAS_PAGE)
    if version == 2:
        head = bytes([2, 4, 13] + [0] * 9 + [6 if is_page else 5, 0, 0, 0])
    else:
        head = struct.pack(">BxHHHHH", 3, 3, 0x0403, 7 if is_page else 3, 0xFFFE, 0)
    udp = struct.pack(">4H", 13337, 4729, 8 + len(head + pdu), 0) + head + pdu
    ip = struct.pack(">BxH4xBBxx8s", 0x45, 20 + len(udp), 64, 17, b"\x7f\0\0\1" * 2)
    return record(time_ms, bytes(12) + b"\x08\0" + ip + udp)


def mac_lte_record(time_ms: int, pdu: bytes) -> bytes:
    rnti_type = 1 if pdu in (ETWS_PAGE, CMAS_PAGE) else 4
    subframe = time_ms // 10 % 1024 << 4 | time_ms % 10
    return record(time_ms, struct.pack(">4BHB", 1, 1, rnti_type, 4, subframe, 1) + pdu)


def phone_log(events: Iterable[Event], version: int = 2) -> bytes:
    """A capture as a phone's logging tool writes it: GSMTAP, with no subframe numbers."""
    return header(ETHERNET) + b"".join(gsmtap_record(*event, version) for event in events)


def mac_capture(events: Iterable[Event]) -> bytes:
    """A capture as srsue writes it: MAC-LTE, where each message must lie in its SI window."""
    return header(MAC_LTE) + b"".join(mac_lte_record(*event) for event in events)
