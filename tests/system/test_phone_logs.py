"""These tests check what pws-handset makes of the captures that phones and their logging tools write."""
import json
import signal
import subprocess

import pytest

import wire
from captures import (
    CMAS_PAGE,
    ETWS_PAGE,
    MAC_LTE,
    SIB3,
    gsmtap_record,
    header,
    mac_capture,
    mac_lte_record,
    phone_log,
    si,
    sib1,
    sib10,
    sib11,
    sib12,
)
from lab import PATIENCE, Process, until

PRIMARY, ETWS_TEXT, CMAS_TEXT = (10, None), (11, "Test"), (12, "Test")
CMAS = [sib1(), CMAS_PAGE, sib1([12]), si(sib12()), sib1()]


def log_of(pdus, **more):
    return phone_log([(1000 * i, pdu) for i, pdu in enumerate(pdus)], **more)


def judge(lab, capture, *flags, status=0):
    """Returns the SIB and the text of each alert, the summary, and the remarks."""
    (lab.folder / "log.pcap").write_bytes(capture)
    process = lab.spawn(
        "pws-handset", "--json", "--strict", "--pcap", "log.pcap", *flags, stdout=subprocess.PIPE
    )
    *alerts, summary = map(json.loads, process.popen.communicate(timeout=PATIENCE)[0].splitlines())
    assert process.popen.returncode == status, process.log()
    return [(alert["sib"], alert.get("text")) for alert in alerts], summary, process.log()


def test_wireshark_agrees_with_our_test_captures(lab):
    pdus = [sib1([3, 12]), CMAS_PAGE, ETWS_PAGE, si(sib10(), sib11()), si(SIB3, sib12())]
    (lab.folder / "log.pcap").write_bytes(log_of(pdus))
    rows = wire.read_capture(lab.folder / "log.pcap", "_ws.col.Info", only="!_ws.malformed")
    assert [row[0].strip() for row in rows] == [
        "SystemInformationBlockType1",
        "Paging (CMAS)",
        "Paging (ETWS)",
        "SystemInformation [ SIB10 SIB11 ]",
        "SystemInformation [ SIB3 SIB12 ]",
    ]


@pytest.mark.parametrize(
    "sent", [[si(sib10()), si(sib11())], [si(sib10(), sib11())]], ids=["apart", "together"]
)
def test_an_etws_warning_shows_its_primary_and_its_text(lab, sent):
    alerts, summary, remarks = judge(lab, log_of([sib1(), ETWS_PAGE, sib1([10], [11]), *sent, sib1()]))
    assert (alerts, summary["served"], remarks) == ([PRIMARY, ETWS_TEXT], 1, "")


def test_a_phone_is_not_served_if_a_listed_sib_is_never_sent(lab):
    pdus = [sib1(), ETWS_PAGE, sib1([10], [11]), si(sib10()), sib1()]
    alerts, summary, _ = judge(lab, log_of(pdus), status=1)
    assert (alerts, summary["segments_missing"]) == ([PRIMARY], 1)


@pytest.mark.parametrize("seconds, fate, status", [(5, "cut_short", 0), (15, "segments_missing", 1)])
def test_a_sib_that_is_listed_and_never_sent_until_the_capture_ends(lab, seconds, fate, status):
    pdus = [*CMAS, ETWS_PAGE, sib1([10], [11]), *[si(sib10())] * seconds]
    _, summary, _ = judge(lab, log_of(pdus), status=status)
    assert (summary["served"], summary[fate]) == (1, 1)


def test_strict_says_why_it_fails_when_the_capture_ends_too_soon(lab):
    _, _, remarks = judge(lab, log_of(CMAS[:3]), status=1)
    assert "the capture ended while 1 phone still listened" in remarks


@pytest.mark.parametrize("second_page, status", [(320, 0), (330, 1)])
def test_a_phone_paged_again_for_the_primary_need_not_get_the_text_again(lab, second_page, status):
    """A page 320 ms later is for the same phone. A page 330 ms later is for one that has not had the text."""
    events = [(0, ETWS_PAGE), (5, sib1([10], [11])), (25, si(sib10())), (45, si(sib11()))]
    events += [(second_page, ETWS_PAGE), (335, sib1([10], [11])), (345, si(sib10())), (405, sib1([10]))]
    _, summary, _ = judge(lab, mac_capture(events), status=status)
    assert (summary["paged"], summary["segments_missing"]) == (2, status)


def test_a_primary_after_its_text_is_discarded(lab):
    alerts, _, remarks = judge(lab, log_of([sib1(), ETWS_PAGE, sib1([10], [11]), si(sib11()), si(sib10())]))
    assert alerts == [ETWS_TEXT] and "discarded the primary notification of 4355/0x0001" in remarks


