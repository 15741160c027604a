"""These tests run `pws-mme --as-cbc` against a scripted MME, and through `serve` against real daemons."""
import json
import subprocess

import pytest

import wire
from lab import PATIENCE, TRANSPORT, A, Peer, cap, network, pws_mme_json, sbc_port, serials, until
from wire import ID, IGNORE, REJECT, VECTORS, parse, pdu, u16

WRITE = "write --id 4370 --tai 1 --period 10 --count 0 --concurrent --text Test --dcs 0x48".split()
UPDATE = ["update", *WRITE[1:]]
CELL = {"cell": A, "plmn": "001-01"}


def as_cbc(port, how="--connect"):
    return ["--as-cbc", "--transport", TRANSPORT, how, f"127.0.0.1:{port}/{port}"]


def scripted(lab, *words, timeout=PATIENCE):
    """Starts the CBC. Returns the MME's end of the association, and a function that waits for the result."""
    port = lab.port()
    mme = lab.listen(port)
    cbc = lab.spawn("pws-mme", *as_cbc(port), "--json", "--timeout", timeout, *words, stdout=subprocess.PIPE)

    def result():
        lines = [json.loads(line) for line in cbc.popen.communicate(timeout=PATIENCE)[0].splitlines()]
        assert all(line.pop("address") == f"127.0.0.1:{port}" for line in lines)
        return cbc.popen.returncode, lines, cbc.log()

    return mme, result


def try_to_connect(lab, port):
    peer = Peer(lab, "connect", port, "127.0.0.1", 2, port)
    until(lambda: peer.events["up"].qsize() or peer.events["closed"].qsize())
    return peer if peer.events["up"].qsize() else None


def response(request, cause=0, more=()):
    sent = parse(request)
    ies = [(5, REJECT, sent.ies[5]), (11, REJECT, sent.ies[11]), (1, REJECT, bytes([cause])), *more]
    return pdu(sent.procedure, ies, outcome=1)


@pytest.mark.s1
def test_a_write_is_the_vector_and_its_answers_are_printed(lab):
    mme, result = scripted(lab, *WRITE)
    assert mme.receive_with_stream() == (0, 24, VECTORS["sbc-write"])
    mme.send(VECTORS["sbc-restart-indication"])  # This is older than the request, and is not printed.
    mme.send(response(VECTORS["sbc-write"], more=[(22, IGNORE, wire.tai_list([9]))]))
    mme.send(pdu(3, [ID[0], (11, REJECT, u16(7))], IGNORE))  # This is for another CBC's warning.
    mme.send(VECTORS["sbc-write-indication"])
    mme.send(VECTORS["sbc-failure-indication"])
    warning = {"message_id": 4370, "serial": 0x3000}
    accepted = {"cause": "message-accepted", "unknown_tais": [{"tac": 9, "plmn": "001-01"}]}
    assert result()[:2] == (
        0,
        [
            {"message": "WRITE-REPLACE WARNING RESPONSE", **warning, **accepted},
            {"message": "WRITE REPLACE WARNING INDICATION", **warning, "cells": [{**CELL, "tac": 1}]},
            {"message": "PWS FAILURE INDICATION", "enb": "001-01:0x19b", "cells": [CELL]},
        ],
    )


def test_a_stop_is_the_vector_and_the_mme_may_connect_to_us(lab):
    port = lab.port()
    words = [*as_cbc(port, "--listen"), "--json", "--timeout", PATIENCE, "kill", "--id", 4370]
    cbc = lab.spawn("pws-mme", *words)
    mme = until(lambda: try_to_connect(lab, port))
    assert mme.receive() == VECTORS["sbc-stop"]
    Peer(lab, "connect", port, "127.0.0.1", 2, port).event("closed")  # A second MME is disconnected.
    for name in ("response", "indication-cancelled", "indication-empty"):
        mme.send(VECTORS[f"sbc-stop-{name}"])
        mme.event("sent")
    mme.command("finish")
    assert cbc.popen.wait(PATIENCE) == 0
    lines = [json.loads(line) for line in cbc.log().splitlines()]
    assert [(line["message"], line.get("cells"), line.get("empty_enbs")) for line in lines] == [
        ("STOP WARNING RESPONSE", None, None),
        ("STOP WARNING INDICATION", [{**CELL, "broadcasts": 3, "counter": "exact"}], None),
        ("STOP WARNING INDICATION", [], ["001-01:0x19b"]),
    ]


