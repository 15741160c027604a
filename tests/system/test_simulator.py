"""These tests check the flags and scenarios of pws-mme, and its use with many eNBs."""
import json
from xml.etree import ElementTree

import pytest

import wire
from lab import RELEASE, ROOT, TRANSPORT, A, B, remote
from wire import VECTORS, parse

SETUP = {"listen": {"s1_setup": True}}
TEST = "--text Test --dcs 0x48"
COMMANDS = {
    "write-cmas": f"write --id presidential --period 10 --count 0 --concurrent {TEST}",
    "write-cells": "write --id 4371 --serial 0x3011 --period 60 --count 5 --concurrent"
    f" --cell {A} --cell 001-01:0x19b02 {TEST}",
    "write-tais": "write --id 4371 --serial 0x3011 --period 4095 --count 65535 --concurrent"
    f" --tai 001-01:1,0xfffd {TEST}",
    "write-extended-period-2-octets": "write --id monthly-test --serial 1 --period 7200 --count 2"
    f" --concurrent {TEST}",
    "write-etws-primary": f"write --id 4352 --type 0x0180 --security {bytes(range(50)).hex()}",
    "write-etws-both": f"write --id tsunami --type tsunami --alert --popup --period 5 --count 3 {TEST}",
    "write-10000-cells": "write --id 4370 --serial 3 --period 10 --count 0 --concurrent"
    f" --cell 1..10000 {TEST}",
    "kill-all-eai": "kill --id 4370 --all --eai 7",
    "reset": f"send {VECTORS['reset'].hex()}",
}


def sent_by(lab, *words):
    """The request that pws-mme sends to an eNB that then goes away."""
    port = lab.port()
    enb = lab.listen(port)
    process = lab.spawn("pws-mme", "--transport", TRANSPORT, "--connect", f"127.0.0.1:{port}/{port}", *words)
    enb.event("up")
    assert parse(enb.ask(VECTORS["setup-request-macro"]))[:2] == (1, 17)
    request = enb.receive()
    enb.command("abort")
    assert process.popen.wait(60) == 1 and "went away" in process.log()
    return request


@pytest.mark.parametrize("vector", COMMANDS)
def test_flags_make_the_vectors(lab, vector):
    assert sent_by(lab, *COMMANDS[vector].split()) == VECTORS[vector]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_from_a_file_and_shapes(lab, encoding):
    (lab.folder / "text").write_bytes("Prix: 5€\r\n{üö}\r\n".encode(encoding))
    command = "write --id 4370 --text-file text --language FR --fix-wait 30 --circle 40,-75,10"
    request = sent_by(lab, *command.split())
    assert parse(request).ies[118] == b"\3"
    assert parse(request).ies[286][2:].hex() == "100c1e3028b8e38d2aaaa00280"
    assert wire.tshark("s1ap", [request], "s1ap.WarningMessageContents.decoded_page") == [["Prix: 5€\\n{üö}"]]


@pytest.mark.parametrize(
    "words, remedy",
    [
        (["write"], "--id is missing"),
        (["wirte"], "did you mean 'write'"),
        ([], "give a verb"),
        (["write", "--id", 1, "--perod", 1], "did you mean 'period'"),
        (["write", "--id"], "needs a value"),
        (["write", "--id", "monthly"], "did you mean 'monthly-test'"),
        (["write", "--id", 70000], "give 0 to 65535"),
        (["write", "--id", 1, "--text", "x" * 1400], "5 characters too long"),
        (["write", "--id", 1, "--text", "two", "words"], "put quotes"),
        (["write", "--id", 1, "--cell", 1, "--tai", 1], "a list has one form"),
        (["write", "--id", 1, "--cell", "1..65536"], "at most 65535"),
        (["write", "--id", 1, "--cell", ""], "not a whole"),
        (["write", "--id", 1, "--tai", "1-1:1"], "three digits"),
        (["write", "--id", 1, "--circle", "95,0,1"], "latitude"),
        (["write", "--id", 1, "--polygon", "1,1 2,2"], "at least 3"),
        (["write", "--id", 1, "--contents", "abc"], "hex"),
        (["write", "--id", 1] + ["--polygon", "1,1 " * 100] * 2, "80 too many"),
        (["write", "--id", 1, "--alert"], "need --type"),
        (["kill", "--id", 1, "--text", "x"], "belongs to write"),
        (["kill", "--id", 1, "--junit", "x"], "belongs to run"),
        (["serve"], "needs --sbc"),
        (["send"], "whole PDU"),
        (["kill", "--all", "--listen", "127.0.0.1"], "either --connect"),
        (["run", "absent.yaml"], "cannot read"),
    ],
)
def test_bad_usage(lab, words, remedy):
    message = lab.run("pws-mme", "--connect", f"127.0.0.1/{lab.port()}", *words, status=2)
    assert remedy in message and message.count("\n") == 1


