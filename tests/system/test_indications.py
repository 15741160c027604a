"""These tests check which restart and failure indications each MME receives."""
import signal

import wire
from lab import CELLS, A, remote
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