def test_with_wait_every_message_that_is_not_too_long_is_printed(lab):
    mme, result = scripted(lab, *WRITE, "--wait", PATIENCE)
    mme.receive()
    mme.send(VECTORS["sbc-restart-indication"])
    mme.send(VECTORS["sbc-write-response"])
    mme.send(bytes((8 << 20) + 1))
    mme.send(VECTORS["sbc-stop-indication-empty"])
    mme.send(VECTORS["sbc-write-indication"])
    for _ in range(5):
        mme.event("sent")
    mme.command("finish")
    status, lines, log = result()
    assert [line["message"].split()[0] for line in lines] == ["PWS", "WRITE-REPLACE", "STOP", "WRITE"]
    assert status == 0 and "over 8 MiB" in log


def test_tshark_reads_every_ie_of_the_requests(lab):
    primary = f"--type tsunami --alert --security {'00' * 50} --text Wave --period 2h --count 3"
    commands = [
        f"write --id tsunami {primary} --tai 1,262-01:2 --concurrent --circle 1,2,3",
        "write --id 4380 --text Test --cell 0x19b01",
        "kill --id 4380 --eai 7",
        "kill --all --tai 3",
    ]
    requests = [pws_mme_json(lab, "--as-cbc", "--dry-run", *words.split())[0][0] for words in commands]
    fields = ["id", "tAC", "Extended_Repetition_Period", "cell_ID", "Emergency_Area_ID"]
    pdus = [bytes.fromhex(request["pdu"]) for request in requests]
    assert wire.tshark("sbcap", pdus, *[f"sbc-ap.{name}" for name in fields], "_ws.malformed") == [
        ["5,11,14,15,10,21,7,18,17,3,16,20,24,46", "1,2,1,2", "7200", "", "", ""],
        ["5,11,15,10,7,3,16,24", "", "", "0019b010", "", ""],
        ["5,11,15,26", "", "", "", "000007", ""],
        ["5,11,14,15,26,27", "3,3", "", "", "", ""],
    ]
    assert requests[-1]["message"] == "STOP WARNING REQUEST"


@pytest.mark.parametrize(
    "answer, said",
    [
        (response(VECTORS["sbc-write"], cause=4), "tracking-area-not-valid"),
        (pdu(2, [(1, IGNORE, b"\5")], IGNORE), "unrecognised-message"),
        (pdu(0, ID, outcome=1), "faulty WRITE-REPLACE WARNING RESPONSE: IE 1 is missing"),
        (pdu(15, [(2, IGNORE, b"\x31")], IGNORE), "peer speaks S1AP (ERROR INDICATION), and not SBc-AP"),
        (None, "the association ended"),
    ],
    ids=["cause", "error", "faulty", "s1ap", "gone"],
)
def test_anything_but_an_acceptance_fails(lab, answer, said):
    mme, result = scripted(lab, *WRITE)
    mme.receive()
    if answer:
        mme.send(answer, ppid=24)
    else:
        mme.stop()
    status, lines, log = result()
    assert status == 1 and said in str(lines) + log


def test_a_silent_mme_a_missing_one_and_an_enb_are_each_named(lab):
    _, silent = scripted(lab, *WRITE, timeout=2)
    missing = lab.run("pws-mme", *as_cbc(lab.port()), "--timeout", 0.3, *WRITE, status=1)
    assert "cannot reach the MME 127.0.0.1" in missing
    daemon = lab.daemon(s1={"listen": {"s1_setup": True}})
    assert "peer speaks S1AP (S1 SETUP REQUEST)" in daemon.pws_mme("--as-cbc", *WRITE, status=1)
    status, _, log = silent()
    assert status == 1 and "did not answer within 2 s" in log


