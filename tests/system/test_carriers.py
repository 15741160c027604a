"""These tests check that each carrier of an eNB on libpwsradio keeps its own time, and fails alone."""
import subprocess

from lab import ATTACHED, RELEASE, A, B, Process, many_cells, until
from wire import counts, kill, listed, write


class Stepped:
    def __init__(self, lab):
        self.daemon = lab.daemon(radio=ATTACHED, cells=many_cells(2))
        self.mme = self.daemon.mme()
        words = [RELEASE / "tests/stepped_enb", self.daemon.folder / "radio", f"{A}:1", f"{B}:1"]
        self.process = Process(lab, words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)

    def command(self, line):
        self.process.popen.stdin.write(line.encode() + b"\n")
        assert self.process.popen.stdout.readline() == b"\n"

    def run(self, seconds):
        for _ in range(round(seconds / 0.08)):
            self.command("run 80")
            self.daemon.advance(0.08)

    def up(self):
        return [cell["cell"] for cell in self.daemon.call("cells") if cell["up"]]


def test_a_carrier_that_starts_late_goes_on_when_the_first_fails(lab):
    enb = Stepped(lab)
    enb.command("transmit 1 0")
    enb.run(12)
    assert enb.up() == [A]
    enb.command("transmit 1 1")
    enb.run(1)
    enb.command("transmit 0 0")
    enb.command("up 0 0")
    enb.run(0.4)
    assert listed(enb.mme.ask(write(period=2))) == [B]
    enb.run(11.2)
    assert counts(enb.mme.ask(kill())) == {B: 6}


def test_a_carrier_that_is_no_longer_asked_for_subframes_fails_alone_and_once(lab):
    enb = Stepped(lab)
    until(lambda: enb.run(0.08) or enb.up() == [A, B])
    enb.mme.ask(write(1, period=2))
    enb.command("transmit 1 0")
    enb.run(19.2)
    assert enb.up() == [A] and enb.daemon.counts()[1, A] == 10
    assert enb.daemon.log().count(" down") == 1
