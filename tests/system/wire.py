"""This module encodes and decodes S1AP and SBc-AP for the system tests.

It is written directly from the standards and shares no code with the C codec, so it can check that codec.
"""
import pathlib
import struct
import subprocess
import tempfile
from typing import Iterable, NamedTuple, Optional, Union

REJECT, IGNORE, NOTIFY = 0, 1, 2
PLMN = bytes.fromhex("00f110")
PAGE = bytes.fromhex("01d4f29cde" + "68341a8d46a3d1" * 11 + "0004")  # the text "Test"
ROWS = [line.split("\t") for line in (pathlib.Path(__file__).parent / "../data/encoded.tsv").open()]
VECTORS = {row[0]: bytes.fromhex(row[3]) for row in ROWS[1:]}

Field = tuple[int, int, bytes]


def u16(number: int) -> bytes:
    return struct.pack(">H", number)


def pages(count: int) -> bytes:
    """Returns Warning Message Contents that have `count` pages, each with the text "Test"."""
    return bytes([count]) + PAGE[1:] * count


def counted(data: bytes) -> bytes:
    """Returns `data` with its PER length determinant before it, in fragments if it is long."""
    out = b""
    while len(data) >= 16384:
        blocks = min(len(data) // 16384, 4)
        out += bytes([0xC0 | blocks]) + data[: blocks * 16384]
        data = data[blocks * 16384 :]
    return out + (bytes([len(data)]) if len(data) < 128 else u16(0x8000 | len(data))) + data


def fields(ies: Iterable[Field]) -> bytes:
    """Encodes IEs, each given as (id, criticality, value), without the count before them."""
    return b"".join(u16(ie) + bytes([criticality << 6]) + counted(value) for ie, criticality, value in ies)


def pdu(procedure: int, ies: list[Field], criticality: int = REJECT, outcome: int = 0) -> bytes:
    """Encodes a whole PDU. `outcome` is 0 for an initiating message, 1 for success and 2 for failure."""
    return bytes([outcome << 5, procedure, criticality << 6]) + counted(b"\0" + u16(len(ies)) + fields(ies))


def cells(ids: Iterable[int], plmn: bytes = PLMN) -> bytes:
    """Encodes a Warning Area List of cells."""
    entries = [plmn + struct.pack(">I", cell << 4) for cell in ids]
    return b"\0" + u16(len(entries) - 1) + b"\0" + b"".join(entries)


def tai_list(tacs: list[int], plmn: bytes = PLMN) -> bytes:
    """Encodes a list of TAIs, such as the List of TAIs of SBc-AP."""
    return u16(len(tacs) - 1) + b"".join(b"\0" + plmn + u16(tac) for tac in tacs)


def tais(tacs: list[int], plmn: bytes = PLMN) -> bytes:
    """Encodes a Warning Area List of tracking areas."""
    return b"\x20" + tai_list(tacs, plmn)


def eais(ids: list[int]) -> bytes:
    """Encodes a Warning Area List of emergency areas."""
    return b"\x40" + u16(len(ids) - 1) + b"".join(area.to_bytes(3, "big") for area in ids)


def kill_ies(serial: int = 0x3000, area: Optional[bytes] = None, id: int = 4370) -> list[Field]:
    return [(111, REJECT, u16(id)), (112, REJECT, u16(serial))] + ([(113, IGNORE, area)] if area else [])


def write_ies(
    serial: int = 0x3000,
    area: Optional[bytes] = None,
    id: int = 4370,
    period: int = 10,
    count: int = 0,
    concurrent: bool = True,
    contents: bytes = PAGE,
    type: Optional[int] = None,
    reports: Optional[int] = None,
) -> list[Field]:
    ies = kill_ies(serial, area, id) + [(114, REJECT, u16(min(period, 4095)))]
    if period > 4095:
        offset = (period - 4096).to_bytes(3, "big").lstrip(b"\0") or b"\0"
        ies.append((144, REJECT, bytes([(len(offset) - 1) << 6]) + offset))
    ies.append((115, REJECT, u16(count)))
    if type is not None:
        ies.append((116, IGNORE, u16(type)))
    if contents:
        ies += [(118, IGNORE, b"\x01"), (119, IGNORE, u16(len(contents) - 1) + contents)]
    if concurrent:
        ies.append((142, REJECT, b"\0"))
    return ies + ([] if reports is None else [(65001, IGNORE, u16(reports))])


def write(*args, **kwargs) -> bytes:  # type: ignore[no-untyped-def]
    return pdu(36, write_ies(*args, **kwargs))


def kill(serial: int = 0x3000, area: Optional[bytes] = None, id: int = 4370, all: bool = False) -> bytes:
    return pdu(43, kill_ies(serial, area, id) + [(191, REJECT, b"\0")] * all)


class Reader:
    """Reads the octet-aligned parts of a PER encoding, from front to back."""

    def __init__(self, data: bytes) -> None:
        self.data, self.at = data, 0

    def take(self, size: int) -> bytes:
        self.at += size
        assert self.at <= len(self.data)
        return self.data[self.at - size : self.at]

    def number(self, size: int) -> int:
        return int.from_bytes(self.take(size), "big")

    def counted(self) -> bytes:
        out = b""
        while (first := self.number(1)) >= 0xC0:
            out += self.take((first & 7) * 16384)
        return out + self.take(first if first < 128 else (first & 0x3F) << 8 | self.number(1))

    def cells(self, with_counts: bool) -> dict[int, int]:
        found = {}
        for index in range(self.number(2) + 1):
            # Without counts, a later entry's preamble bits are in the last octet of the previous cell.
            if with_counts or index == 0:
                assert self.number(1) == 0
            cell = self.number(7) >> 4 & 0xFFFFFFF
            assert cell not in found
            found[cell] = self.number(2) if with_counts else 0
        return found

    def groups(self, by_tai: bool, with_counts: bool) -> dict[int, dict[int, int]]:
        found = {}
        for index in range(self.number(2) + 1):
            if with_counts or index == 0:
                assert self.number(1) == 0
            key = self.number(5) & 0xFFFF if by_tai else self.number(3)
            found[key] = self.cells(with_counts)
        return found


class Message(NamedTuple):
    outcome: int
    procedure: int
    ies: dict[int, bytes]


def parse(data: bytes) -> Message:
    """Splits a PDU into its outcome, its procedure code and the undecoded value of each IE."""
    body = Reader(Reader(data[3:]).counted())
    body.take(1)
    if data[1] == 39:  # A PRIVATE MESSAGE has one IE, whose value is the real message.
        body.take(6)
        body = Reader(body.counted()[1:])
    return Message(
        data[0] >> 5, data[1], {body.number(3) >> 8: body.counted() for _ in range(body.number(2))}
    )


def grouped(response: bytes) -> dict[int, dict[int, int]]:
    """Returns a response's area list as {TAC or emergency area: {cell: count}}. A cell list has the key 0."""
    message = parse(response)
    assert message.outcome == 1
    value = message.ies.get(141 if message.procedure == 43 else 120)
    if value is None:
        return {}
    reader = Reader(value[1:])
    with_counts = message.procedure == 43
    return reader.groups(value[0] == 0x20, with_counts) if value[0] else {0: reader.cells(with_counts)}


def counts(response: bytes) -> dict[int, int]:
    """Maps each cell in a response to its Number of Broadcasts, which is 0 in a write response."""
    return {cell: count for group in grouped(response).values() for cell, count in group.items()}


def listed(response: bytes) -> list[int]:
    return list(counts(response))


def indicated(value: bytes) -> list[int]:
    """Decodes the cell list of a PWS Restart or Failure Indication."""
    return [int.from_bytes(value[5 + 7 * i : 9 + 7 * i], "big") >> 4 for i in range(value[0] + 1)]


def error_cause(data: bytes) -> int:
    """Returns the value of the protocol cause in an Error Indication."""
    message = parse(data)
    assert message.procedure == 15 and message.ies[2][0] >> 3 == 6
    return message.ies[2][0] & 7


def read_capture(path: str, *names: str, only: str = "frame") -> list[list[str]]:
    """Returns the named tshark fields for each packet that matches the display filter `only`."""
    command = ["tshark", "-2", "-r", path, "-Y", only, "-T", "fields"] + [f"-e{name}" for name in names]
    return [line.split("\t") for line in subprocess.check_output(command, text=True).splitlines()]


def tshark(dissector: str, pdus: list[bytes], *names: str) -> list[list[str]]:
    """Decodes the PDUs with this tshark dissector, and returns the named fields for each."""
    with tempfile.NamedTemporaryFile() as capture:
        dump = "".join(f"000000 {data.hex(' ')}\n" for data in pdus)
        # Wireshark 4.0 finds its SBc-AP dissector only by the SCTP port or payload protocol identifier.
        framing = ["-S", "29168,29168,24"] if dissector == "sbcap" else ["-P", dissector]
        subprocess.run(["text2pcap", "-q", *framing, "-", capture.name], input=dump.encode(), check=True)
        return read_capture(capture.name, *names)


UNAVAILABLE, FULL, NO_SUCH = "cell-unavailable", "table-full", "warning-does-not-exist"


def report(data: bytes) -> tuple[int, dict[int, Union[int, str]]]:
    """Decodes a status report, pwsd's private S1AP message, as asn1/private.asn1 defines it.

    Returns the report's number, and for each cell its broadcast count, a cause of failure, or "ready".
    A count that is not exact is "overflow" or "unknown".
    """
    ies = parse(data).ies
    bits, at = "".join(f"{octet:08b}" for octet in ies[65003]), 0
    found: dict[int, Union[int, str]] = {}

    def take(count: int, aligned: bool = False) -> int:
        nonlocal at
        at += (-at % 8 if aligned else 0) + count
        return int(bits[at - count : at], 2)

    for _ in range(take(16) + 1):
        present = take(6) >> 2
        cell = take(52, aligned=True) & 0xFFFFFFF
        found[cell] = take(16, aligned=True) if present & 4 else "ready"
        if present & 2:
            found[cell] = ["overflow", "unknown"][take(2)]
        if present & 1:
            found[cell] = [UNAVAILABLE, FULL, NO_SUCH][take(3)]
    return int.from_bytes(ies[65002], "big"), found


ID = [(5, REJECT, u16(4370)), (11, REJECT, u16(0x3000))]  # SBc-AP's Message Identifier and Serial Number
INDICATE = [(24, IGNORE, b"\0")]  # SBc-AP's Send Write-Replace-Warning-Indication


def sbc_write(
    where: Iterable[Field] = (), more: Iterable[Field] = INDICATE, period: int = 10, count: int = 0
) -> bytes:
    """Returns an SBc-AP Write-Replace Warning Request for a concurrent warning of one page."""
    timing = [(10, REJECT, u16(period)), (7, REJECT, u16(count))]
    text = [(3, IGNORE, b"\1"), (16, IGNORE, u16(83) + PAGE), (20, REJECT, b"\0")]
    return pdu(0, [*ID, *where, *timing, *text, *more])
