"""These tests check scenarios that ask what a phone shows: `shows`, --handset, and the air suite."""
import json
import pathlib
import signal
from xml.etree import ElementTree

import pytest

import wire
from lab import RELEASE, ROOT, A, Enb, handset, until

SETUP = {"listen": {"s1_setup": True}}
AIR_SUITE = sorted((ROOT / "conf/air").glob("*.yaml"))
WRITE = "write: {id: 4380, serial: 1, text: Hello, concurrent: true}"
ALERT = {"type": "alert", "message_id": 4380, "serial": 1, "sib": 12, "text": "Hello"}
SILENT = "echo ready >&2; sleep 600"


def run_flags(daemon):
    """The unsanitized pwsctl is used, because a step calls it many times."""
    return ["run", "--advance", f"{RELEASE}/bin/pwsctl --socket {daemon.folder}/control advance"]


def real_handset(daemon, flags=""):
    return f"{daemon.lab.build}/bin/pws-handset --socket {daemon.folder}/radio --json {flags}"


def results(output):
    return [json.loads(line) for line in output.splitlines() if line.startswith("{")]


def scripted_run(lab, steps, *lines, status):
    """Runs the steps with a handset that prints the first line at once, and one more at each advance."""
    (lab.folder / "s.yaml").write_text("steps:\n" + "".join(f"  - {step}\n" for step in steps))
    (lab.folder / "lines").write_text("".join(json.dumps(line) + "\n" for line in lines))
    (lab.folder / "printed").write_text("")
    (lab.folder / "next").write_text(
        'before=$(wc -l <printed); sed -n "$((before + 1))p" lines >>printed; sleep 0.05'
    )
    command = "sh next; cat printed; echo ready >&2; tail -n +2 -s 0.01 -f printed"
    flags = ["--json", "run", "--advance", "sh next", "--handset", command, "s.yaml"]
    return results(lab.daemon(s1=SETUP).pws_mme(*flags, status=status))


def test_pwsd_passes_the_air_suite(lab):
    daemon = lab.daemon(s1=SETUP, radio={"enb": "attached"})
    phone = real_handset(daemon, "--enb --position 52.5,13.4")
    flags = ["--strict", "--timeout", 60, "--junit", "x", "--handset", phone]
    daemon.pws_mme(*run_flags(daemon), *flags, *AIR_SUITE)
    suites = ElementTree.parse(lab.folder / "x").getroot()
    delays = [[int(delay.get("value")) for delay in suite.iter("property")] for suite in suites]
    assert len(delays) == len(AIR_SUITE) == 9 and all(delays) and daemon.counts() == {}
    assert delays[3][0] >= 6 * 160, "15 pages take 7 SI periods"


def test_every_air_scenario_fails_with_a_handset_that_shows_nothing(lab):
    lab.build = RELEASE
    daemon = lab.daemon(s1=SETUP)
    steps = results(daemon.pws_mme("--json", *run_flags(daemon), "--handset", SILENT, *AIR_SUITE, status=1))
    failed = [step for step in steps if step["result"] == "failed"]
    assert len({step["scenario"] for step in failed}) == len(AIR_SUITE) and daemon.counts() == {}
    assert all(step["why"].endswith("it showed nothing") for step in failed)


def test_both_suites_use_only_test_identifiers_and_one_scenario_has_kill_all(lab):
    for path in [*AIR_SUITE, *(ROOT / "conf/conformance").glob("*.yaml")]:
        requests = results(lab.run("pws-mme", "--json", "run", "--check", path))
        assert {request["message_id"] for request in requests} <= {4355, 4380, 4381, 4382}
        has_kill_all = any(191 in wire.parse(bytes.fromhex(it["pdu"])).ies for it in requests if "pdu" in it)
        assert has_kill_all == ("kill-all" in path.name)


