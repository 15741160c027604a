"""These tests check that the configuration is read as people really save and type it."""
import socket

import pytest

from lab import ROOT

CLEAN = """enb: {plmn: 315-010, id: 0x19b, name: lab}
cells:
  - {id: 0x19b01, tac: 10, emergency_areas: [7]}
  - {id: 0x19b02, tac: 10}
s1: {transport: kernel, lenient: true, listen: {port: 36412}}
radio: {enb: simulated}
"""


def check(lab, text, status=0):
    (lab.folder / "c.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return lab.run("pwsd", "-c", "c.yaml", "--check", status=status)


def test_check_prints_what_was_understood(lab):
    printed = check(lab, CLEAN)
    for line in (
        "plmn: 315-010  # 130501",
        "{id: 0x19b02, plmn: 315-010, tac: 10,",
        "si_period_ms: 160",
        "si_size_bits: 1736",
        "paging_cycle_ms: 1280",
        "primary_hold_ms: 5120",
        "udp_port: 9899",
        "max_warnings_per_cell: 64",
        "resume_within_s: 300",
        '["127.0.0.0/8", "::1/128"]',
    ):
        assert line in printed
    everything = check(
        lab,
        CLEAN.replace(
            "lenient:",
            "connect: [{address: [mme.example, '::1']}], relay: {port: 1}, "
            "extensions: [counter-status, status-reports], lenient:",
        )
        + "state:\ncontrol: {}\nmetrics: {}\ncapture: {path: 'a\"b'}\n",
    )
    assert check(lab, everything) == everything


@pytest.mark.parametrize("name", ["lab.yaml", "pwsd.yaml"])
def test_the_examples_are_clean(lab, name):
    assert check(lab, (ROOT / "conf" / name).read_text()).startswith("enb:")


@pytest.mark.parametrize(
    "text",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("kernel", "Kernel")
        .replace("true", "TRUE")
        .replace("cells", "Cells")
        .replace("0x19b0", "0X19B0"),
        CLEAN.replace("tac: 10", "tac: 010").replace("36412", '"36412"'),
        f"---\n{CLEAN}...\n---\n",
        CLEAN.replace("315-010", "{mcc: 315, mnc: 010}"),
        CLEAN.replace("[7]", "[7, 7]"),
        CLEAN.replace("[7]", "7"),
        CLEAN.replace("- {id: 0x19b01", "- &a {id: 0x19b01").replace(
            "{id: 0x19b02, tac: 10}", "{id: 0x19b02, <<: *a, emergency_areas: []}"
        ),
    ],
    ids=range(11),
)
def test_other_spellings_mean_the_same(lab, text):
    assert check(lab, text) == check(lab, CLEAN)


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{i + 1}: &a{i + 1} [*a{i}, *a{i}]\n" for i in range(40))
MANY = "".join(f"\n  - {{id: {i}, tac: {i}}}" for i in range(65536))


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("315-010", "{mcc: 315,\n  mnc: 1}", "c.yaml:2:8: plmn: MNC '1' is not two or three digits"),
        ("lenient", "lenent", "c.yaml:5:25: s1: unknown key 'lenent'; did you mean 'lenient'?"),
        ("radio", "zzz", "use one of: enb, cells, s1, radio"),
        ("name: lab", "id: 1", "c.yaml:1:33: the key 'id' is repeated"),
        ("0x19b02", "0x19b01", "c.yaml:4:10: cell 0x19b01 is repeated (first on line 3)"),
        ("02, tac: 10", "02, tac: 65536", "c.yaml:4:24: tac: 65536 is out of range; give 0 to 65535"),
        ("02, tac: 10", "02", "the key 'tac' is missing"),
        ("36412", "1.5", "not a whole number"),
        ("36412", "99999999999999999999999", "out of range"),
        ("36412", "[1]", "found a list"),
        ("name: lab", "name: lab_1", "S1AP cannot carry character 4"),
        ("id: 0x19b,", "id: 0x100000,", "20 bits"),
        ("name: lab", 'name: "a\\0b"', "NUL"),
        ("simulated", "attached", "needs radio.socket"),
        ("simulated", "simulated, si_period_ms: 100", "80, 160, 320"),
        ("kernel", "tcp", "kernel, udp, auto"),
        (", listen: {port: 36412}", "", "add listen or connect"),
        ("listen", "relay", "add s1.connect"),
        ("port: 36412", "address: 010.0.0.1", "not an IP address"),
        ("port: 36412", "allow: [10.0.0.0/33]", "0 to 32"),
        ("port: 36412", "address: [" + "127.0.0.1," * 9 + "]", "9 addresses"),
        (
            "kernel, lenient: true, listen: {",
            "udp, listen: {address: [127.0.0.1, 127.0.0.2], ",
            "kernel transport",
        ),
        ("listen: {port: 36412}", "connect: [" + "{}," * 65 + "]", "65 entries"),
        ("radio", "# caf\xe9\nradio", "c.yaml:6:7: invalid trailing UTF-8 octet; save the file as UTF-8"),
        (
            "  - {id: 0x19b02",
            "\t- {id: 0x19b02",
            "c.yaml:4:1: found character that cannot start any token; indent with",
        ),
        ("name: lab", "name: [a:\xc2\xa0b", "no-break spaces"),
        ("[7]", "*none", "has no anchor"),
        ("[7]", "&a [*a]", "has no anchor"),
        ("radio", "---\nradio", "second document"),
        ("[7]", "[" * 100000, "nested more than 16"),
        ("radio", BOMB + "radio", "more than 2000000 values"),
        ("radio", "".join(f"k{i}: 1\n" for i in range(65)) + "radio", "more than 64 keys"),
        ("radio", "#" * (16 << 20) + "\nradio", "larger than the limit"),
        (CLEAN, "", "c.yaml:1:1: the key 'enb' is missing"),
        ("[7]", str(list(range(257))), "257 entries"),
        ("cells:", "cells:" + MANY, "65538 entries"),
        (
            "cells:",
            "cells:\n  - &c {id: 1, tac: 1, emergency_areas: "
            + str(list(range(256)))
            + "}"
            + "\n  - *c" * 1024,
            "more than 262144 emergency areas",
        ),
    ],
    ids=lambda value: value[:16],
)
def test_a_fault_gets_one_line_with_its_place_and_remedy(lab, old, new, message):
    printed = check(lab, CLEAN.replace(old, new, 1).encode("latin-1"), status=1)
    assert message in printed and printed.startswith("c.yaml:") and printed.count("\n") == 1


