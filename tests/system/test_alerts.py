"""These tests follow CAP files, their updates and their shapes from pws-mme to a phone."""
import json
from xml.sax.saxutils import escape

import pytest

import wire
from lab import ROOT, SQUARE, cap, dry_run, info, json_handset, parameter, pws_mme_json, until

ELSEWHERE = "<area><circle>5,5 9</circle></area>"
ALERT, UPDATE, CANCEL = (
    ROOT / f"conf/examples/exercise-{name}.xml" for name in ("alert", "update", "cancel")
)


def on_air(daemon):
    return sorted((warning["message_id"], warning["serial"]) for warning in daemon.call("warnings"))


def test_the_example_is_shown_updated_and_cancelled(lab):
    daemon = lab.daemon()
    _, shown = json_handset(daemon, "--position", "36.52,-6.29")
    daemon.pws_mme("alert", ALERT, "--state", "s.json")
    (_, serial), _ = on_air(daemon)
    assert on_air(daemon) == [(4381, serial), (4394, serial)] and serial & 0xC00F == 0x4000
    daemon.advance(10)
    daemon.pws_mme("alert", UPDATE, "--state", "s.json")
    assert on_air(daemon) == [(4381, serial + 1), (4394, serial + 1)]
    daemon.advance(10)
    until(lambda: len(shown()) == 4)
    in_order = sorted(shown(), key=lambda alert: (alert["serial"], alert["language"]))
    assert [(alert["language"], alert["text"]) for alert in in_order] == [
        ("en", "EXERCISE: Flooding at the harbour\nMove to higher ground."),
        ("es", "SIMULACRO: Inundación en el puerto\nVaya a un lugar elevado."),
        ("en", "EXERCISE: The flooding has spread\nStay on higher ground."),
        ("es", "SIMULACRO: La inundación se extiende\nSiga en un lugar elevado."),
    ]
    assert "--state" in daemon.pws_mme("alert", CANCEL, status=2)
    daemon.pws_mme("alert", CANCEL, "--state", "s.json")
    assert on_air(daemon) == []
    assert "since been" in daemon.pws_mme("alert", ALERT, "--state", "s.json", status=2)


def test_an_update_that_no_cell_takes_kills_nothing_until_the_cancel(lab):
    daemon = lab.daemon(radio={"max_warnings_per_cell": 2})
    daemon.pws_mme("alert", ALERT, "--state", "s.json")
    before = on_air(daemon)
    assert "not killed" in daemon.pws_mme("alert", UPDATE, "--state", "s.json", "--strict", status=1)
    assert on_air(daemon) == before
    daemon.pws_mme("alert", CANCEL, "--state", "s.json")
    assert on_air(daemon) == []


@pytest.mark.parametrize(
    "text, wanted",
    [
        (cap(), 4371),
        (cap(info("Extreme Expected Likely")), 4374),
        (cap(info("severe immediate likely")), 4376),
        (cap(info("Severe Expected Observed", parameter("WEAHandling", "Imminent Threat"))), 4377),
        (cap(info(more=parameter("WEAHandling", "Public Safety"))), 4396),
        (cap(info(more=parameter("WEAHandling", "WEA Test"))), 4398),
        (cap(info(more=parameter("SAME", "CAE", "eventCode"))), 4379),
        (cap(info(more=parameter("WEAHandling", "Presidential")), "Test"), 4380),
        (cap(info() + "<status>Exercise</status>"), 4381),
        (cap(info("Moderate Immediate Observed") + info(area=ELSEWHERE)), 4371),
        (cap(info("Severe Expected Likely") + info("Extreme Expected Likely") + info("Minor Past")), 4374),
        (cap(info(more=parameter("WEAHandling", "Public Safety")) + info(language="en-x-easy")), 4396),
        (cap(info() + info(more="<event>RMT</event>", area=ELSEWHERE)), 4380),
        (cap(info(more="<event>RMT</event>")), 4380),
        (cap(info(more="<event>OPR</event>")), 4382),
        (cap(info(more="<event>EAN</event>")), 4370),
        *[(cap(info(more=parameter("SAME", code, "eventCode"))), 4380) for code in "RMT RWT DMO NPT".split()],
        ("<feed><entry>" + cap().replace("<", "<c:").replace("<c:/", "</c:") + "</entry></feed>", 4371),
    ],
)
def test_the_identifier(lab, text, wanted):
    ((request,), _) = dry_run(lab, text.replace("<feed>", '<feed xmlns:c="urn:c">'))
    row = wire.tshark(
        "s1ap", [bytes.fromhex(request["pdu"])], "s1ap.MessageIdentifier", "s1ap.RepetitionPeriod"
    )
    assert row == [[str(wanted), "60"]] and request["count"] == 0 and request["concurrent"]


