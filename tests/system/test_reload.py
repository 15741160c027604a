"""These tests check what a reload of the configuration changes, and what it leaves alone."""
import signal

import wire
from lab import CELLS, B, C, many_cells
from wire import listed, write


def test_reloading_in_mid_pass_disturbs_no_remaining_cell(lab):
    def lines_of_cell_b(reloading):
        daemon = lab.daemon()
        monitor = daemon.radio()
        daemon.mme().ask(write(contents=bytes(700), period=3))
        daemon.advance(3.2)
        if reloading:
            daemon.configure(cells=[{"id": C + 1, "tac": 1}, {"id": B, "tac": 5}])
            daemon.process.send_signal(signal.SIGHUP)
            daemon.process.await_log("reloaded: 2 cells")
            assert daemon.call("history")[0]["reason"] == "cell-removed"
            assert listed(daemon.mme().ask(write(area=wire.tais([5])))) == [B]
        daemon.advance(10)
        return [{**line, "seq": 0} for line in monitor.drain() if line.get("cell") == B]

    assert lines_of_cell_b(True) == lines_of_cell_b(False)


def test_a_bad_reload_changes_nothing(lab):
    daemon = lab.daemon()
    daemon.configure(cells=many_cells(1), radio={"si_period_ms": 80}, enb={"id": 1})
    assert "changing enb.id, radio.si_period_ms needs a restart" in daemon.ctl("reload", status=1)
    daemon.path.write_text("cells: [")
    assert "pwsd.yaml:2:1" in daemon.ctl("reload", status=1)
    assert listed(daemon.mme().ask(write())) == CELLS


def test_an_enb_that_claimed_all_cells_gets_new_ones(lab):
    daemon = lab.daemon(radio={"enb": "attached"})
    enb = daemon.radio("enb")
    daemon.reload(cells=many_cells(4))
    assert enb.drain()[0]["cells"] == listed(daemon.mme().ask(write())) == CELLS + [C + 1]
