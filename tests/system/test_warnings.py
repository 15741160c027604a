"""These tests send writes and Kills as an MME, and check the cells and counts in the responses."""
import json

import pytest

import wire
from lab import CELLS, A, B, C, many_cells
from wire import IGNORE, REJECT, VECTORS, counts, grouped, kill, listed, write

pytestmark = pytest.mark.s1
TWO_CELLS = many_cells(2, emergency_areas=[7])


def test_responses_equal_the_vectors(lab):
    mme = lab.daemon(cells=TWO_CELLS).mme()
    assert mme.ask(kill()) == VECTORS["kill-response-empty"]
    assert mme.ask(write(area=wire.tais([9]))) == VECTORS["write-response-empty"]
    mme.send(VECTORS["write-cmas"], stream=3, ppid=0)
    assert mme.receive_with_stream() == (0, 18, VECTORS["write-response-cell"])
    assert mme.ask(write(area=wire.tais([1, 1, 9]))) == VECTORS["write-response-tai"]
    assert mme.ask(write(area=wire.eais([7]))) == VECTORS["write-response-eai"]


def test_a_counter_overflows_and_broadcasting_goes_on(lab):
    daemon = lab.daemon(cells=TWO_CELLS, radio={"paging_cycle_ms": 320, "si_period_ms": 640})
    mme = daemon.mme()
    mme.ask(write(area=wire.cells([B]), period=1))
    daemon.advance(65534)
    assert daemon.counts() == {(0x3000, B): 65535}
    mme.ask(write(period=1))
    daemon.advance(2)
    assert daemon.counts() == {(0x3000, A): 3, (0x3000, B): "overflow"}
    assert daemon.call("stats")["broadcasts"] == 65537 + 3
    assert mme.ask(kill()) == VECTORS["kill-response-cell"]


def test_the_longest_period_fires_on_the_exact_second(lab):
    daemon = lab.daemon()
    daemon.mme().ask(VECTORS["write-extended-period-max"])
    daemon.ctl("advance", "131070.999")
    assert daemon.counts()[1, A] == 1
    daemon.ctl("advance", "0.001")
    assert daemon.counts()[1, A] == 2


def test_a_cell_in_two_emergency_areas_is_under_both(lab):
    mme = lab.daemon().mme()
    assert grouped(mme.ask(write(area=wire.eais([8, 7, 8])))) == {8: {B: 0}, 7: {A: 0, B: 0}}
    assert grouped(mme.ask(kill(area=wire.eais([7, 8])))) == {7: {A: 1, B: 1}, 8: {B: 1}}


def test_a_request_of_459_kb(lab):
    mme = lab.daemon().mme()
    request = write(area=wire.cells(range(B, B + 65535)))
    assert len(request) > 458000
    assert listed(mme.ask(request)) == [B, C]


def test_a_daemon_of_65535_cells(lab):
    daemon = lab.daemon(cells=many_cells(65535))
    mme = daemon.mme()
    everywhere = list(range(A, A + 65535))
    assert listed(mme.ask(write(area=wire.cells(everywhere)))) == everywhere
    answer = json.loads(
        daemon.pws_mme("--timeout", 60, "--json", "kill", "--id", 4370, "--cell", f"{A}..{A + 65534}")
    )
    assert {cell["cell"]: cell["broadcasts"] for cell in answer["cells"]} == dict.fromkeys(everywhere, 1)


@pytest.mark.parametrize("count", [1, 256, 257])
def test_a_list_count_is_always_two_octets(lab, count):
    response = lab.daemon(cells=many_cells(count)).mme().ask(write())
    assert wire.parse(response).ies[120] == wire.cells(range(A, A + count))


def test_a_response_is_what_a_commercial_enb_sent(lab):
    daemon = lab.daemon(enb={"plmn": "311-435", "id": 0xC80}, cells=[{"id": 0xC8001, "tac": 1}])
    wanted = wire.kill_ies(0x7000, id=4380) + [(120, IGNORE, wire.cells([0xC8001], bytes.fromhex("134153")))]
    assert daemon.mme().ask(write(0x7000, id=4380)) == wire.pdu(36, wanted, outcome=1)


def test_plmns_that_differ_in_digit_count_do_not_match(lab):
    daemon = lab.daemon(enb={"plmn": "540-01"})
    mme = daemon.mme()
    assert listed(mme.ask(write(area=wire.tais([1], bytes.fromhex("450010"))))) == []
    assert "it names TAI 540-001:1, and we serve TAIs 540-01:1 540-01:2" in daemon.log()
    assert listed(mme.ask(write(area=wire.cells([A], bytes.fromhex("450010"))))) == []
    assert "it names cell 540-001:0x19b01, and we serve cells 540-01:0x19b01" in daemon.log()
    assert listed(mme.ask(write(area=wire.tais([1], bytes.fromhex("45f010"))))) == [A, B]


def test_criticality_is_not_compared_for_known_ies(lab):
    daemon = lab.daemon()
    ies = [(ie, REJECT, value) for ie, _, value in wire.write_ies(count=3, concurrent=False)]
    assert listed(daemon.mme().ask(wire.pdu(36, ies))) == CELLS
    assert daemon.call("warnings")[0]["sib"] == 12


def test_which_sib(lab):
    daemon = lab.daemon()
    mme = daemon.mme()
    for id, with_indicator, without in [
        (4351, 12, 11),
        (4352, 11, 11),
        (4359, 11, 11),
        (4360, 12, 12),
        (4411, 12, 12),
        (4412, 11, 11),
        (4422, 11, 11),
        (4423, 12, 12),
        (6400, 12, 12),
        (6401, 12, 11),
    ]:
        for concurrent, sib in ((True, with_indicator), (False, without)):
            mme.ask(write(id=id, count=1, concurrent=concurrent))
            assert daemon.call("warnings")[0]["sib"] == sib
            mme.ask(kill(all=True))


def test_text_after_a_primary_is_added_and_the_primary_is_not_repeated(lab):
    daemon = lab.daemon()
    mme = daemon.mme()
    mme.ask(VECTORS["write-etws-primary"])
    both = write(id=4352, count=5, concurrent=False, type=0x0180)
    assert listed(mme.ask(both)) == CELLS
    daemon.advance(15)
    mme.ask(both)
    assert daemon.call("stats")["broadcasts_sib10"] == 3
    assert counts(mme.ask(kill(id=4352))) == dict.fromkeys(CELLS, 2)


def test_a_full_table_and_a_request_that_sends_nothing_keep_what_is_on_air(lab):
    daemon = lab.daemon(radio={"max_warnings_per_cell": 1, "si_size_bits": 936})
    mme = daemon.mme()
    mme.ask(write(1, wire.cells([A])))
    assert listed(mme.ask(write(2))) == [B, C]
    assert listed(mme.ask(write(3, count=0, concurrent=False))) == []
    assert listed(mme.ask(write(4, count=1, concurrent=False, contents=bytes(9600)))) == []
    assert set(daemon.counts()) == {(1, A), (2, B), (2, C)}
    assert "1 whose table is full" in daemon.log() and "more than 64 segments" in daemon.log()


def test_the_log_follows_a_warning(lab):
    daemon = lab.daemon()
    mme = daemon.mme()
    mme.ask(write(count=2))
    daemon.advance(20)
    for line in (
        "write 4370/0x3000: SIB12 in 1 segment, 2 times every 10 s",
        "broadcast 2 on SIB12",
        "ended (completed) in cells 0x19b01 0x19b02 0x19b03; broadcasts: 2",
    ):
        assert line in daemon.log()
    assert counts(mme.ask(kill())) == {}
