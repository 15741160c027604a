"""These tests send warnings through a real srsenb, and check what srsue's PHY received."""
import pytest

import settings
import wire
from lab import A, until
from network import LONG, SHORT, Network, judge

SIZES = {6: 392, 15: 1384, 25: 2216, 50: 2216, 100: 2216}  # The largest SI message in bits, by PRB.


@pytest.mark.parametrize("prb, carriers", [(6, 1), (15, 1), (25, 1), (25, 2), (50, 1), (100, 1)])
def test_bandwidths_and_carriers(lab, prb, carriers):
    network = Network(lab, prb, carriers)
    stated = [
        (cell["tac"], cell["si_size_bits"], cell["paging_cycle_ms"]) for cell in network.daemon.call("cells")
    ]
    assert stated == [(settings.TAC, SIZES[prb], 320)] * carriers
    network.write(SHORT, period=3)
    network.wait_between_broadcasts(3)
    judge(network, network.kill(), SHORT, 3)


@pytest.mark.parametrize("subframe", [19, 25])
def test_subframes_that_are_scheduled_out_of_order(lab, subframe):
    """Subframe 19 is the last before the warning's SI window, and subframe 25 lies inside the window."""
    network = Network(lab, 25, 1, PWS_LATE_SUBFRAME=str(subframe))
    network.write(SHORT, period=3)
    network.wait_between_broadcasts(3)
    judge(network, network.kill(), SHORT, 3)


def test_a_primary_in_the_middle_of_15_pages(lab):
    network = Network(lab, 15, 1)
    mme = network.daemon.mme()
    mme.accept_setup()
    network.write(LONG, period=20)
    network.wait(lambda: len(network.segments(A)) >= 2)
    mme.send(wire.write(2, id=4353, count=1, contents=b"", type=0x380))
    network.wait(lambda: network.daemon.call("history"))
    network.wait_between_broadcasts(1)
    sibs = [line["sib"] for line in network.segments(A) if not line["extra"]]
    assert sibs[0] == sibs[-1] == 12 and 10 in sibs
    judge(network, network.kill(), LONG, 1, primaries=1)


def test_15_pages_every_3_s_for_a_minute(lab):
    network = Network(lab, 25, 1)
    # With no core, srsue leaves the cell for 0.3 s before each of its five attempts to attach, 25 s apart.
    network.wait_for_air(105000)
    network.write(LONG, period=3)
    network.wait_between_broadcasts(21)
    assert network.daemon.call("stats")["skipped"] == 0
    judge(network, network.kill(), LONG, 21)


@pytest.mark.parametrize("restarted", ["pwsd", "srsenb"])
def test_a_restart(lab, restarted):
    network = Network(lab, 25, 1)
    network.write(SHORT, period=8)
    network.wait_between_broadcasts(1)
    if restarted == "pwsd":
        network.daemon.restart()
        network.monitor = network.daemon.radio()
        network.wait(network.cells_are_up)
    else:
        network.wait_for_air(200)
        network.stop_radio()
        until(lambda: not network.cells_are_up())
        network.start_radio()
    network.wait_between_broadcasts(3)
    judge(network, network.kill(), SHORT, 3)