@pytest.mark.parametrize(
    "text, flags, said",
    [
        (cap(info("Minor Past Likely")), "", "--id"),
        (cap(status="Test"), "--id 4370", "real alert"),
        (cap(status="Draft"), "", "not for phones"),
        (cap(info(more="<event>RMT</event>")), "--id extreme", "real alert"),
        (cap(info(more=parameter("layer:SOREM:2.0:WirelessImmediate", "no"))), "--id 4370", "--force"),
        ('<feed><entry><link href="a.xml"/></entry></feed>', "", "feed of links"),
        (cap(), "--country XX", "DE,"),
        (cap(info(more=parameter("BLOCKCHANNEL", "CMAS"))), "", "BLOCKCHANNEL"),
        (cap(info(more="<expires>2020-01-01T00:00:00Z</expires>")), "--now sent", "--now"),
        (cap(info(more=f"<description>{'x' * 1400}</description>")), "", "--text"),
        (cap(info(area="<area><polygon>1,1 2,x</polygon></area>")), "", "--no-shapes"),
        ('<!DOCTYPE a [<!ENTITY e "x">]>' + cap(), "", "DOCTYPE"),
        ("<a>" * 100 + cap() + "</a>" * 100, "", "64 deep"),
        ("<a " + " ".join(f'a{i}="1"' for i in range(99999)) + "/>", "", "attributes"),
        (cap() + " " * (16 << 20), "", "16"),
        (cap()[:-3], "", "well-formed"),
        (cap("<note/>" * 400000), "", "400000"),
        (cap(f"<references>{'s,0,2020-01-01T00:00:00Z ' * 1001}</references>", type="Cancel"), "", "1000"),
        (cap().replace("2020-01-01", "2020-02-30"), "", "sent '2020-02-30"),
        (cap(info(more="<expires>2999-04-31T00:00:00Z</expires>")), "--count 1", "does not exist"),
        (cap(info(more="<effective>2020-13-01T00:00:00Z</effective>")), "", "does not exist"),
        (cap(), "--now 2021-02-29T00:00:00Z", "does not exist"),
        (cap().replace("alert>", "c:alert>"), "", "prefix 'c' is not declared"),
        (cap(info(language="ru").replace("Go", "д" * 601)), "", "1 character too long"),
        (cap(identifier="x" * 1025), "", "1024 octets"),
        (cap(info().replace("Go", "&lt;b>" * 22000)), "", "too long"),
    ],
    ids=range(26),
)
def test_a_refusal_names_its_cause(lab, text, flags, said):
    requests, error = dry_run(lab, text, *flags.split(), status=2)
    assert not requests and said in error


@pytest.mark.parametrize(
    "text, said",
    [
        ("{}" + " " * (16 << 20), "16384 KiB"),
        ("[" + "0," * 2000000 + "0]", "2000000 values"),
        ('{"type":"GeometryCollection","geometries":[' * 34 + "]}" * 34, "32 deep"),
        ('{"type":"Polygon","coordinates":[[' + "[1,1],[1,2],[2,2]," * 166667 + "[1,2]]]}", "500000 points"),
        ('{"type":"Point","coordinates":[1,1]}', "'radius'"),
    ],
    ids=range(5),
)
def test_shapes_past_a_limit_are_refused(lab, text, said):
    (lab.folder / "s.json").write_text(text)
    requests, error = dry_run(lab, cap(), "--shapes", "s.json", status=2)
    assert not requests and said in error


def test_languages_past_the_eighth_are_left_out(lab):
    tags = "en de fr it es nl sv da pt".split()
    requests, said = dry_run(lab, cap("".join(info(language=tag) for tag in tags)))
    assert [request["language"] for request in requests] == tags[:8] and "left out" in said