def test_the_delay_is_measured_in_real_time_and_a_duplicate_shows_nothing(lab):
    (lab.folder / "s.yaml").write_text(
        f"""steps:
  - {WRITE}
    expect: {{cells: all, shows: {{text: Hello}}, within: 60}}
  - {WRITE}
    expect: {{shows: nothing, within: 0.5}}
"""
    )
    daemon = lab.daemon(manual=False, s1=SETUP)
    flags = ["--json", "run", "--timeout", 60, "--handset", real_handset(daemon), "s.yaml"]
    first, second = results(daemon.pws_mme(*flags))
    assert first["delay_ms"] >= 80, "a paged phone reads SIB1 first"
    assert second["result"] == "passed" and "delay_ms" not in second


def test_a_phone_without_a_position_cannot_test_a_geo_fence(lab):
    daemon = lab.daemon(s1=SETUP)
    flags = ["--timeout", 60, "--handset", real_handset(daemon)]
    output = daemon.pws_mme(*run_flags(daemon), *flags, AIR_SUITE[-1])
    assert "2 passed, 0 failed, 2 skipped" in output and "--position" in output and daemon.counts() == {}


def test_only_shown_alerts_of_the_steps_warning_count(lab):
    others = [{**ALERT, "serial": 2}, {**ALERT, "shown": False, "why": "off"}, {**ALERT, "type": "summary"}]
    lines = [ALERT, *others, {**ALERT, "text": "Bye"}]
    steps = [f"{{{WRITE}, expect: {{shows: {{text: Hello}}, within: 0.4}}}}"]
    [step] = scripted_run(lab, steps, *lines, status=1)
    assert 'wanted the phone to show {text: "Hello", message_id: 4380, serial: 1} within' in step["why"]
    assert all(seen in step["why"] for seen in ("serial: 2", 'why: "off"', 'text: "Bye"'))


@pytest.mark.parametrize("sibs, status", [([10, 12, 11], 0), ([11, 10], 1)])
def test_a_list_of_alerts_must_come_in_order(lab, sibs, status):
    step = f"{{{WRITE}, expect: {{shows: [{{sib: 10}}, {{sib: 11}}], within: 0.3}}}}"
    [result] = scripted_run(lab, [step], {}, *[{**ALERT, "sib": sib} for sib in sibs], status=status)
    assert "as alert 2 of 2" in result["why"] if status else result["delay_ms"] == 300


def test_nothing_fails_on_any_alert_and_says_which(lab):
    [step] = scripted_run(lab, ["expect: {shows: nothing}"], {}, {**ALERT, "serial": 9}, status=1)
    assert 'to show nothing; it showed {message_id: 4380, serial: 9, sib: 12, text: "Hello"}' in step["why"]


def test_a_long_text_and_shapes_are_compared_whole(lab):
    text, circle = "word " * 270 + "\nend", {"shape": "circle", "latitude": 52.5, "radius_km": 10}
    step = json.dumps({"expect": {"shows": {"text": text, "area": [circle]}, "within": 0.2}})
    lines = [
        {**ALERT, "text": text[:-3] + "END", "area": [circle]},
        {**ALERT, "text": text, "area": [{**circle, "radius_km": 11}]},
        {**ALERT, "text": text, "area": [{**circle, "latitude": 52.49998, "longitude": 13}]},
    ]
    wrong, right = scripted_run(lab, [step, step], {}, *lines, status=1)
    assert 'text after the part that matches: "END"' in wrong["why"] and right["result"] == "passed"


def test_without_a_handset_the_step_is_skipped(lab):
    (lab.folder / "s.yaml").write_text(f"steps: [{{{WRITE}, expect: {{shows: {{}}}}}}]")
    daemon = lab.daemon(s1=SETUP)
    [step] = results(daemon.pws_mme("--json", "run", "s.yaml"))
    assert step["result"] == "skipped" and "give --handset" in step["why"]


@pytest.mark.parametrize(
    "shows, message",
    [
        ("{txet: Hello}", "unknown key 'txet'; did you mean 'text'?"),
        ("[{sib: 10}, {area: {radius: 1}}]", "unknown key 'radius'"),
        ("Hello", "or the word nothing"),
        ("[]", "give 1 to 100 mappings"),
        ("{sib: 9}", "10 to 12"),
    ],
)
def test_check_refuses_a_wrong_shows(lab, shows, message):
    (lab.folder / "s.yaml").write_text(f"steps:\n  - {WRITE}\n    expect: {{shows: {shows}}}\n")
    output = lab.run("pws-mme", "run", "--check", "s.yaml", status=2)
    assert "s.yaml:3:" in output and message in output


