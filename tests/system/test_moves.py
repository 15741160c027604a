"""These tests check reloads that change a cell's areas or its timing."""
import signal

import pytest

import wire
from lab import ATTACHED, CELLS, STATE, A, B, many_cells, remote, serials, stated, until
from wire import eais, grouped, kill, listed, tais, write


@pytest.mark.parametrize("restart", [None, signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("old, new", [(tais([1]), tais([5])), (eais([7]), eais([9]))], ids=["tai", "eai"])
def test_a_kill_reaches_what_a_cell_took_along_when_it_moved(lab, old, new, restart):
    daemon = lab.daemon(cells=many_cells(1, emergency_areas=[7]), state=STATE)
    mme = daemon.mme()
    assert [listed(mme.ask(write(serial, old))) for serial in (1, 2)] == [[A], [A]]
    daemon.reload(cells=many_cells(1, tac=5, emergency_areas=[9]))
    assert (listed(mme.ask(write(3, new))), listed(mme.ask(write(4, old)))) == ([A], [])
    if restart:
        daemon.restart(restart)
        mme = daemon.mme()
    assert listed(mme.ask(kill(3, old))) == []
    assert [list(cells) for cells in grouped(mme.ask(kill(1, old))).values()] == [[A]]
    assert listed(mme.ask(kill(0, old, all=True))) == [A] and serials(daemon) == [3]


def test_a_replacement_ends_what_a_cell_took_along_and_does_not_start_there(lab):
    daemon = lab.daemon(cells=[{"id": A, "tac": 1}, {"id": B, "tac": 1}])
    mme = daemon.mme()
    mme.ask(write(1, tais([1]), count=99, concurrent=False))
    daemon.reload(cells=[{"id": A, "tac": 5}, {"id": B, "tac": 1}])
    mme.ask(write(2, tais([5])))
    assert listed(mme.ask(write(3, tais([1]), count=99, concurrent=False))) == [B]
    assert set(daemon.counts()) == {(2, A), (3, B)}


def test_a_cell_that_moves_while_the_daemon_is_down(lab):
    daemon = lab.daemon(cells=many_cells(1), state=STATE)
    daemon.mme().ask(write(1, tais([1])))
    daemon.configure(cells=many_cells(1, tac=5))
    daemon.restart()
    assert listed(daemon.mme().ask(kill(1, tais([1])))) == [A]


def test_a_cell_that_a_hello_moves(lab):
    daemon = lab.daemon(radio=ATTACHED)
    enb, mme = daemon.radio("enb", radio=[stated(tac=7)]), daemon.mme()
    mme.ask(write(1, tais([7])))
    enb.send(type="hello", version=1, role="enb", radio=[stated(tac=8)])
    enb.drain()
    assert grouped(mme.ask(kill(1, tais([7])))) == {7: {A: 0}}


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("cells", [many_cells(2), "from-enb"], ids=["listed", "from-enb"])
def test_what_an_enb_stated_outlasts_a_restart(lab, cells, ending):
    daemon = lab.daemon(radio=ATTACHED, cells=cells, state=STATE)
    enb = daemon.radio("enb", radio=[stated(tac=7, plmns=["001-01", "001-02"]), stated(B, tac=8)])
    assert listed(daemon.mme().ask(write())) == [A, B] and enb
    daemon.restart(ending)
    daemon.restart(ending)
    assert [(cell["tac"], len(cell["plmns"])) for cell in daemon.call("cells")] == [(7, 2), (8, 1)]
    assert listed(daemon.mme().ask(kill(area=tais([7], bytes.fromhex("00f120"))))) == [A]
    assert set(daemon.counts()) == {(0x3000, B)}


@pytest.mark.parametrize("before, after", [(300, 20), (15, 20)])
def test_a_reload_changes_the_time_that_a_paused_warning_has_left(lab, before, after):
    daemon = lab.daemon(cells=many_cells(1), radio={"resume_within_s": before})
    daemon.mme().ask(write())
    daemon.call("cell", cell=A, up=False)
    daemon.advance(10)
    daemon.reload(radio={"resume_within_s": after})
    daemon.advance(10)
    assert daemon.counts()
    daemon.advance(0.01)
    assert not daemon.counts()


def resumed_and_indicated(lab, within_s, **s1):
    daemon = lab.daemon(
        state=STATE, radio={"confirm_within_s": within_s}, s1={"listen": {"s1_setup": True}, **s1}
    )
    mme = daemon.mme()
    mme.accept_setup()
    mme.send(write())
    mme.drain()
    daemon.restart()
    hear_of_the_restart(daemon.mme())
    return daemon


def hear_of_the_restart(mme):
    mme.accept_setup()
    assert [wire.indicated(wire.parse(told).ies[182]) for told in mme.drain()] == [CELLS]
    mme.drain()  # by now our SCTP has acknowledged the indication


@pytest.mark.parametrize(
    "before, after, ends", [(300, 20, True), (15, 20, True), (0, 20, True), (15, 0, False)]
)
def test_a_reload_changes_the_time_for_confirming(lab, before, after, ends):
    daemon = resumed_and_indicated(lab, before)
    daemon.advance(10)
    daemon.reload(radio={"confirm_within_s": after})
    daemon.advance(9.9)
    assert daemon.counts()
    daemon.advance(0.1)
    assert bool(daemon.counts()) != ends


def test_only_the_mme_that_we_connect_to_starts_the_time_for_confirming(lab):
    port = lab.port()
    daemon = resumed_and_indicated(lab, 20, connect=[remote(port)])
    daemon.advance(100)
    assert daemon.counts()
    hear_of_the_restart(lab.listen(port))
    until(lambda: daemon.advance(1) or not daemon.counts())
