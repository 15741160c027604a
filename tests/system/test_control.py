"""These tests check the control socket and what pwsctl prints."""
import json
import os
import pty
import re
import resource
import socket
import subprocess

import wire
from lab import RELEASE, A, B, Lab, Lines, many_cells, until
from wire import write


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


def test_the_largest_listing_costs_pwsctl_little():
    with Lab(RELEASE) as lab:
        daemon = lab.daemon(cells=many_cells(65535))
        mme = daemon.mme()
        for serial in range(16):
            mme.ask(write(serial))
        for words in (["warnings"], ["--json", "warnings"], ["cells"]):
            limit = lambda: resource.setrlimit(resource.RLIMIT_DATA, (100 << 20, 100 << 20))  # noqa: E731
            client = lab.spawn("pwsctl", "--socket", daemon.folder / "control", *words, preexec_fn=limit)
            assert client.popen.wait() == 0
            assert client.log().count("exact" if "warnings" in words else " up ") == 65535 * (
                16 if "warnings" in words else 1
            )


def test_a_watcher_that_does_not_read_is_dropped(lab):
    daemon = lab.daemon(cells=many_cells(1))
    watcher = Lines(daemon.folder / "control")
    watcher.send(verb="watch")
    watcher.receive()
    daemon.mme().ask(write(period=2))
    daemon.advance(30000)
    assert 0 < len(watcher.file.read()) < 1 << 20


def test_the_summary_says_what_is_wrong_and_all_fits_80_columns(lab):
    daemon = lab.daemon(
        cells=[
            {"id": A + i, "tac": 1, "name": "n" * 40, "emergency_areas": list(range(20))} for i in range(2)
        ]
    )
    daemon.mme().ask(wire.write())
    daemon.call("cell", cell=B, up=False)
    process = lab.spawn("pwsctl", env={"PWSD_SOCKET": str(daemon.folder / "control")})
    assert process.popen.wait() == 0
    assert [
        word for word in ("1 of 2 up", "4370/0x3000", '"Test"', "cell up ID") if word not in process.log()
    ] == []
    outputs = [process.log(), daemon.ctl("cells"), daemon.ctl("peers")]
    outputs += [lab.run(program, "--help") for program in ("pwsd", "pwsctl", "pws-mme", "pws-handset")]
    assert [line for line in "".join(outputs).splitlines() if len(line) > 80] == []


def test_watch_shows_the_time_of_day_and_the_text(lab):
    daemon = lab.daemon()
    watch = lab.spawn("pwsctl", "--socket", daemon.folder / "control", "watch", stderr=subprocess.DEVNULL)
    mme = daemon.mme()
    until(lambda: mme.ask(wire.write()) and '"Test"' in watch.log())
    assert watch.log()[2] == watch.log()[5] == ":"