def test_foreign_cell_identities_and_too_many_tacs_earn_one_warning_each(lab):
    text = CLEAN.replace("cells:", "cells:" + MANY[: MANY.index("\n  - {id: 257,")])
    assert check(lab, text).count("warning: c.yaml:") == 2
    assert "256 TACs" in check(lab, text.replace("listen", "connect"), status=1)


@pytest.mark.s1
def test_auto_says_what_it_chose_and_kernel_needs_a_kernel(lab):
    try:
        socket.socket(proto=socket.IPPROTO_SCTP).close()
    except OSError:
        message = lab.run("pwsd", "-c", lab.plan(s1={"transport": "kernel"}).path, status=1)
        assert message.count("\n") == 1 and "no SCTP" in message and "udp or auto" in message
        assert "so using udp" in lab.daemon(s1={"transport": "auto"}).log()
    else:
        assert "using the kernel's SCTP" in lab.daemon(s1={"transport": "auto"}).log()


def test_a_flood_of_tag_directives_is_refused(lab):
    (lab.folder / "tags.yaml").write_text(
        "".join(f"%TAG !t{i}! tag:{i}\n" for i in range(200000)) + "---\na: 1\n"
    )
    assert "%TAG" in lab.run("pwsd", "-c", "tags.yaml", "--check", status=1)
