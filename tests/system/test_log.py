"""These tests check that the daemon keeps broadcasting and answering when nobody reads its log."""
import os
import pty

from lab import CELLS, A, serials, until
from wire import counts, kill, listed, write


def test_a_terminal_that_nobody_reads_holds_nothing(lab):
    ours, theirs = pty.openpty()
    daemon = lab.plan(log={"level": "debug"})
    daemon.launch(stderr=theirs)
    until((daemon.folder / "control").exists)
    mme = daemon.mme()
    for serial in range(300):
        assert listed(mme.ask(write(serial))) == CELLS and list(counts(mme.ask(kill(serial)))) == CELLS
    assert daemon.process.stop() == 0
    os.close(ours)
    os.close(theirs)


def test_a_log_file_that_stalls_holds_nothing(host):
    daemon, faults = host
    faults.stall_log(True)
    assert listed(daemon.mme().ask(write(2))) == CELLS and serials(daemon) == [1, 2]


def test_a_log_that_nobody_reads_blocks_nothing(lab):
    daemon = lab.plan()
    reader, writer = os.pipe()
    daemon.launch(stderr=writer)
    with open(reader, "rb", buffering=0) as log:
        until(lambda: b"ready" in log.readline())
        os.set_blocking(writer, False)
        filled = os.write(writer, bytes(1 << 20))
        os.set_blocking(writer, True)
        mme = daemon.mme()
        mme.ask(write())
        daemon.advance(95)
        assert daemon.counts()[0x3000, A] == 10
        log.read(filled)
        assert counts(mme.ask(kill())) == dict.fromkeys(CELLS, 10)
        until(lambda: b"log lines were lost" in log.readline())
    os.close(writer)
