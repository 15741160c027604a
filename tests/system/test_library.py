"""These tests use libpwsradio as an eNB's author would, and check its output with tshark."""
import ctypes
import errno
import json
import random
import signal
import socket
import subprocess

import pytest

import wire
from lab import ATTACHED, LONG, RELEASE, ROOT, A, B, Process, until
from wire import write

WINDOWS = [1, 2, 5, 10, 15, 20, 40]


class Bytes(ctypes.Structure):
    _fields_ = [("data", ctypes.c_void_p), ("size", ctypes.c_size_t)]

    def read(self):
        return ctypes.string_at(self.data, self.size) if self.size else b""


class Config(ctypes.Structure):
    _fields_ = [("sib1", Bytes)] + [(name, ctypes.c_uint) for name in ("period", "cycle", "nb", "bits")]


class Subframe(ctypes.Structure):
    _fields_ = [("sib1", Bytes), ("si", Bytes), ("si_index", ctypes.c_uint), ("paging", ctypes.c_uint)]


library = ctypes.CDLL(str(RELEASE / "lib/libpwsradio.so"), use_errno=True)
library.pws_radio_open.restype = ctypes.c_void_p
library.pws_radio_subframe.restype = Subframe
library.pws_paging_mark.restype = ctypes.c_size_t


def field(value, width):
    return format(value, f"0{width}b")


def octets(bits):
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def sib1(window=20, own=((1, [0]),), plmns=("001-01",), csg=False, p_max=False, tdd=None, extended=False):
    """By the ASN.1 of TS 36.331 6.2.2. `own` holds each SI message's periodicity and SIB types."""
    bits = "01" + "".join(field(bool(present), 1) for present in (p_max, tdd is not None, extended, csg))
    bits += field(len(plmns) - 1, 3)
    for mcc, mnc in (plmn.split("-") for plmn in plmns):
        digits = ["".join(field(int(digit), 4) for digit in part) for part in (mcc, mnc)]
        bits += field(bool(mcc), 1) + digits[0] + field(len(mnc) - 2, 1) + digits[1] + "1"
    bits += field(7, 16) + field(A, 28) + "10" + field(csg, 1) + field(12345, 27) * csg
    bits += "1" + field(5, 6) + field(2, 3) + field(50, 6) * p_max + field(6, 6) + field(len(own) - 1, 5)
    for periodicity, types in own:
        bits += field(periodicity, 3) + field(len(types), 5)
        bits += "".join(field(type, 5) if type < 16 else "1" + field(type - 16, 7) for type in types)
    bits += "" if tdd is None else field(tdd, 3) + field(7, 4)
    extension = "01" "100" if extended is True else extended or ""
    return octets(bits + field(WINDOWS.index(window), 3) + field(21, 5) + extension)


# From v890 to v1530, with nothing in them but one positioning SI message of one SIB.
POSITIONING = "01 001 001 0010 00001 01 01 01 0001 01 000010000 0 00000 001 00000 0000 000000".replace(
    " ", ""
)


class Radio:
    """One cell, and a daemon that is only a socket."""

    def __init__(self, lab, message, period=0, cycle=320, nb=32, bits=2216):
        self.path, self.tti = lab.folder / f"{lab.port()}.sock", 0
        self.listener = socket.socket(socket.AF_UNIX)
        self.listener.bind(str(self.path))
        self.listener.listen()
        config = Config(Bytes(ctypes.cast(message, ctypes.c_void_p), len(message)), period, cycle, nb, bits)
        self.handle = ctypes.c_void_p(
            library.pws_radio_open(bytes(self.path), ctypes.byref(config), ctypes.c_size_t(1))
        )

    def __enter__(self):
        assert self.handle
        return self

    def __exit__(self, *exception):
        library.pws_radio_close(self.handle)

    def run(self, count, grant=True):
        seen = []
        for self.tti in range(self.tti + 1, self.tti + count + 1):
            now = library.pws_radio_subframe(self.handle, ctypes.c_size_t(0), self.tti % 10240)
            seen.append((self.tti, now.sib1.read(), now.si.read(), now.si_index, now.paging))
            if now.si.size and grant:
                library.pws_radio_sent(self.handle, ctypes.c_size_t(0))
        return seen

    def accept(self):
        self.run(10)
        self.connection = self.listener.accept()[0]
        self.connection.settimeout(60)
        self.lines, self.granted = map(json.loads, self.connection.makefile("rb")), 1
        return next(self.lines)

    def tell(self, *lines, raw=b""):
        """Returns once the library has read them, which it shows by the hello that follows."""
        self.granted += 1
        lines = [{"cell": A, "time_ms": self.tti, **line} for line in lines] + [
            {"type": "hello", "cells": [0] * self.granted}
        ]
        self.connection.sendall(raw + "".join(json.dumps(line) + "\n" for line in lines).encode())
        until(lambda: library.pws_radio_granted(self.handle) == self.granted)

    def report(self):
        return next(line for line in self.lines if line["type"] != "tick")


