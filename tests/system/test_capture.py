"""These tests check the capture file that the daemon writes for Wireshark."""
import os

import wire
from lab import RELEASE, many_cells
from wire import VECTORS, kill, write

COMMENT = 0x100000  # the severity of our own packet comments in Wireshark


def test_wireshark_reads_all_that_we_send(lab):
    daemon = lab.daemon(capture={"path": "c.pcapng"}, s1={"listen": {"s1_setup": True}})
    mme = daemon.mme()
    mme.accept_setup()
    for request in (
        VECTORS["write-etws-both"],
        write(area=wire.cells(range(65535))),
        write(area=wire.tais([1, 2])),
        kill(area=wire.eais([7, 8])),
        kill(all=True),
        wire.pdu(43, []),
        wire.pdu(30, []),
        wire.pdu(30, [(9, 0, b"\0")]),
    ):
        mme.send(request)
    mme.drain()
    daemon.reload(cells=many_cells(1))
    assert daemon.process.stop() == 0
    rows = wire.read_capture(
        lab.folder / "c.pcapng",
        "s1ap.procedureCode",
        "_ws.col.Info",
        "_ws.expert.severity",
        only="frame.packet_flags_direction == 2",
    )
    assert {row[0].split(",")[0] for row in rows} == {"", *"14 15 17 29 30 36 43 49 51".split()}
    for name in ("SIB10", "SIB11", "SIB12", "Paging (ETWS)", "Paging (CMAS)"):
        assert any(name in row[1] for row in rows)
    remarked_on = [row for row in rows if max(map(int, row[2].split(","))) > COMMENT]
    assert [row for row in remarked_on if "Paging" not in row[1]] == []


def test_a_capture_is_bounded(lab):
    daemon = lab.daemon(capture={"path": "c.pcapng", "max_size_mb": 1})
    daemon.mme().ask(write(period=1))
    daemon.advance(1500)
    assert daemon.process.stop() == 0
    files = sorted(lab.folder.glob("c.pcapng*"))
    assert len(files) == 2 and all(path.stat().st_size <= 1 << 20 for path in files)
    assert all(wire.read_capture(path, "frame.number") for path in files)


def test_the_captures_of_earlier_runs_are_kept_while_they_fit(lab):
    def serials(name):
        rows = wire.read_capture(
            lab.folder / name, "s1ap.SerialNumber", only="s1ap.successfulOutcome_element"
        )
        return [int(row[0], 16) for row in rows]

    daemon = lab.daemon(capture={"path": "c", "max_size_mb": 1})
    for serial in range(4):
        daemon.mme().ask(write(serial))
        daemon.restart()
    assert [serials(f"c.{age}") for age in range(1, 5)] == [[3], [2], [1], [0]]
    daemon.mme().ask(write(period=1))
    daemon.advance(1500)
    assert daemon.process.stop() == 0
    assert 0.9 < sum(path.stat().st_size for path in lab.folder.glob("c.*")) / (1 << 20) <= 1


def test_a_capture_whose_disk_has_stalled(lab):
    lab.build = RELEASE
    os.mkfifo(lab.folder / "stalled")
    with open(os.open(lab.folder / "stalled", os.O_RDONLY | os.O_NONBLOCK)):
        daemon = lab.daemon(capture={"path": "stalled"})
        daemon.mme().ask(write(period=2))
        daemon.advance(10000)
        assert "cannot keep up" in daemon.log() and set(daemon.counts().values()) == {5001}
