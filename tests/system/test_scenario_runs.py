"""These tests check a scenario run with signals, --fail-fast, several eNBs and lost associations."""
import json
import signal
from xml.etree import ElementTree

import pytest

import wire
from lab import RELEASE, TRANSPORT, remote

SETUP = {"listen": {"s1_setup": True}}
ENDLESS = "text: x, period: 5, count: 0, concurrent: true"


def scenario(lab, *steps):
    (lab.folder / "s.yaml").write_text("steps:\n" + "".join(f"  - {step}\n" for step in steps))


def cases(lab):
    """Returns each test case's result, and its message."""
    found = ElementTree.parse(lab.folder / "out.xml").iter("testcase")
    return [(case[0].tag, case[0].get("message")) if len(case) else ("passed", "") for case in found]


def on_hangup(action):
    """Returns the options for lab.spawn that set what SIGHUP does, whatever pytest itself has inherited."""
    return {"preexec_fn": lambda: signal.signal(signal.SIGHUP, action)}


@pytest.mark.parametrize(
    "number, flags", [(signal.SIGINT, []), (signal.SIGTERM, ["--advance", "sleep"]), (signal.SIGHUP, [])]
)
def test_an_interrupted_run_kills_what_it_wrote_and_nothing_else(lab, number, flags):
    raw = wire.write(2, area=wire.tais([1])).hex()
    scenario(lab, f"write: {{id: 4380, serial: 1, {ENDLESS}}}", f"send: '{raw}'", "wait: 600", "wait: 1")
    daemon = lab.daemon(s1=SETUP)
    daemon.pws_mme(*"write --id 4381 --serial 9 --text x --period 5 --count 0 --concurrent".split())
    arguments = ["run", "s.yaml", "s.yaml", "--junit", "out.xml", *flags]
    run = lab.spawn("pws-mme", *daemon.mme_flags(), *arguments, **on_hangup(signal.SIG_DFL))
    run.await_log("pass  send")
    assert run.stop(number) == 1 and "2 passed, 0 failed, 5 skipped, 1 error" in run.log()
    assert [result for result, _ in cases(lab)] == ["passed"] * 2 + ["error"] + ["skipped"] * 5
    assert {serial for serial, _ in daemon.counts()} == {9}


def test_a_run_under_nohup_ignores_sighup(lab):
    scenario(lab, "wait: 1")
    arguments = ["run", "s.yaml", "--advance", "kill -HUP $PPID; :"]
    run = lab.spawn("pws-mme", *lab.daemon(s1=SETUP).mme_flags(), *arguments, **on_hangup(signal.SIG_IGN))
    assert run.popen.wait(60) == 0, run.log()


def test_junit_names_are_unique_when_a_file_is_given_again(lab):
    scenario(lab, "wait: 0")
    lab.daemon(s1=SETUP).pws_mme("run", "s.yaml", "s.yaml", "s.yaml", "--junit", "out.xml")
    assert len({case.get("name") for case in ElementTree.parse(lab.folder / "out.xml").iter("testcase")}) == 3


def test_fail_fast_stops_at_the_first_failure_and_kills_what_was_written(lab):
    write = f"write: {{id: 4380, serial: 1, {ENDLESS}}}"
    scenario(lab, f"{{{write}, expect: {{cells: none}}}}", f"write: {{id: 4380, serial: 2, {ENDLESS}}}")
    daemon = lab.daemon(s1=SETUP)
    daemon.pws_mme("run", "s.yaml", "--fail-fast", "--junit", "out.xml", status=1)
    assert [result for result, _ in cases(lab)] == ["failure", "skipped"]
    assert daemon.counts() == {} and daemon.call("stats")["write_requests"] == 1


def test_each_enb_is_tested_and_reported_under_its_id(lab):
    write = f"{{write: {{id: 4380, {ENDLESS}}}, expect: {{cells: all}}}}"
    scenario(lab, write, "wait: 0.05", "wait: 0.05", "disconnect", "kill: {id: 4380, cell: first}")
    port = lab.port()
    flags = f"--transport {TRANSPORT} --listen 127.0.0.1:{port}/{port} --enbs 2 --json --junit out.xml"
    run = lab.spawn("pws-mme", *flags.split(), "run", "s.yaml")
    s1 = {"listen": None, "connect": [remote(port)]}
    daemons = [lab.daemon(enb={"id": i}, cells=[{"id": i << 8, "tac": 1}], s1=s1) for i in (1, 2)]
    assert run.popen.wait(120) == 0, run.log()
    ids = [daemon.call("about")["enb"] for daemon in daemons]
    assert sorted(json.loads(line)["enb"] for line in run.log().splitlines()) == sorted(ids * 5)
    assert all(daemon.call("stats")["write_requests"] == 1 and not daemon.counts() for daemon in daemons)
    suites = ElementTree.parse(lab.folder / "out.xml").getroot()
    assert sorted(suite.get("hostname") for suite in suites) == ids
    assert len({case.get("name") for case in suites.iter("testcase")}) == 10
    assert all(float(suite[1].get("time")) >= 0.049 and float(suite.get("time")) >= 0.098 for suite in suites)


def test_the_report_says_when_the_enb_restarts(lab):
    scenario(lab, f"write: {{id: 4380, {ENDLESS}}}", "wait: 1", "{kill: {id: 4380}, expect: {cells: all}}")
    daemon = lab.daemon(s1=SETUP)
    flags = ["--advance", "until [ -e restarted ]; do sleep 0.05; done; :", "--timeout", 60]
    run = lab.spawn("pws-mme", *daemon.mme_flags(), "run", "s.yaml", "--junit", "out.xml", *flags)
    run.await_log("pass  write")
    daemon.restart()
    (lab.folder / "restarted").touch()
    assert run.popen.wait(120) == 1
    _, (_, during), (_, after) = cases(lab)
    assert "the association ended during this step" in during
    assert after.startswith("after the association ended at line 3: wanted cells")


def test_a_warning_outlives_a_reset_and_a_new_association(lab):
    steps = ["reset", "reset: true", "disconnect:", "{kill: {id: 4380}, expect: {cells: all}}"]
    scenario(lab, f"write: {{id: 4380, {ENDLESS}}}", *steps)
    daemon = lab.daemon(s1=SETUP)
    assert "5 passed" in daemon.pws_mme("--capture", "s1.pcapng", "run", "s.yaml")
    sent = [row[0] for row in wire.read_capture(lab.folder / "s1.pcapng", "_ws.col.Info")]
    names = [name.split()[0].strip(",") for name in sent if name.startswith(("Reset", "S1SetupRequest"))]
    assert names == ["S1SetupRequest"] + ["Reset", "ResetAcknowledge"] * 2 + ["S1SetupRequest"]


def test_disconnect_fails_if_the_enb_does_not_return(lab):
    """This eNB sends no S1 Setup, so a new association counts only after a second."""
    scenario(lab, "{disconnect: true, expect: {within: 0.2}}")
    assert "did not return within 0.2 s" in lab.daemon().pws_mme("run", "s.yaml", status=1)


def test_within_moves_the_runs_clock_for_a_report(lab):
    write = "write: {id: 4380, text: x, period: 100, count: 2, concurrent: true, reports: 1}"
    scenario(lab, write, "expect: {report: 1, within: 200}")
    daemon = lab.daemon(s1={**SETUP, "extensions": ["status-reports"]})
    daemon.pws_mme("run", "s.yaml", "--advance", f"{RELEASE}/bin/pwsctl -s {daemon.folder}/control advance")
    assert 100_000 <= daemon.call("stats")["time_ms"] <= 200_000