def test_count_text_and_languages(lab):
    more = (
        "<expires>2020-01-01T01:00:01+01:00</expires>"
        + parameter("CMAMtext", "b")
        + parameter("CMAMlongtext", "a\n   c")
    )
    requests, _ = dry_run(
        lab,
        cap("".join(info(more=more, language=tag) for tag in ("en-US", "fr", "EN", "de"))),
        "--now",
        "sent",
    )
    assert [(r["message_id"], r["language"], r["count"], r["text"]) for r in requests] == [
        (4371, "en", 1, "a\nc"),
        (4384, "fr", 1, "a\nc"),
        (4384, "de", 1, "a\nc"),
    ]
    assert requests[1]["serial"] != requests[2]["serial"]


def test_an_area_with_no_shape_is_not_left_out(lab):
    (request,), said = dry_run(lab, cap(info(area=SQUARE + "<area><circle>5,5 0</circle></area>")))
    assert "area" not in request and "--tai" in said


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_encodings_and_line_ends_read_the_same(lab, encoding):
    text = ALERT.read_text()
    assert dry_run(lab, text.replace("\n", "\r\n").encode(encoding))[0] == dry_run(lab, text)[0]
    shapes = {
        "type": "Feature",
        "geometry": {"type": "Polygon", "coordinates": [[[1, 5], [2, 5], [2, 6], [1, 5]]]},
    }
    (lab.folder / "s.json").write_bytes(json.dumps(shapes, indent=1).replace("\n", "\r\n").encode(encoding))
    write = "write --dry-run --id 4380 --text x --concurrent".split()
    assert (
        pws_mme_json(lab, *write, "--shapes", "s.json")[0]
        == pws_mme_json(lab, *write, "--polygon", "5,1\r\n5,2\r\n6,2\r\n5,1")[0]
    )


def test_update_and_serial_numbers_by_their_parts(lab):
    daemon = lab.daemon()
    flags = "--id 4380 --period 2m --count 0 --concurrent --scope plmn --code 5 --update 15".split()
    daemon.pws_mme("write", *flags, "--text", "old")
    assert on_air(daemon) == [(4380, 0x405F)]
    assert "now 0x4050" in daemon.pws_mme("update", *flags, "--text", "new")
    assert [(w["serial"], w["text"], w["period_s"]) for w in daemon.call("warnings")] == [
        (0x4050, "new", 120)
    ]


def test_a_scenario_sends_alerts_and_updates(lab):
    (lab.folder / "s.yaml").write_text(
        f"description: all of it\nsteps:\n- alert: [{ALERT}, {UPDATE}]\n  expect: {{cells: all}}\n"
        f"- alert: {{file: {CANCEL}}}\n"
        "- write:\n    id: 4380\n    concurrent: yes\n    circle: [52.5, 13.4, 10]\n    text: Shelter #3\n"
        "- update: {id: 4380, text: b, concurrent: yes, period: 1m, count: 0}\n"
        "- write: {id: 4380, tai: 99, text: c}\n"
    )
    assert len(pws_mme_json(lab, "run", "--check", "s.yaml")[0]) == 2 + 4 + 4 + 1 + 2 + 1
    daemon = lab.daemon()
    said = daemon.pws_mme("run", "s.yaml", "--cell", "0x19b01..0x19b03")
    assert 'says "Shelter"' in said and "no cell took" in said and on_air(daemon) == [(4380, 0x3001)]
    assert "FAIL" in daemon.pws_mme("run", "--strict", "s.yaml", "--cell", "0x19b01..0x19b03", status=1)


@pytest.mark.parametrize(
    "flags, said, counter",
    [
        ("--text x --count 5", "needs a --period", "no_broadcasts"),
        ("--text x --count 0 --period 5", "only with --concurrent", "no_broadcasts"),
        ("", "no text", "no_text"),
        ("--text x --tai 99", "the eNB serves", "no_cell"),
        ("--text x", "pwsctl cells", "cell_down"),
    ],
)
def test_why_no_cell_took_it(lab, flags, said, counter):
    daemon = lab.daemon(
        s1={"listen": {"s1_setup": True}},
        radio={"enb": "attached" if counter == "cell_down" else "simulated"},
    )
    words = [*daemon.mme_flags(), "write", "--id", 4380, *flags.split()]
    assert said in pws_mme_json(lab, *words)[1] and pws_mme_json(lab, *words, "--strict", status=1)
    assert daemon.call("stats")["refused_" + counter] == 2


