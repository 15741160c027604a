"""These tests check which restart and failure indications each MME receives."""
import signal

import pytest

import wire
from lab import CELLS, A, B, C, connected, many_cells, remote
from wire import parse


def test_each_mme_that_we_connect_to_hears_of_the_restart_once(lab):
    ports = [lab.port(), lab.port()]
    mmes = [lab.listen(port) for port in ports]
    lab.daemon(s1={"listen": None, "connect": [remote(port) for port in ports]})
    for mme in mmes:
        mme.accept_setup()
        assert [wire.indicated(parse(told).ies[182]) for told in mme.drain()] == [CELLS]


def test_news_that_never_arrived_is_told_again(lab):
    port = lab.port()
    mme = lab.listen(port)
    daemon = lab.daemon(s1={"listen": None, "connect": [remote(port)]})
    mme.accept_setup()
    mme.drain()
    daemon.call("cell", cell=A, up=False)
    mme.drain()
    mme.stop(signal.SIGKILL)
    daemon.call("cell", cell=A, up=True)
    mme = lab.listen(port)
    mme.accept_setup()
    (restarted,) = [wire.indicated(parse(told).ies[182]) for told in mme.drain() if told[1] == 49]
    # The first MME may have died before its SCTP acknowledged the restart of B and C.
    assert restarted in ([A], CELLS)


def indications(mme):
    """Returns (up, cells) for each restart or failure indication that the MME has received."""
    messages = [parse(told) for told in mme.drain() if told[1] in (49, 51)]
    return [(it.procedure == 49, wire.indicated(it.ies.get(182) or it.ies[222])) for it in messages]


@pytest.mark.parametrize("role", ["listen", "connect"])
@pytest.mark.parametrize(
    "changes, told",
    [
        ([False, True], [(False, [A]), (True, CELLS)]),
        ([False, True, False], [(False, [A]), (True, [B, C])]),
    ],
)
def test_an_mme_that_comes_later_ends_up_with_the_true_state_of_a_cell(lab, role, changes, told):
    port = lab.port()
    daemon = lab.daemon(s1={"listen": {"s1_setup": True}, "connect": [remote(port)] * (role == "connect")})
    for up in changes:
        daemon.call("cell", cell=A, up=up)
    mme = lab.listen(port) if role == "connect" else daemon.mme()
    mme.accept_setup()
    assert indications(mme) == told


def test_only_a_working_cell_fails_and_only_a_new_area_restarts_it(lab):
    daemon, mme = connected(lab, cells=many_cells(3, emergency_areas=[7]))
    mme.accept_setup()
    daemon.call("cell", cell=C, up=False)
    mme.drain()
    daemon.reload(cells=many_cells(2, emergency_areas=[7], name="renamed"))
    assert indications(mme) == []
    daemon.reload(cells=many_cells(1, emergency_areas=[8]))
    assert indications(mme) == [(False, [B]), (True, [A])]