@pytest.mark.parametrize(
    "command, message",
    [
        ("./no-such-phone", "exited with status 127 before the run was over; it last said: "),
        ("until [ -e written ]; do sleep 0.05; done", "exited with status 0"),
        ("echo RING; sleep 600", "printed a line that is not a JSON object: 'RING'"),
        ("head -c 2000000 /dev/zero | tr '\\0' x; sleep 600", "not a JSON object"),
    ],
)
def test_a_faulty_handset_command_fails_the_run(lab, command, message):
    write = "write: {id: 4380, text: Hello, period: 5, count: 0, concurrent: true}"
    (lab.folder / "s.yaml").write_text(f"steps: [{{{write}}}, wait: 5, wait: 5]")
    daemon = lab.daemon(s1=SETUP)
    flags = ["--advance", "touch written; sleep 60; :", "--junit", "x", "--handset", command]
    output = daemon.pws_mme("run", "s.yaml", *flags, status=1)
    [error] = ElementTree.parse(lab.folder / "x").iter("error")
    assert f"the handset command '{command[:10]}" in output and message in error.get("message")
    assert daemon.counts() == {}


def is_running(pid):
    try:
        return pathlib.Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


@pytest.mark.parametrize(
    "ending, trap", [(None, "trap '' TERM;"), (signal.SIGTERM, ""), (signal.SIGKILL, "")]
)
def test_the_handsets_processes_end_with_the_run(lab, ending, trap):
    (lab.folder / "s.yaml").write_text(f"steps: [wait: {600 if ending else 0}]")
    command = f"{trap} sleep 600 & echo child $! >&2; wait"
    run = lab.spawn("pws-mme", *lab.daemon(s1=SETUP).mme_flags(), "run", "s.yaml", "--handset", command)
    run.await_log("handset: child ")
    child = int(run.log().split("handset: child ")[1].split()[0])
    if ending:
        assert is_running(child)
        run.stop(ending)
    until(lambda: not is_running(child))


def test_a_phone_that_starts_in_mid_broadcast_shows_it_without_a_page(lab):
    daemon = lab.daemon(radio={"linger_ms": 5000})
    daemon.mme().ask(wire.write(1))
    daemon.advance(3)
    phone = handset(lab, daemon, "--cell", A)
    daemon.advance(1)
    phone.await_log('"Test"')


def test_pwsctl_wait_follows_the_clock_of_the_enb(lab):
    daemon = lab.daemon(cells="from-enb", radio={"enb": "attached"})
    enb = Enb(daemon)
    daemon.advance(1)
    start = daemon.call("stats")["time_ms"]
    waiting = lab.spawn("pwsctl", "--socket", daemon.folder / "control", "--json", "wait", "2s")
    until(lambda: enb.run(80) is None or waiting.popen.poll() is not None)
    assert waiting.popen.returncode == 0
    assert start + 2000 <= json.loads(waiting.log())["time_ms"] <= daemon.call("stats")["time_ms"]
    waiting = lab.spawn("pwsctl", "--socket", daemon.folder / "control", "wait", "1h")
    daemon.process.stop()
    assert waiting.popen.wait(60) == 1


def test_pwsctl_reports_an_air_clock_that_is_off(lab):
    daemon = lab.daemon(manual=False, cells="from-enb", radio={"enb": "attached"})
    enb = Enb(daemon)
    assert daemon.call("stats")["air_speed_percent"] == 100
    enb.step = 0  # One tick of 1 ms for each poll, 10 ms or more apart, is at most a tenth of real time.

    def is_reported():
        enb.air_ms += 1
        enb.run(80)
        return daemon.call("stats")["air_speed_percent"] <= 10

    until(is_reported)
    assert "The air's clock runs at " in daemon.ctl()