@pytest.mark.parametrize(
    "words, said",
    [
        (["--text", "x"], "ends the other warnings"),
        (["--text", "-"], "--text-file -"),
        (["--text", "@m.txt"], "--text-file m.txt"),
        (["--text", '<?xml version="1.0"?><alert/>'], "verb alert"),
        (["--text", "it’s", "--language", "es-US"], "U+2019, character 3"),
        (["--text", "x"] + ["--circle", "1,1,1"] * 11, "WEA allows"),
        (["--text", "x", "--type", "tsunami", "--popup"], "--serial 0x1000"),
        (["--contents", wire.PAGE.hex(), "--dcs", "0x90"], "phones will show nothing"),
    ],
)
def test_notes(lab, words, said):
    assert said in pws_mme_json(lab, "write", "--id", 4380, "--dry-run", *words)[1]


def test_plain_words(lab):
    _, complaint = pws_mme_json(lab, "write", "--id", 1, "--text", "it’s " + "a" * 695, status=2)
    assert "U+2019, character 3" in complaint
    assert "did you mean 'id'" in pws_mme_json(lab, "write", "--message-id", 1, status=2)[1]
    daemon = lab.daemon()
    assert "for all warnings" in daemon.pws_mme("kill", "--all")
    daemon.mme().ask(wire.write(0x3001, id=4380))
    assert "exact" in daemon.ctl("kill", "4380/0x3001") and "Usage" in lab.run("pwsctl", "help")


def test_a_second_write_with_the_same_serial_number(lab):
    daemon = lab.daemon()
    phone, shown = json_handset(daemon)
    for text in ("first", "second"):
        daemon.pws_mme("write", "--id", 4380, "--text", text, "--concurrent")
        daemon.advance(10)
    phone.await_log("dropped a duplicate of 4380/0x3000, though")
    for period in (5, 6):
        daemon.mme().ask(wire.write(period=period))
    assert "it differs" in daemon.log() and [alert["text"] for alert in shown()] == ["first"]


def test_a_phone_outside_keeps_the_alert_for_a_trigger(lab):
    daemon = lab.daemon()
    phone, shown = json_handset(daemon, "--position", "0,0", "--position", "0,-179.5")
    across = ["--polygon", "-1,179 1,179 1,-179 -1,-179"]
    daemon.pws_mme("write", "--id", 4370, "--serial", 0x4D2, "--text", "x", "--concurrent", *across)
    daemon.advance(10)
    phone.await_log("outside")
    assert not shown()
    trigger = ["write", "--trigger", "4370/0x4d2"]
    assert "0110c0111204d200" in pws_mme_json(lab, *trigger, "--dry-run")[0][0]["pdu"]
    daemon.pws_mme(*trigger)
    daemon.advance(10)
    assert [alert["message_id"] for alert in until(shown)] == [4370]


def pages(*texts):
    return (
        bytes([len(texts)]) + b"".join(text.ljust(82, b"\r") + bytes([len(text)]) for text in texts)
    ).hex()


@pytest.mark.parametrize(
    "flags, shown",
    [
        (["--dcs", 0x11, "--contents", pages(bytes.fromhex("653700410042"), b"\0C\0D")], '"ABD" (en)'),
        (["--dcs", 0x44, "--contents", pages(b"a\nb".ljust(82, b"\r"))], '"a\n   b"'),
        (["--dcs", 0x48, "--contents", pages(bytes.fromhex("fffe48006900"))], '"Hi"'),
        (["--text", "a\x1b\nb", "--serial", 0x2000], '"a\\x1b\n   b"\n'),
        (["--text", "a" * 92 + "\rb"], "a\\x0db"),
        (["--text", "x", "--concurrent", "--coordinates", "100cff"], "the phone's default"),
    ],
)
def test_what_a_phone_shows(lab, flags, shown):
    assert shown in lab.run("pws-mme", "write", "--dry-run", "--id", "exercise-other-language", *flags)


NO_MARKUP = "Reply <STOP> to <tel:112> or see <http://example.org/>"


def described(text, headline="Go", more=""):
    return info(more=f"<description>{text}</description>{more}").replace(">Go<", f">{headline}<")


