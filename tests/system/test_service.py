"""Being a good daemon: control, reload, metrics, capture, the log, systemd and installation."""
import json
import os
import pty
import re
import signal
import socket
import subprocess
import urllib.error
import urllib.request

import pytest

import wire
from lab import CELLS, RELEASE, ROOT, A, B, C, Lines, Process, many_cells, until
from wire import VECTORS, counts, kill, listed, write

COMMENT = 0x100000  # the severity of our own packet comments in Wireshark
PROGRAMS = ["pwsd", "pwsctl", "pws-mme", "pws-handset"]
PROMTOOL = RELEASE / "tests/promtool"


def test_tables_for_people_and_json_for_scripts(lab):
    daemon = lab.daemon()
    daemon.mme().ask(write(area=wire.cells([A])))
    daemon.advance(25)
    assert daemon.ctl("warnings") == (
        "4370/0x3000 presidential: SIB12 in 1 segment, every 10 s until killed\n"
        '  "Test" (en)\n  CELL     BROADCASTS  COUNTER\n  0x19b01  3           exact\n'
    )
    (warning,) = json.loads(daemon.ctl("--json", "warnings"))
    cells = [{"cell": A, "broadcasts": 3, "counter": "exact"}]
    assert (warning["message_id"], warning["serial"], warning["cells"]) == (4370, 12288, cells)
    assert json.loads(daemon.ctl("--json", "kill", 4370, "0x3000")) == {"cells": cells}
    assert daemon.ctl("history").splitlines()[1].split()[1:] == "4370 0x3000 operator 0x19b01 3 exact".split()
    assert re.search(r"^broadcasts +3$", daemon.ctl("stats"), re.M) and "Nothing" in daemon.ctl(
        "kill", "--all"
    )


def test_colour_only_on_a_terminal(lab):
    daemon = lab.daemon()
    for env, coloured in (
        ({"TERM": "xterm", "NO_COLOR": ""}, True),
        ({"TERM": "xterm", "NO_COLOR": "1"}, False),
    ):
        ours, theirs = pty.openpty()
        lab.spawn(
            "pwsctl", "--socket", daemon.folder / "control", "cells", stdout=theirs, env=env
        ).popen.wait(60)
        assert (b"\x1b[" in os.read(ours, 4096)) == coloured
        os.close(ours)
        os.close(theirs)


def test_control_refusals(lab):
    daemon = lab.daemon(manual=False)
    assert "--manual-clock" in daemon.ctl("advance", 1, status=1)
    assert "not served" in daemon.ctl("cell", "down", 5, status=1)
    assert "did you mean 'warnings'" in daemon.ctl("warning", status=2)
    for words in (["kill"], ["kill", 1, 2, "--all"], ["advance", "x"], ["cells", 1], ["cell", "off", 1]):
        assert daemon.ctl(*words, status=2).count("\n") == 1
    assert "check that pwsd runs" in lab.run("pwsctl", "--socket", "nowhere", "cells", status=1)
    client = Lines(daemon.folder / "control")
    client.socket.sendall(b'{"verb":"kill"}\n{"verb":7}\n{"verb":"reload"}\n{"verb":"stats"}\n')
    client.socket.shutdown(socket.SHUT_WR)
    assert [json.loads(line)["type"] for line in client.file] == ["error", "error", "result", "result"]


def test_watch(lab):
    daemon = lab.daemon()
    watcher = lab.spawn("pwsctl", "--socket", daemon.folder / "control", "--json", "watch")
    until(lambda: daemon.call("kill", all=True) and watcher.log())
    daemon.mme().ask(write(count=2))
    daemon.advance(20)
    watcher.await_log("completed")
    events = [json.loads(line) for line in watcher.log().splitlines()]
    assert [(e["event"], e["time_ms"], e.get("broadcasts")) for e in events if e["event"] != "kill"] == [
        ("write", 0, None),
        ("broadcast", 0, 1),
        ("broadcast", 10000, 2),
        ("ended", 11600, 2),
    ]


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