def test_an_si_message_that_we_cannot_decode_is_not_blamed_on_the_enb(lab):
    start = [sib1(), CMAS_PAGE, sib1([3, 12])]
    _, summary, remarks = judge(lab, log_of([*start, si(SIB3, sib12()), sib1()]), status=1)
    assert (summary["paged"], summary["unreadable"]) == (0, 1)
    assert "could not be read" in remarks and "silent" not in remarks
    assert judge(lab, log_of([*start, si(sib12(), SIB3), sib1()]))[0] == [CMAS_TEXT]
    apart = [sib1(), CMAS_PAGE, sib1([3, 4], [12]), si(SIB3, SIB3), sib1()]
    assert judge(lab, log_of(apart), status=1)[1]["segments_missing"] == 1


def test_a_phone_reads_a_listed_sib_on_entering_the_cell(lab):
    alerts, summary, remarks = judge(lab, log_of([sib1([12]), si(sib12())]), status=1)
    assert (alerts, summary["never_paged"]) == ([CMAS_TEXT], 0)
    assert "no page was seen for 4380/0x0001" in remarks


def test_a_log_that_has_sib1_only_before_the_page(lab):
    alerts, summary, remarks = judge(lab, log_of([sib1(), sib1([12]), CMAS_PAGE, si(sib12())]))
    assert (alerts, summary["served"], remarks) == ([CMAS_TEXT], 1, "")


@pytest.mark.parametrize("place", range(5))
@pytest.mark.parametrize("listed", [[], [[12]]], ids=["quiet", "warning"])
def test_the_sib1_of_a_neighbour_cell_is_noted_and_not_blamed(lab, place, listed):
    pdus = [sib1(), CMAS_PAGE, sib1([12]), si(sib12(1, 0, 2)), si(sib12(1, 1, 2)), sib1()]
    pdus.insert(place, sib1(*listed, cell=0x20001))
    alerts, _, remarks = judge(lab, log_of(pdus))
    assert alerts == [CMAS_TEXT] and remarks.count("two cells") == 1


def test_gsmtap_version_3_alone_and_mixed_with_version_2(lab):
    mixed = phone_log([]) + b"".join(gsmtap_record(1000 * i, pdu, 2 + i % 2) for i, pdu in enumerate(CMAS))
    assert judge(lab, log_of(CMAS, version=3))[0] == judge(lab, mixed)[0] == [CMAS_TEXT]


def test_one_warning_or_a_span_of_time_can_be_judged_alone(lab):
    """Warning 1 is whole at 3 s. Warning 2 is paged at 5 s, and is killed after one of its two segments."""
    capture = log_of([*CMAS, CMAS_PAGE, sib1([12]), si(sib12(2, 0, 2)), sib1()])
    for flags, alerts, paged, status in [
        ([], 1, 2, 1),
        (["--id", "monthly-test/1"], 1, 1, 0),
        (["--id", "4380/2"], 0, 1, 1),
        (["--until", "4.5"], 1, 1, 0),
        (["--since", "4.5"], 0, 1, 1),
    ]:
        summary = judge(lab, capture, *flags, status=status)[1]
        assert (summary["alerts"], summary["paged"]) == (alerts, paged), flags


def broadcast(serial, start):
    events = [(start, CMAS_PAGE), (start + 5, sib1([12])), (start + 25, si(sib12(serial)))]
    return b"".join(mac_lte_record(*event) for event in events)


def test_follow_reads_a_capture_as_it_grows_and_when_it_starts_anew(lab):
    path = lab.folder / "live.pcap"
    path.write_bytes(b"")
    phone = lab.spawn("pws-handset", "--pcap", path, "--follow", "--strict")
    phone.await_log("following")
    with path.open("ab", buffering=0) as capture:
        capture.write(header(MAC_LTE) + broadcast(1, 0) + broadcast(2, 160)[:-9])
        phone.await_log("4380/0x0001")
        capture.write(broadcast(2, 160)[-9:])
        phone.await_log("4380/0x0002")
    path.write_bytes(header(MAC_LTE) + broadcast(3, 320))
    phone.await_log("4380/0x0003")
    assert phone.stop(signal.SIGINT) == 0 and "3 of 3 paged phones" in phone.log()


def test_a_pipe_is_read_as_its_packets_come(lab):
    phone = Process(lab, [lab.build / "bin/pws-handset", "--pcap", "-", "--strict"], stdin=subprocess.PIPE)
    phone.popen.stdin.write(header(MAC_LTE) + broadcast(1, 0))
    phone.popen.stdin.flush()
    until(lambda: "4380/0x0001" in phone.log())
    phone.popen.stdin.close()
    assert phone.popen.wait(PATIENCE) == 0


def test_follow_needs_a_file_that_exists(lab):
    assert "absent.pcap: cannot read" in lab.run("pws-handset", "--follow", "--pcap", "absent.pcap", status=1)
    assert "give --pcap" in lab.run("pws-handset", "--follow", "--socket", "radio", status=2)
