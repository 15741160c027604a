"""Stalls, bad disks and wrong clocks, each at an ordinary moment."""
import itertools
import os
import pty
import resource
import signal
import socket
import urllib.request

import pytest

import wire
from lab import CELLS, RELEASE, A, Lab, Lines, many_cells, remote, until
from wire import IGNORE, counts, kill, listed, parse, pdu, write

STATE = {"path": "state.db"}


def serials(daemon):
    return sorted(warning["serial"] for warning in daemon.call("warnings"))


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


def test_a_hung_disk_keeps_no_alert_off_the_air(host):
    daemon, faults = host
    mme, radio = daemon.mme(), daemon.radio()
    faults.disk("hung")
    mme.send(write(2), times=300)
    mme.send(write(3, id=4353, count=1, contents=b"", type=0x380))
    until(lambda: radio.receive().get("sib") == 10)
    assert all(listed(mme.receive()) == CELLS for _ in range(301))
    assert daemon.call("stats")["store_healthy"] == 0 and "state: cannot use" in daemon.log()


@pytest.mark.parametrize("disk", ["full", "read-only", "hung"])
def test_a_sound_file_resumes_on_a_disk_that_takes_no_writes(host, disk):
    daemon, faults = host
    assert daemon.process.stop() == 0
    faults.disk(disk)
    daemon.start(env=faults.env)
    assert serials(daemon) == [1] and "kept as" not in daemon.log()
    until(lambda: not daemon.call("stats")["store_healthy"])


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
@pytest.mark.parametrize("disk", ["full", "read-only", "hung"])
def test_nothing_acknowledged_is_undone(host, disk, ending):
    daemon, faults = host
    mme = daemon.mme()
    faults.disk(disk)
    assert list(counts(mme.ask(kill(1)))) == listed(mme.ask(write(2))) == CELLS
    daemon.process.allowed.add(1)
    assert daemon.process.stop(ending) in (1, -signal.SIGKILL)
    assert ending == signal.SIGKILL or "the last save" in daemon.process.log()
    faults.disk("sound")
    assert serials(daemon.start(env=faults.env)) == [2]


def test_the_mark_of_an_unsaved_kill_goes_once_the_kill_is_saved(host):
    daemon, faults = host
    mme = daemon.mme()
    faults.disk("full")
    mme.ask(kill(1))
    faults.disk("sound")
    until(lambda: daemon.call("stats")["store_healthy"])
    mme.ask(write(2))
    daemon.restart(signal.SIGKILL)
    assert serials(daemon) == [2]


@pytest.mark.parametrize("step_s", [600, -3600])
def test_the_wall_clock_does_not_measure_downtime_within_a_boot(host, step_s):
    daemon, faults = host
    assert daemon.process.stop() == 0
    faults.step_wall_clock(step_s)
    assert serials(daemon.start(env=faults.env)) == [1]
    assert "4370/0x0001" in daemon.log()  # an endless warning that resumes is named


@pytest.mark.parametrize("step_s", [-3600, 3600])
def test_a_crash_at_any_write_after_a_step_of_the_wall_clock_loses_nothing(host, step_s):
    daemon, faults = host
    for nth in range(1, 100):
        mme = daemon.mme()
        mme.ask(write(2))  # the same each time, so that the sweep passes over no write
        faults.step_wall_clock(nth * step_s)
        faults.crash_at_write(nth)
        mme.send(kill(2))
        until(lambda: daemon.process.popen.poll() or not mme.events["message"].empty())
        crashed = daemon.process.popen.poll()
        daemon.process.stop(signal.SIGKILL)
        faults.crash_at_write(0)
        assert 1 in serials(daemon.start(env=faults.env)), f"lost at write {nth}"
        if not crashed:
            break
    assert nth > 3 and not crashed


@pytest.mark.parametrize("step_s, resumed", [(-3600, []), (200, [1]), (400, [])])
def test_across_boots_the_wall_clock_measures_downtime(host, step_s, resumed):
    daemon, faults = host
    assert daemon.process.stop() == 0
    faults.reboot()
    faults.step_wall_clock(step_s)
    assert serials(daemon.start(env=faults.env)) == resumed


def test_deleted_state_is_written_afresh(lab, host):
    daemon, faults = host
    commits = daemon.call("stats")["store_commits"]
    for path in list(lab.folder.glob("state.db*")):
        path.unlink(missing_ok=True)
    until(lambda: (lab.folder / "state.db").exists() and daemon.call("stats")["store_commits"] > commits)
    daemon.restart()
    assert serials(daemon) == [1]