def test_no_enb_no_answer_and_an_error(lab):
    port = lab.port()
    flags = ["--transport", "udp", "--connect", f"127.0.0.1/{port}", "--timeout", 0.3]
    assert "cannot reach" in lab.run("pws-mme", *flags, "kill", "--all", status=1)
    daemon = lab.daemon(s1=SETUP)
    assert "needs status-reports" in daemon.pws_mme("--timeout", 3, "query", status=1)
    assert "112  missing" in daemon.pws_mme("send", wire.pdu(43, wire.kill_ies()[:1]).hex())


def run_flags(daemon):
    ctl = f"{daemon.lab.build}/bin/pwsctl --socket {daemon.folder}/control"
    return ["run", "--advance", f"{ctl} advance", "--operate", ctl]


@pytest.mark.s1
def test_pwsd_passes_the_conformance_suite(lab):
    daemon = lab.daemon(s1=SETUP)
    suite = sorted((ROOT / "conf/conformance").glob("*.yaml"))
    process = lab.spawn("pws-mme", *daemon.mme_flags(), *run_flags(daemon), "--junit", "out.xml", *suite)
    assert process.popen.wait(180) == 0, process.log()
    results = ElementTree.parse(lab.folder / "out.xml").getroot()
    assert (len(results), results.get("failures"), results.get("skipped")) == (len(suite), "0", "0")
    assert daemon.counts() == {} and process.log().count("TS 36.413 8.12") == len(suite)


def test_a_scenario_says_what_it_wanted_and_what_it_got(lab):
    (lab.folder / "s.yaml").write_text(
        f"""name: "<&\\e>"
steps:
  - {{write: {{id: 1, text: x, period: 9, count: 0, concurrent: TRUE}}, expect: {{cells: [{A}]}}}}
  - {{kill: {{id: 1, cell: {B}}}, expect: {{broadcasts: {{min: 2, max: 4}}}}}}
  - {{kill: {{id: 1, tai: 2}}, expect: {{form: cell}}}}
  - {{send: ffff}}
  - {{send: ffff, expect: {{error: semantic-error}}}}
  - {{send: ffff, expect: {{error: any}}}}
  - {{send: 000a4003000000, expect: {{silence: true, within: 0.1}}}}
  - {{query: {{id: 1, cell: {B}}}, expect: {{cause: warning-does-not-exist}}}}
  - {{expect: {{report: 1, within: 0.1}}}}
  - wait: 0.01
  - cell-down: first
  - kill: {{all: true}}
"""
    )
    daemon = lab.daemon(s1={**SETUP, "extensions": ["status-reports"]})
    lines = daemon.pws_mme("run", "s.yaml", "--junit", "out.xml", status=1)
    for why in (
        "s.yaml:3: wanted cell 001-01:0x19b01; got cells",
        "wanted 2 to 4 broadcasts; got 1",
        "wanted a list by cell; got tai",
        "wanted a response; got ERROR INDICATION",
        "wanted cause semantic-error; got transfer-syntax-error",
        "got nothing within 0.1 s",
        "4 passed, 6 failed, 2 skipped",
    ):
        assert why in lines
    assert ElementTree.parse(lab.folder / "out.xml").getroot()[0].get("name") == "<&\\x1b>"
    assert daemon.counts() == {}


@pytest.mark.parametrize(
    "step, message",
    [
        ("wrte: {id: 1}", "s.yaml:3:5: steps: unknown key 'wrte'; did you mean 'write'?"),
        ("write: {id: 1, cont: 2}", "s.yaml:3:20: write: unknown key 'cont'; did you mean 'count'?"),
        ("write: {id: 1, cell: []}", "s.yaml:3:26: cell: found nothing"),
        ("{wait: 1, kill: {id: 1}}", "one thing"),
        ("wait: soon", "s.yaml:3:11: wait: 'soon' is not a number"),
        ("expect: {cells: all}", "sends nothing"),
        ("wait: 1" + "\n  - wait: 1" * 9999, "10001 entries"),
    ],
    ids=range(7),
)
def test_a_wrong_scenario_sends_nothing(lab, step, message):
    (lab.folder / "s.yaml").write_text(f"steps:\n  - write: {{id: 1, text: x}}\n  - {step}\n")
    daemon = lab.daemon()
    assert message in daemon.pws_mme("run", "s.yaml", status=2)
    assert "association" not in daemon.log()


def test_one_simulator_and_200_daemons(lab):
    lab.build = RELEASE
    port = lab.port()
    flags = f"--transport udp --listen 127.0.0.1:{port}/{port} --enbs 200 --timeout 120 --json"
    mme = lab.spawn("pws-mme", *flags.split(), "write", "--id", 4380, "--text", "Test")
    daemons = [
        lab.plan(
            enb={"id": i}, cells=[{"id": i << 8, "tac": 1}], s1={"listen": None, "connect": [remote(port)]}
        )
        for i in range(200)
    ]
    for daemon in daemons:
        daemon.launch()
    assert mme.popen.wait(180) == 0, mme.log()
    answered = [json.loads(line)["cells"][0]["cell"] for line in mme.log().splitlines()]
    assert sorted(answered) == [i << 8 for i in range(200)]
    assert all(len(daemon.counts()) == 1 for daemon in daemons)