def test_an_mme_need_not_send_an_indication_unless_strict(lab):
    # The two commands run side by side, so that their waits for an indication overlap.
    runs = [scripted(lab, *UPDATE, *flags, timeout=2) for flags in ([], ["--strict"])]
    for procedure, serial in ((0, 0x3001), (1, 0x3000)):
        for mme, _ in runs:
            request = mme.receive()
            assert (parse(request).procedure, parse(request).ies[11]) == (procedure, u16(serial))
            mme.send(response(request))
    for status, (_, result) in enumerate(runs):
        ended, lines, log = result()
        assert (ended, len(lines)) == (status, 2) and "4370/0x3001 and sent no indication" in log


def test_the_old_version_stays_if_its_update_is_refused_or_reaches_no_cell(lab):
    runs = {cause: scripted(lab, *UPDATE) for cause in (0, 10)}
    for cause, (mme, _) in runs.items():
        mme.send(response(mme.receive(), cause))
        mme.send(pdu(3, [ID[0], (11, REJECT, u16(0x3001))], IGNORE))
    for cause, (mme, result) in runs.items():
        status, _, log = result()
        assert status == bool(cause) and "4370/0x3000 is not stopped" in log
        mme.event("closed")
        assert mme.events["message"].empty()


def test_what_sbcap_cannot_carry_is_refused_before_anything_is_sent(lab):
    port = lab.port()
    mme = lab.listen(port)
    (lab.folder / "a.xml").write_text(cap())
    for words, said in [
        ("query", "not with query"),
        ("send 0000", "not with send"),
        ("run a.yaml", "not with run"),
        ("serve --sbc 127.0.0.1", "not with serve"),
        ("write --id 1 --text a --reports 1", "--reports"),
        ("kill --all --enbs 2", "one MME"),
        (f"kill --all --connect 127.0.0.1:{port}/{port}", "one MME"),
        ("alert a.xml --state state.json --cell first", "give numbers"),
    ]:
        assert said in lab.run("pws-mme", *as_cbc(port), *words.split(), status=2)
    assert mme.events["up"].empty() and not (lab.folder / "state.json").exists()


@pytest.mark.s1
@pytest.mark.kernel  # Only the run on the kernel's SCTP has a private network, where these ports are free.
def test_the_default_ports_are_those_of_serve(lab, own_network):
    flags = f"--transport udp --listen 127.0.0.1/{lab.port()} serve --sbc 127.0.0.1"
    serve = lab.spawn("pws-mme", *flags.split())
    serve.await_log("ready")
    words = "--transport udp --connect 127.0.0.1 --as-cbc kill --all".split()
    (line,), _ = pws_mme_json(lab, *words, status=1)
    assert (line["address"], line["cause"]) == ("127.0.0.1:29168", "warning-broadcast-not-operational")


def test_an_alert_is_sent_updated_and_cancelled_through_an_mme(lab):
    serve, daemons, _, _ = network(lab, 2)
    on_air, commands = [], []
    for number, type in enumerate(["Alert", "Update", "Cancel"]):
        named = "<references>s,0,2020-01-01T00:00:00-00:00</references>" if number else ""
        text = cap(type=type, identifier=str(number)).replace("<info>", named + "<info>")
        (lab.folder / "a.xml").write_text(text.replace("Go", type).replace("00:00-", f"00:0{number}-", 1))
        words = [*as_cbc(sbc_port(serve)), "--strict", "alert", "a.xml", "--state", "state.json"]
        commands.append(cbc := lab.spawn("pws-mme", "--json", *words))
        # The next command starts during the second that this one waits for further indications.
        cbc.await_log("STOP WARNING INDICATION" if number else "WARNING INDICATION", max(number, 1))
        on_air.append([serials(daemon) for daemon in daemons])
    assert [cbc.popen.wait(PATIENCE) for cbc in commands] == [0, 0, 0]
    lines = [json.loads(line) for line in cbc.log().splitlines()]
    first = on_air[0][0][0]
    assert on_air == [[[first]] * 2, [[first + 1]] * 2, [[], []]]
    assert sorted(cell["cell"] for line in lines for cell in line.get("cells", [])) == [A, A + 256]