def si(sib, seq=1):
    return {"type": "si", "seq": seq, "sib": sib, "pdu": "aabb"}


def test_tshark_reads_each_sib1_with_a_hole_and_the_rest_as_it_was(lab):
    chance, wanted, written = random.Random(1), [], []
    for _ in range(25):
        own = [
            (chance.randrange(2, 7), chance.sample([0, 1, 2, 10, 16, 17], chance.randrange(3)))
            for _ in range(chance.randrange(1, 4))
        ]
        plmns = ["310-410", "-26", "001-01", "-001"][: chance.randrange(1, 5)]
        flags = {name: chance.random() < 0.5 for name in ("csg", "p_max", "extended")}
        settings = dict(window=chance.choice(WINDOWS[3:]), plmns=plmns, tdd=chance.choice([None, 1]), **flags)
        with Radio(lab, sib1(own=own, **settings), period=320) as radio:
            stated = radio.accept()["radio"][0]
            assert (
                stated["plmns"] == ["310-410", "310-26", "001-01", "001-001"][: len(plmns)]
                and stated["tac"] == 7
            )
            radio.tell(si(10))
            radio.run(80)
            radio.tell(si(12), si(11))
            radio.run(80)
            radio.tell({"type": "clear", "sib": 10})
            written.append(radio.run(80)[-1][1])
        wanted.append(sib1(own=own + [(2, []), (2, [8]), (2, [9])], **settings))
    assert [message.rstrip(b"\0") for message in written] == [message.rstrip(b"\0") for message in wanted]
    for types, tag, fault in wire.tshark(
        "lte_rrc.bcch_dl_sch", written, "lte-rrc.SIB_Type", "lte-rrc.systemInfoValueTag", "_ws.malformed"
    ):
        assert (types.split(",")[-2:], tag, fault) == (["8", "9"], "21", "")


def test_tshark_reads_each_paging_message_with_its_records_and_indications():
    chance, marked, wanted = random.Random(2), [], []
    for _ in range(200):
        tmsis = [chance.getrandbits(32) for _ in range(chance.randrange(4))]
        records = ["000" + field(1, 8) + field(tmsi, 32) + "0" for tmsi in tmsis] + [
            "001" + field(9, 4) + "0111" * 15 + "1"
        ] * chance.randrange(2)
        tail, paging = chance.choice(
            ["", "00", "0100", "10" + field(1, 8) + field(0xEE, 8)]
        ), chance.randrange(1, 4)
        bits = (
            "0"
            + field(bool(records), 1)
            + "00"
            + field(bool(tail), 1)
            + field(len(records) - 1, 4) * bool(records)
            + "".join(records)
            + tail
        )
        message = octets(bits) if records or tail else b""
        room = ctypes.create_string_buffer(message + b"\xff\xff")
        size = library.pws_paging_mark(room, ctypes.c_size_t(len(message)), paging)
        assert size <= max(len(message), 1) + 1
        marked.append(room.raw[:size])
        wanted.append(
            [",".join(f"{tmsi:08x}" for tmsi in tmsis), "0" * (paging & 1), "0" * (paging >> 1), ""]
        )
    assert (
        wire.tshark(
            "lte_rrc.pcch",
            marked,
            "lte-rrc.m_TMSI",
            "lte-rrc.etws_Indication",
            "lte-rrc.cmas_Indication_r9",
            "_ws.malformed",
        )
        == wanted
    )


