"""These tests check what each country's phones show, and what pws-mme sends to them."""
import pytest

from lab import RELEASE, ROOT, A, B, C, cap, dry_run, info, json_handset, pws_mme_json, until

MCCS = [
    line.split()[1]
    for line in (ROOT / "data/countries.txt").read_text().splitlines()
    if line[:7] == "country"
]
LEVELS = "eu-alert-1 eu-alert-2 eu-alert-3 eu-alert-4 amber monthly-test exercise operator local-test".split()


def sent(lab, *flags):
    (request,), said = pws_mme_json(lab, "write", "--text", "x", "--concurrent", "--dry-run", *flags)
    return request, said


@pytest.mark.parametrize(
    "flags, wanted, said",
    [
        ("--id eu-alert-2 --country DE", 4372, ""),
        ("--id eu-alert-3 --country at", 4378, ""),
        ("--id eu-alert-3 --country 208", 4375, ""),
        ("--id eu-alert-2 --country DE --language en", 4385, "language"),
        ("--id 4371 --country DE", 4371, "they show 4372"),
        ("--id eu-alert-2 --plmn 262-01", 4371, "they show 4372"),
        ("--id eu-alert-4 --country GB", 4396, "do not show 4396"),
        ("--id exercise --country 260", 4381, "setting"),
        ("--id exercise", 4381, ""),
        ("--id etws-test", 4355, "ordinary phones discard the ETWS test identifier"),
        ("--id earthquake --type test --alert --popup", 4352, "ordinary phones discard the Warning Type"),
    ],
)
def test_a_name_stands_for_its_range(lab, flags, wanted, said):
    request, notes = sent(lab, *flags.split())
    assert request["message_id"] == wanted and said in notes and bool(notes) == bool(said)
    assert ("text_alert" in request) == (wanted < 4370)


def test_the_countrys_language_takes_the_main_identifier_in_any_block(lab):
    requests, _ = dry_run(lab, cap(info(language="en") + info(language="de")), "--country", "DE")
    assert [(request["language"], request["message_id"]) for request in requests] == [
        ("en", 4385),
        ("de", 4372),
    ]


def test_what_android_would_garble_or_leave_empty(lab):
    assert [sent(lab, "--id", 4380, "--language", tag)[0]["dcs"] for tag in ("cs", "ru", "he")] == [
        0x20,
        0x10,
        0x10,
    ]
    _, notes = pws_mme_json(lab, "write", "--id", 4370, "--type", "earthquake", "--dry-run")
    assert "no phone shows" in notes


@pytest.mark.parametrize("part", range(4))
def test_each_level_in_each_country_is_shown_or_says_why_not(lab, part):
    lab.build = RELEASE
    daemon, checked = lab.daemon(s1={"listen": {"s1_setup": True}}), 0
    for mcc in ["260" if mcc == "other" else mcc for mcc in MCCS[part::4]]:
        phone, shown = json_handset(daemon, "--country", mcc)
        steps = "".join(
            f"- write: {{id: {name}, country: '{mcc}', text: {name}, concurrent: yes}}\n" for name in LEVELS
        )
        (lab.folder / "s.yaml").write_text(f"description: levels\nsteps:\n{steps}")
        daemon.pws_mme("run", "s.yaml")
        daemon.advance(60)
        until(lambda: len(shown()) == len(LEVELS))
        for alert in shown():
            assert alert["shown"] == (sent(lab, "--id", alert["text"], "--country", mcc)[1] == ""), (
                mcc,
                alert,
            )
            checked += alert["shown"]
        phone.stop()
        until(lambda: not daemon.call("stats")["radio_monitors"])
    assert checked > 10


@pytest.mark.parametrize(
    "flags, whys",
    [
        ("--id 4371 --text x", ["channel"] * 3),
        ("--id 4380 --text x", ["off"] * 3),
        ("--id 4385 --text x --language fr", ["language"] * 3),
        ("--id 4385 --text x --language en --scope cell", [None] * 3),
        ("--id 4372 --text x --scope plmn", [None, "duplicate", "duplicate"]),
        ("--id 4372 --text x --scope tracking-area", [None, None, "duplicate"]),
        ("--id 4370 --type earthquake", ["empty"] * 3),
    ],
)
def test_a_german_phone_that_visits_three_cells(lab, flags, whys):
    daemon = lab.daemon()
    _, shown = json_handset(daemon, "--cell", B, "--cell", C, "--country", "DE", "--phone-language", "en")
    daemon.pws_mme("write", *flags.split())
    daemon.advance(10)
    until(lambda: len(shown()) == 3)
    assert sorted((alert.get("why") for alert in shown()), key=str) == whys
    assert {alert["cell"] for alert in shown()} == {A, B, C} and all(
        a["shown"] != ("why" in a) for a in shown()
    )