@pytest.mark.parametrize(
    "body, text, said",
    [
        (
            described("a&lt;br/>b &lt;b>c&lt;/b>&amp;nbsp;&amp;eacute; &lt;5 m &amp; d"),
            "Go\na\nb c é <5 m & d",
            "",
        ),
        (described("a<br/>b<![CDATA[<p>c</p>]]>"), "Go\na\nb\nc", ""),
        (described("Go now"), "Go now", ""),
        (described("x" * 1395, "GOV.UK Emergency alert"), "x" * 1395, ""),
        (described("", "", "<event>Flood</event>"), "Flood", ""),
        (described("it’s " + "x" * 895, ""), "it's " + "x" * 895, "folded"),
        (described("it’s", ""), "it’s", "UCS-2"),
        (
            described("old", more="<responseType>AllClear</responseType>") + described("new"),
            "Go\nnew",
            "has ended",
        ),
        (info(language="de") + described("leicht").replace(">en<", ">de-LS<"), "Go", "de-LS is left out"),
        (info(area="<area><polygon>1,1 2,2 1,2 2,1 1,1</polygon></area>"), "Go", "crosses itself"),
        (described("<n>7</n><wind>25</wind>, <b>so</b>on", ""), "7 25, soon", ""),
        (described(escape("a<!-- <b> -->b<o:p></o:p><section>c</section><o:p>d"), ""), "ab\nc\nd", ""),
        (described(escape("<![if x]>-<![endif]> it&#146;s"), ""), "- it’s", ""),
        (described("it&#146;s", ""), "it’s", ""),
        (described(escape(NO_MARKUP), ""), NO_MARKUP, ""),
        (described("40℃, 9 °F, 5°C, 30°. " + "x" * 700, ""), "40C, 9 F, 5 C, 30. " + "x" * 700, "folded"),
        (described("д" * 600, ""), "д" * 600, ""),
        (described("x", "", "<w:instruction>y</w:instruction>"), "x\ny", ""),
    ],
    ids=range(18),
)
def test_the_text_is_what_the_agency_meant(lab, body, text, said):
    (request,), notes = dry_run(lab, cap(body))
    assert request["text"] == text and said in notes


@pytest.mark.parametrize("more", [parameter("DBGFBYPASS", "TRUE"), parameter("SAME", "EQW", "eventCode")])
def test_a_shape_that_phones_should_not_test_is_not_sent(lab, more):
    (request,), said = dry_run(lab, cap(info(more=more, area="<area><circle>5,5 9</circle></area>")))
    assert "area" not in request and "no shapes are sent" in said


def test_what_can_be_sent_is_and_the_rest_is_named(lab):
    long = described("д" * 700).replace(">en<", ">ru<")
    north = described("north").replace("1,1", "0,0")
    alerts = cap(info() + north + long) + cap(status="Draft", identifier="2") + cap(identifier="3")
    requests, said = dry_run(lab, f"<feed>{alerts}</feed>", status=2)
    assert [request["text"] for request in requests] == ["Go", "Go\nnorth", "Go"]
    assert len({request["serial"] >> 4 for request in requests}) == 3 and "ru: " in said and "Draft" in said
    assert dry_run(lab, cap("", status="Test"))[0] == []


@pytest.mark.parametrize("flags, wanted", [([], 4371), (["--country", "GB"], 4384)])
def test_a_language_that_goes_out_alone_takes_the_main_identifier(lab, flags, wanted):
    (request,), _ = dry_run(lab, cap(described("x" * 1400) + info(language="zh")), *flags, status=2)
    assert (request["language"], request["message_id"]) == ("zh", wanted)


@pytest.mark.parametrize(
    "now, effective, said",
    [
        ("2020-01-01T00:00", "2020-01-01T02:00", ""),
        ("2020-01-01T00:00", "2020-01-01T02:01", "over two hours ahead"),
        ("2019-12-31T23:50", "2020-01-01T00:00", "in the future"),
    ],
)
def test_a_time_far_ahead_gets_a_note_and_holds_nothing_back(lab, now, effective, said):
    text = cap(info(more=f"<effective>{effective}:00Z</effective>"))
    requests, notes = dry_run(lab, text, "--now", now + ":00Z")
    assert len(requests) == 1 and said in notes and bool(notes) == bool(said)


def test_only_pws_mme_links_geos(lab):
    for program in ("pwsd", "pwsctl", "pws-handset", "pws-mme"):
        assert (b"libgeos_c" in (lab.build / "bin" / program).read_bytes()) == (program == "pws-mme")


def test_force_and_fallback_id(lab):
    blocked = cap(info("Minor Past Likely", parameter("BLOCKCHANNEL", "CMAS")))
    assert dry_run(lab, blocked, "--force", "--fallback-id", "public-safety")[0][0]["message_id"] == 4396
    assert dry_run(lab, cap(), "--fallback-id", "public-safety")[0][0]["message_id"] == 4371