def test_a_crash_credits_no_skipped_due_time(lab):
    daemon = lab.daemon(state=STATE)
    mme = daemon.mme()
    for serial in range(4):
        mme.ask(write(serial, period=2, count=8, contents=wire.pages(15)))
    daemon.advance(18)
    before = daemon.call("stats")["broadcasts_sib12"]
    assert before < 4 * 8 * 3
    daemon.restart(signal.SIGKILL)
    daemon.advance(300)
    assert not daemon.counts() and before + daemon.call("stats")["broadcasts_sib12"] >= 4 * 8 * 3


@pytest.mark.parametrize("si_periods", [[160], [80, 320]])
def test_a_resumed_warning_that_nobody_confirms_ends(lab, si_periods):
    def is_gone_a_second_later():
        daemon.reload(cells=many_cells(3, si_period_ms=next(periods)))
        daemon.advance(1)
        return serials(daemon) == [2]

    periods = itertools.cycle(si_periods)
    daemon = lab.daemon(state=STATE, radio={"confirm_within_s": 20}, s1={"listen": {"s1_setup": True}})
    mme = daemon.mme()
    mme.accept_setup()
    mme.send(write(1))
    mme.send(write(2))
    mme.drain()
    daemon.restart()
    daemon.advance(100)
    assert serials(daemon) == [1, 2]  # nobody has been told yet
    mme = daemon.mme()
    mme.accept_setup()
    mme.send(write(2))
    mme.drain()
    until(is_gone_a_second_later)
    assert [(row["serial"], row["reason"]) for row in daemon.call("history")] == [(1, "stale")]


def test_paused_time_is_not_overload(lab):
    daemon = lab.daemon()
    daemon.mme().ask(write())
    daemon.advance(1)
    daemon.call("cell", cell=A, up=False)
    daemon.advance(60)
    daemon.call("cell", cell=A, up=True)
    daemon.advance(20)
    assert daemon.call("stats")["skipped"] == 0 and "overloaded" not in daemon.log()


def test_a_sent_is_read_before_the_enb_is_blamed(lab):
    daemon = lab.daemon(manual=False, radio={"enb": "attached"})
    enb, mme = daemon.radio("enb", cells=[A]), daemon.mme()
    mme.ask(write(period=100))
    segment = enb.receive()
    daemon.process.send_signal(signal.SIGSTOP)
    enb.send(type="sent", seq=segment["seq"])
    assert "stopped or stuck" in daemon.ctl("cells", status=1)  # which takes longer than the eNB is given
    daemon.process.send_signal(signal.SIGCONT)
    until(lambda: daemon.counts() == {(0x3000, A): 1})
    assert counts(mme.ask(kill())) == {A: 1}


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


def test_metrics_recover_once_there_are_descriptors(lab):
    port = lab.port()
    daemon = lab.daemon(metrics={"port": port})
    control = Lines(daemon.folder / "control")
    control.drain = lambda: control.send(verb="stats") or control.receive()
    control.drain()
    limits = resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    with socket.create_connection(("127.0.0.1", port)):
        assert control.drain()["type"] == control.drain()["type"] == "result"
        resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE, limits)
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert b"pwsd_store_healthy" in opener.open(f"http://127.0.0.1:{port}/metrics", timeout=30).read()


def test_a_flood_of_tag_directives_is_refused(lab):
    (lab.folder / "tags.yaml").write_text(
        "".join(f"%TAG !t{i}! tag:{i}\n" for i in range(200000)) + "---\na: 1\n"
    )
    assert "%TAG" in lab.run("pwsd", "-c", "tags.yaml", "--check", status=1)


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


def test_a_refused_setup_shows_its_cause_by_name(lab):
    port = lab.port()
    mme = lab.listen(port)
    daemon = lab.daemon(s1={"listen": None, "connect": [remote(port)]})
    mme.receive()
    mme.send(pdu(17, [(2, IGNORE, b"\x45"), (65, IGNORE, b"\x50")], outcome=2))
    until(lambda: "unknown-PLMN" in daemon.call("peers")[0]["last_error"])
    mme.send(bytes.fromhex("000f4009000001000240020840"))
    (name,) = wire.tshark("s1ap", [bytes.fromhex("000f4009000001000240020840")], "s1ap.radioNetwork")[0]
    assert name == "40"
    daemon.process.await_log("n26-interface-not-available")


def test_an_association_that_cannot_retransmit_after_a_clock_step_is_ended(host):
    daemon, faults = host
    mme = daemon.mme()
    daemon.reload(s1={"extensions": ["status-reports"]})
    mme.send(write(2, period=1, count=9, reports=9))
    mme.receive()
    mme.send_signal(signal.SIGSTOP)
    sent = daemon.call("stats")["pdus_sent"]
    until(lambda: daemon.call("stats")["pdus_sent"] > sent)
    faults.step_wall_clock(-3600)
    daemon.process.await_log("the wall clock stepped back")