def test_metrics(lab):
    port = lab.port()
    daemon = lab.daemon(metrics={"port": port})
    mme = daemon.mme()
    mme.ask(write())
    mme.ask(b"\xff")
    daemon.advance(15)
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    idle = [socket.create_connection(("127.0.0.1", port)) for _ in range(20)]
    assert listed(mme.ask(write())) == CELLS
    for connection in idle:
        connection.close()
    page = fetch(f"http://127.0.0.1:{port}/metrics", timeout=60).read()
    for line in (
        'requests_total{procedure="write"} 2',
        'errors_total{direction="ours"} 1',
        'cells{state="up"} 3',
        'broadcasts_total{sib="12"} 6',
        'broadcast_lateness_seconds_bucket{le="0.001"} 6',
    ):
        assert f"\npwsd_{line}\n" in page.decode()
    rules = ROOT / "conf/alerts.yml"
    assert all(f"\n{name}" in page.decode() for name in re.findall(r"pwsd_\w+", rules.read_text()))
    with pytest.raises(urllib.error.HTTPError):
        fetch(f"http://127.0.0.1:{port}/", timeout=60)
    assert "already in use" in lab.run("pwsd", "-c", lab.plan(metrics={"port": port}).path, status=1)


@pytest.mark.skipif(not PROMTOOL.exists(), reason="no promtool")
def test_prometheus_takes_the_metrics_and_the_rules(lab):
    port = lab.port()
    lab.daemon(metrics={"port": port}).mme().ask(write())
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    page = fetch(f"http://127.0.0.1:{port}/metrics", timeout=60).read()
    assert b"pwsd_warnings 3" in page
    subprocess.run([PROMTOOL, "check", "metrics"], input=page, check=True)
    subprocess.run([PROMTOOL, "check", "rules", ROOT / "conf/alerts.yml"], check=True)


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


def test_the_unit_lets_the_default_capture_be_written():
    unit = dict(re.findall(r"^(\w+)=(.*)", (ROOT / "systemd/pwsd.service").read_text(), re.M))
    assert unit["WorkingDirectory"] == "/var/lib/" + unit["StateDirectory"]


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


def test_readiness_watchdog_and_journal_priorities(lab):
    daemon = lab.plan(enb={"id": 1})  # which earns a warning
    systemd = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    with systemd, open(lab.folder / "journal", "w+") as journal:
        systemd.bind(str(lab.folder / "notify"))
        systemd.settimeout(60)
        identity = os.fstat(journal.fileno())
        daemon.launch(
            stderr=journal,
            env={
                "NOTIFY_SOCKET": str(lab.folder / "notify"),
                "WATCHDOG_USEC": "600000",
                "JOURNAL_STREAM": f"{identity.st_dev}:{identity.st_ino}",
            },
        )
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        news = (said for said in iter(lambda: systemd.recv(99), None) if said != b"WATCHDOG=1")
        daemon.process.send_signal(signal.SIGHUP)
        assert [next(news), next(news)] == [b"RELOADING=1", b"READY=1"]
        daemon.process.send_signal(signal.SIGINT)
        assert next(news) == b"STOPPING=1"
        assert daemon.process.popen.wait(60) == 0
    lines = (lab.folder / "journal").read_text().splitlines()
    assert {line[:3] for line in lines} == {"<4>", "<6>"} and not (daemon.folder / "control").exists()


def test_what_is_installed(lab):
    root = lab.folder / "root"
    install = ["make", "-s", "-C", ROOT, "install-files"]
    subprocess.run([*install, f"PREFIX={root}", f"SYSCONFDIR={root}/etc"], check=True)
    (root / "etc/pwsd/pwsd.yaml").write_text("edited")
    subprocess.run([*install, f"PREFIX={root}", f"SYSCONFDIR={root}/etc"], check=True)
    assert (root / "etc/pwsd/pwsd.yaml").read_text() == "edited"

    unit = root / "lib/systemd/system/pwsd.service"
    verify = Process(lab, ["systemd-analyze", "verify", "--man=no", unit])
    assert verify.popen.wait(60) == 0 and "pwsd" not in verify.log()
    exposure = subprocess.check_output(["systemd-analyze", "security", "--offline=true", unit], text=True)
    assert float(re.search(r"pwsd.service: ([\d.]+)", exposure)[1]) < 2.0

    for program in PROGRAMS:
        path = next(root.glob(f"*bin/{program}"))
        assert subprocess.check_output([path, "--version"], text=True).startswith(f"{program} ")
        flags = re.findall(
            r"^  (?:-\w, )?(--[\w-]+)", subprocess.check_output([path, "--help"], text=True), re.M
        )
        manual = next(root.glob(f"share/man/man*/{program}.[18]")).read_text().replace("\\-", "-")
        assert len(flags) > 4 and [flag for flag in flags if flag not in manual] == []
        script = (
            f"source {root}/share/bash-completion/completions/{program}; COMP_WORDS=({path} --); "
            f'COMP_CWORD=1; _pwsd_complete {path} -- {path}; echo "${{COMPREPLY[@]}}"'
        )
        assert subprocess.check_output(["bash", "-c", script], text=True).split() == flags