@pytest.mark.parametrize(
    "tdd, nb, frames, subframes",
    [
        (None, 32, 1, [9]),
        (None, 64, 1, [4, 9]),
        (None, 128, 1, [0, 4, 5, 9]),
        (None, 4, 8, [9]),
        (1, 16, 2, [0]),
        (1, 64, 1, [0, 5]),
        (2, 128, 1, [0, 1, 5, 6]),
    ],
)
def test_each_paging_occasion_of_one_cycle_is_marked_once_sib1_lists_the_sib(lab, tdd, nb, frames, subframes):
    with Radio(lab, sib1(tdd=tdd), nb=nb) as radio:
        radio.accept()
        radio.tell(si(12), {"type": "page", "sib": 12, "duration_ms": 320})
        marked = [(tti, paging) for tti, _, _, _, paging in radio.run(1000) if paging]
    assert marked == [(tti, 2) for tti in range(80, 400) if tti // 10 % frames == 0 and tti % 10 in subframes]


def test_a_segment_has_its_whole_window_and_is_reported_when_that_closes(lab):
    with Radio(lab, sib1(own=[(1, []), (2, [0])])) as radio:
        assert radio.accept()["radio"][0]["si_period_ms"] == 160
        radio.tell(si(12, seq=5), si(12, seq=6))
        assert [(tti, index) for tti, _, pdu, index, _ in radio.run(300) if pdu] == [
            (tti, 2) for tti in range(200, 220)
        ]
        assert radio.report() == {"type": "sent", "seq": 5}
        radio.run(160, grant=False)
        assert radio.report() == {"type": "failed", "seq": 6, "reason": "no grant"}


def test_windows_that_fall_on_the_uplink_are_passed_over(lab):
    with Radio(lab, sib1(window=2, tdd=1)) as radio:
        radio.accept()
        radio.tell(si(10), si(11), si(12))
        assert sorted({index for _, _, pdu, index, _ in radio.run(200) if pdu}) == [2, 4, 5]


@pytest.mark.parametrize(
    "message, settings, number, reason",
    [
        (sib1(window=40), {"period": 80}, errno.ENOSPC, "no room"),
        (sib1(window=40, own=[(0, []), (0, [0])]), {}, errno.ENOSPC, "no room"),
        (sib1(window=1, own=[(6, [])] * 30), {}, errno.ENOSPC, "no room"),
        (sib1(own=[(1, [9])]), {}, errno.EINVAL, "already"),
        (sib1()[:9], {}, errno.EINVAL, "cut short"),
        (wire.VECTORS["sib12-only"], {}, errno.EINVAL, "SystemInformationBlockType1"),
        (sib1(plmns=["-01"]), {}, errno.EINVAL, "no MCC"),
        (bytes.fromhex("4840040300010019b018146010828205492a0100c0"), {}, errno.EINVAL, "ListExt"),
        (sib1(extended=POSITIONING), {}, errno.EINVAL, "posSchedulingInfoList"),
        (sib1(window=1, own=[(6, [0, 1, 2])] * 11), {"bits": 392}, errno.ENOSPC, "si_size_bits"),
        (sib1(), {"nb": 3}, errno.EINVAL, "paging_nb"),
        (sib1(), {"cycle": 100}, errno.EINVAL, "paging_cycle_ms"),
        (sib1(), {"bits": 4000}, errno.EINVAL, "si_size_bits"),
    ],
)
def test_a_cell_that_cannot_carry_warnings_is_refused_with_the_reason(
    lab, capfd, message, settings, number, reason
):
    assert not Radio(lab, message, **settings).handle and ctypes.get_errno() == number
    assert reason in capfd.readouterr().err


def test_tshark_finds_the_positioning_list_where_the_library_does():
    assert (
        wire.tshark("lte_rrc.bcch_dl_sch", [sib1(extended=POSITIONING)], "lte-rrc.posSchedulingInfoList_r15")[
            0
        ][0]
        == "1"
    )


def test_a_second_operators_tac_and_cell_identity_are_logged_as_unused(lab, capfd):
    to_v1430 = "01 001 001 0010 00001 01 01 01".replace(" ", "")
    plmn_001_02 = "1" + field(0x001, 12) + "0" + field(0x02, 8) + "1"
    shared = sib1(extended=to_v1430 + "0010" + "000" + "000" + plmn_001_02 + field(9, 16) + field(B, 28))
    fields = "lte-rrc.trackingAreaCode_r14", "_ws.malformed"
    assert wire.tshark("lte_rrc.bcch_dl_sch", [shared], *fields) == [["0009", ""]]
    for message, is_logged in [(sib1(extended=to_v1430 + "0000"), False), (shared, True)]:
        with Radio(lab, message) as radio:
            assert [(cell["cell"], cell["tac"]) for cell in radio.accept()["radio"]] == [(A, 7)]
        assert ("cellAccessRelatedInfoList" in capfd.readouterr().err) == is_logged


def test_a_plmn_that_sib1_lists_twice_is_stated_once(lab):
    with Radio(lab, bytes.fromhex("40c00403800806000e0033603028c02105000000")) as radio:
        assert radio.accept()["radio"][0]["plmns"] == ["001-01"]


def test_paging_with_a_release_15_record_gains_the_indication():
    message = bytes.fromhex("402001bfffffffffffc0")
    room = ctypes.create_string_buffer(message + b"\0\0")
    size = library.pws_paging_mark(room, ctypes.c_size_t(len(message)), 2)
    fields = "lte-rrc.ue_Identity", "lte-rrc.cmas_Indication_r9", "_ws.malformed"
    before, after = wire.tshark("lte_rrc.pcch", [message, room.raw[:size]], *fields)
    assert list(after) == [before[0], "0", before[2]] and before[1] == ""


def test_a_late_subframe_gains_no_time_and_its_grant_goes_to_no_other_window(lab):
    with Radio(lab, sib1()) as radio:
        radio.accept()
        radio.tell(si(12, seq=5), si(12, seq=6))
        opens = next(tti for tti, _, pdu, _, _ in iter(lambda: radio.run(1, grant=False)[0], None) if pdu)
        assert library.pws_radio_subframe(radio.handle, ctypes.c_size_t(0), opens - 1).si.size == 0
        library.pws_radio_sent(radio.handle, ctypes.c_size_t(0))
        assert [tti for tti, _, pdu, _, _ in radio.run(60, grant=False) if pdu] == [
            *range(opens + 1, opens + 20)
        ]
        assert radio.report() == {"type": "failed", "seq": 5, "reason": "no grant"}


def test_a_daemon_that_sends_rubbish_stalls_or_goes_leaves_the_cell_its_own_sib1(lab):
    with Radio(lab, sib1(), bits=392) as radio:
        radio.accept()
        rubbish = random.Random(3).randbytes(100000) + b"\n" + b"[" * 50000 + b"\n" + b'{"a":' * 5000 + b"\n"
        radio.tell(
            si(13),
            {**si(12), "cell": 7},
            {**si(12), "pdu": "zz"},
            {**si(12, 2), "pdu": "00" * 50},
            raw=rubbish,
        )
        assert {(message, pdu) for _, message, pdu, _, _ in radio.run(200)} == {(sib1(), b"")}
        assert [radio.report()["type"] for _ in range(2)] == ["failed"] * 2
        radio.tell(*[si(12, seq) for seq in range(33)])
        assert radio.report() == {"type": "failed", "seq": 32, "reason": "the air is too far behind"}
        assert radio.run(100000)[-1][1] != sib1()  # and nobody reads its ticks
        radio.connection.shutdown(socket.SHUT_RDWR)
        assert radio.accept()["type"] == "hello" and radio.run(80)[-1][1] == sib1()


def test_a_subframe_makes_no_system_call_allocation_or_lock():
    status = subprocess.run([RELEASE / "tests/strict_subframes"]).returncode
    if status == 77:
        pytest.skip("this host does not allow seccomp's strict mode")
    assert status == 0


def test_two_threads_and_a_daemon_that_comes_and_goes_under_thread_sanitizer(lab):
    daemon = lab.plan(manual=False, radio=ATTACHED, state={"path": "state.db"})
    enb = Process(
        lab,
        [RELEASE / "threads/tests/lab_enb", daemon.folder / "radio", 400, 5, A, B],
        {"TSAN_OPTIONS": "exitcode=99"},
    )
    enb.await_log("cannot connect")
    daemon.start()
    until(lambda: sum(cell["up"] for cell in daemon.call("cells")) == 2)
    daemon.mme().ask(write(period=1, contents=LONG))
    until(lambda: min(daemon.counts().values()) >= 2)
    for up in (False, True):
        enb.send_signal(signal.SIGUSR1)
        until(lambda: daemon.call("cells")[0]["up"] == up)
    daemon.restart(signal.SIGKILL)
    until(lambda: daemon.call("stats")["broadcasts"] >= 4)
    assert enb.stop() == 0 and "ThreadSanitizer" not in enb.log()


def test_it_installs_with_its_header_and_needs_and_exports_nothing_else(lab):
    root = lab.folder / "root"
    subprocess.run(
        ["make", "-s", "-C", ROOT, "install-files", f"PREFIX={root}", f"SYSCONFDIR={root}/etc"], check=True
    )
    (lab.folder / "enb.c").write_text(
        "#include <pwsradio.h>\nint main(void) { uint8_t m[2]; return (int)pws_paging_mark(m, 0, PWS_CMAS); }"
    )
    script = f"cc -std=c99 -Wall -Werror enb.c $(pkg-config --cflags --libs {root}/lib/pkgconfig/pwsradio.pc)"
    script += f" && LD_LIBRARY_PATH={root}/lib ./a.out"
    assert subprocess.run(script, shell=True, cwd=lab.folder).returncode == 2
    for name in ("libpwsradio.so", "libpwsradio.a"):
        symbols = subprocess.check_output(
            ["nm", "-gj", "--defined-only", root / "lib" / name], text=True
        ).split()
        assert len(symbols) > 5 and all(symbol.startswith("pws_") for symbol in symbols)
    headers = subprocess.check_output(["objdump", "-p", root / "lib/libpwsradio.so"], text=True)
    assert [line.split()[1] for line in headers.splitlines() if "NEEDED" in line] == ["libc.so.6"]
