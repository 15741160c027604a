"""These tests check that srsenb keeps its own S1 association, and hands only the warnings to pwsd."""
import wire
from lab import A
from network import Network, judge

S1_SETUP, WRITE, KILL, RESTART_INDICATION = 17, 36, 43, 49
OCTETS_OF_CAPTURE_PER_S = 2300  # SIB1 and SIB2 alone make srsue's capture grow by about this much.


def receive_each(mme, *procedures):
    """Maps each procedure to its next PDU. It skips other PDUs, such as srsue's attempts to attach."""
    received = {}
    while not received.keys() >= set(procedures):
        pdu = mme.receive()
        assert pdu[1] != S1_SETUP or S1_SETUP in procedures, "srsenb has set up S1 again"
        received.setdefault(pdu[1], pdu)
    return received


def receive(mme, procedure):
    return receive_each(mme, procedure)[procedure]


def accept_setup(mme):
    mme.event("up")
    receive(mme, S1_SETUP)
    mme.send(wire.VECTORS["setup-response"])


def test_a_kill_that_is_sent_while_pwsd_is_stopped_is_answered_with_the_true_count(lab):
    network = Network(lab, 6, 1)
    daemon, mme, capture = network.daemon, network.listen_as_mme(), network.captures[A][0]
    accept_setup(mme)
    assert wire.indicated(wire.parse(receive(mme, RESTART_INDICATION)).ies[182]) == [A]

    # This request has 35 kB, so srsenb reads it in three pieces. Only the last piece names our cell.
    mme.send(wire.write(1, wire.cells([*range(1, 5000), A]), period=4))
    assert wire.listed(receive(mme, WRITE)) == [A]
    network.wait_between_broadcasts(2)

    assert daemon.process.stop() == 0
    mme.send(wire.kill(1))
    # Stay down until the next broadcast is overdue, so that pwsd would send it at once if it resumed.
    overdue_at_size = capture.stat().st_size + 5 * OCTETS_OF_CAPTURE_PER_S
    network.wait(lambda: capture.stat().st_size > overdue_at_size, monitor=False)
    daemon.start()
    network.monitor = daemon.radio()
    counts = wire.counts(receive_each(mme, KILL, RESTART_INDICATION)[KILL])
    network.wait_for_air(5000)
    assert daemon.counts() == {} and mme.events["closed"].empty()
    assert [peer["state"] for peer in daemon.call("peers") if peer["role"] == "through-enb"] == ["ready"]

    # When the MME ends the association, srsenb opens a new socket, and the adapter follows it.
    mme.command("finish")
    mme.event("closed")
    accept_setup(mme)
    mme.send(wire.kill(1))
    assert wire.counts(receive(mme, KILL)) == {}

    network.stop_radio()
    judge(network, counts, "Test", 2)
