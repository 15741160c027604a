"""These tests check `pws-mme alert --state`: which alerts stay on air after updates and cancels."""
import json
import random
import signal
import time

import pytest

import wire
from faults import Faults
from lab import ROOT, TRANSPORT, A, B, C, parameter, pws_mme_json, until

BLOCKED = parameter("BLOCKCHANNEL", "CMAS")


def at(minute):
    return f"2026-01-01T{minute // 60:02}:{minute % 60:02}:00Z"


def message(name, minute, type="Alert", names=(), counties="", more="", text=None, languages=("en",)):
    references = " ".join(f"s,{other},{at(0)}" for other in names) if not isinstance(names, str) else names
    area = "<area>" + "".join(parameter("UGC", county, "geocode") for county in counties) + "</area>"
    grid = "<severity>Extreme</severity><urgency>Immediate</urgency><certainty>Observed</certainty>"
    infos = "".join(
        f"<info><language>{tag}</language>{grid}<description>{text or name}</description>{more}{area}</info>"
        for tag in languages
    )
    return (
        f"<alert><identifier>{name}</identifier><sender>s</sender><sent>{at(minute)}</sent>"
        f"<status>Actual</status><msgType>{type}</msgType><references>{references}</references>"
        f"{infos}</alert>"
    )


def give(daemon, text, *flags, status=0):
    (daemon.lab.folder / "a.xml").write_text(text)
    return daemon.pws_mme("alert", "a.xml", "--state", "s.json", *flags, status=status)


def texts(daemon):
    return sorted(warning["text"] for warning in daemon.call("warnings"))


def on_coast(text, corners="50,0 51,0 51,0.01 50.01,0.01 50.01,1 50,1 50,0"):
    return text.replace("</area>", f"<polygon>{corners}</polygon></area>")


def sent_by(sender, text):
    return text.replace("<sender>s<", f"<sender>{sender}<")


X = message("X", 0, counties="ab")
AGAIN = message("X", 5, text="again")
OVER_THE_COAST = on_coast(message("C", 2, "Cancel", ["X"]), "50,0 51,0 51,0.01 50.01,0.01 50.01,2 50,2 50,0")
SPLIT = [X, message("A", 1, "Update", ["X"], "a"), message("B", 1, "Update", ["X"], "b")]
COUNTY_BY_COUNTY = [X, message("C", 1, "Cancel", ["X"], "a"), message("U", 1, "Update", ["X"], "b", BLOCKED)]
CHAINS = [
    (SPLIT + [message("A2", 2, "Update", ["X", "A"], "a")], ["A2", "B"]),
    (SPLIT + [message("A2", 2, "Update", ["X"], "a")], ["A2", "B"]),
    (SPLIT + [message("C", 2, "Cancel", ["X"])], []),
    (COUNTY_BY_COUNTY, ["X"]),
    (COUNTY_BY_COUNTY + [message("C2", 2, "Cancel", ["U"], "b")], []),
    ([X, message("U", 1, "Update", ["X"], more=BLOCKED)], ["X"]),
    ([X, message("U", 1, "Update", ["X"], more="<responseType>AllClear</responseType>")], []),
    ([X, message("U", 1, "Update", ["X"], more=f"<expires>{at(1)}</expires>")], []),
    ([X, message("X", 1, "Cancel")], []),
    ([X, message("X", 1, text="new")], ["new"]),
    ([X, message("T", 1, "Cancel", ["X"]).replace("Actual", "Test")], ["X"]),
    ([X, message("Y", 0), message("C", 1, "Cancel", f"s,X,{at(0)},s, Y, {at(0)}")], []),
    ([X, message("Y", 0), message("C", 1, "Cancel", "X")], ["Y"]),
    ([message("P", 1, "Update", ["Q"]), message("Q", 1, "Update", ["P"]), X], ["X"]),
    # Q was sent after P, and two minutes after the time in P's reference, so it is not the Q that P names.
    ([message("P", 1, "Update", ["Q"]), message("Q", 2, "Update", ["P"]), X], ["Q", "X"]),
    # An identifier is used again after its Cancel. The Update of its first use stays cancelled.
    ([X, message("U", 1, "Update", ["X"]), message("C", 2, "Cancel", ["X"]), AGAIN], ["again"]),
    # A Cancel that names the first use, but is sent after the second, ends both.
    ([message("U", 1, "Update", ["X"]), AGAIN, message("C", 6, "Cancel", ["X"])], []),
    # The canceller's clock is behind, but its reference gives the alert's own time.
    ([AGAIN, message("C", 2, "Cancel", f"s,X,{at(5)}")], []),
    ([on_coast(X), on_coast(message("U", 1, "Update", ["X"])), OVER_THE_COAST], []),
]


@pytest.mark.parametrize("number", range(len(CHAINS)))
def test_a_chain_ends_the_same_in_any_order(lab, number):
    daemon, (files, wanted) = lab.daemon(s1={"listen": {"s1_setup": True}}), CHAINS[number]
    for order in (files, files[::-1], random.Random(number).sample(files * 2, 2 * len(files))):
        for text in order:
            (lab.folder / "a.xml").write_text(text)
            process = lab.spawn("pws-mme", *daemon.mme_flags(), "alert", "a.xml", "--state", "s.json")
            assert process.popen.wait() in (0, 2)
        assert texts(daemon) == wanted
        daemon.call("kill", all=True)
        (lab.folder / "s.json").unlink()


@pytest.fixture
def daemon(lab):
    return lab.daemon(s1={"listen": {"s1_setup": True}})


def test_an_update_for_a_smaller_area_ends_the_old_text_everywhere(daemon):
    give(daemon, X, "--tai", "1,2")
    assert {cell for _, cell in daemon.counts()} == {A, B, C}
    give(daemon, message("U", 1, "Update", ["X"]), "--tai", 1)
    assert texts(daemon) == ["U"] and {cell for _, cell in daemon.counts()} == {A, B}


def test_an_identifier_that_several_senders_have_used_is_not_guessed_and_earns_a_note(daemon):
    for sender in "tu":
        give(daemon, message("Y", 0, text=sender).replace("<sender>s", "<sender>" + sender))
    give(daemon, X)
    assert "names Y without a sender" in give(daemon, message("C", 1, "Cancel", "X Y"))
    assert texts(daemon) == ["t", "u"]


@pytest.mark.parametrize("sender, minute", [("u", 0), ("u", 5), ("t", 5)])
def test_a_later_use_of_an_identifier_does_not_undo_a_cancel_that_names_no_sender(daemon, sender, minute):
    give(daemon, X)
    give(daemon, sent_by("t", message("C", 1, "Cancel", "X")))
    give(daemon, sent_by(sender, message("X", minute, text="other")))
    assert texts(daemon) == ["other"]


def test_a_cancelled_half_is_killed_though_the_other_half_is_refused(lab):
    daemon = lab.daemon(s1={"listen": {"s1_setup": True}})
    give(daemon, "<feed>%s</feed>" % "".join(SPLIT))
    daemon.ctl("cell", "down", A)
    daemon.ctl("cell", "down", B)
    daemon.ctl("cell", "down", C)
    assert "no cell" in (said := give(daemon, message("C", 2, "Cancel", ["A"], "a")))
    assert texts(daemon) == ["B"], said


def test_a_version_stays_where_the_second_update_after_it_is_refused(lab):
    daemon = lab.daemon(s1={"listen": {"s1_setup": True}}, radio={"max_warnings_per_cell": 1})
    give(daemon, "<feed>%s</feed>" % (X + message("A", 1, "Update", ["X"])))
    later = message("A2", 2, "Update", ["X"]) + message("A3", 3, "Update", ["A2"])
    assert "not killed" in give(daemon, f"<feed>{later}</feed>") and texts(daemon) == ["A"]


def timer(daemon, minute, status=0):
    return daemon.pws_mme("alert", "--state", "s.json", "--now", at(minute), status=status)


@pytest.mark.parametrize(
    "flags, more, wanted",
    [(["--count", 1], "", 1), (["--count", 2], "", 2), ([], f"<expires>{at(25)}</expires>", 3)],
)
def test_the_timer_adds_no_broadcast(daemon, flags, more, wanted):
    give(daemon, message("X", 0, more=more), "--period", 600, "--now", at(0), "--cell", A, *flags)
    minute = 0
    for step in (1, 8, 3, 9, 2, 4):
        daemon.advance(60 * step)
        timer(daemon, minute := minute + step)
    stats = daemon.call("stats")
    assert texts(daemon) == [] and stats["broadcasts"] == wanted


def test_the_timer_reads_the_clock_again_for_a_site_that_connects_late(lab, daemon):
    give(daemon, X, "--period", 600, "--count", 2)
    give(daemon, message("Y", 0))
    late, faults = lab.plan(s1={"listen": {"s1_setup": True}}), Faults(lab)
    flags = [*daemon.mme_flags(), "--connect", f"127.0.0.1:{late.port}/{late.port}", "--timeout", 600]
    waiting = lab.spawn("pws-mme", *flags, "alert", "--state", "s.json", env=faults.env)
    waiting.await_log("RESPONSE", 2)
    faults.step_wall_clock(601)  # A site that had X has now made its last broadcast, and has dropped X.
    late.start()
    assert waiting.popen.wait() == 0 and texts(late) == ["Y"]


def test_a_site_that_returns_gets_only_the_broadcasts_that_are_left(daemon):
    give(daemon, X, "--period", 600, "--count", 5, "--now", at(0))
    daemon.call("kill", all=True)
    timer(daemon, 25)
    assert [warning["count"] for warning in daemon.call("warnings")] == [3]


def test_a_cancel_that_could_not_be_saved_is_not_undone(lab, daemon):
    give(daemon, "<feed>%s</feed>" % (X + message("Y", 0)))
    (full := lab.folder / "s.json.new").symlink_to("/dev/full")
    cancel = message("C", 1, "Cancel", ["X"])
    said = give(daemon, cancel, status=1)
    assert "No space left" in said and "repeat this command" in said and texts(daemon) == ["Y"]
    assert "WRITE" not in timer(daemon, 2, status=1)
    full.unlink()
    assert "s.json.unsaved-" in timer(daemon, 3, status=1) and texts(daemon) == ["Y"]
    give(daemon, message("Z", 4), status=1)
    assert texts(daemon) == ["Y", "Z"]
    give(daemon, cancel)
    daemon.call("kill", all=True)
    timer(daemon, 5)
    assert texts(daemon) == ["Y", "Z"]


def test_64_kills_are_sent_without_waiting_for_an_answer(lab, daemon):
    alerts = "".join(message(n, 0, more=f"<expires>{at(5)}</expires>") for n in range(70))
    give(daemon, f"<feed>{alerts}</feed>", "--now", at(0))
    enb = lab.listen(port := lab.port())
    flags = ["--transport", TRANSPORT, "--connect", f"127.0.0.1:{port}/{port}", "--timeout", 600]
    mme = lab.spawn("pws-mme", *flags, "alert", "--state", "s.json", "--now", at(10))
    enb.event("up")
    enb.ask(wire.VECTORS["setup-request-macro"])
    assert [pdu[:2] for pdu in enb.drain()] == [b"\0\x2b"] * 64  # procedure code 43 is Kill
    assert mme.stop() == 1


def test_long_requests_wait_for_room_in_the_send_queue(lab):
    (lab.folder / "a.xml").write_text("<feed>%s</feed>" % "".join(message(n, 0) for n in range(64)))
    enb = lab.listen(port := lab.port())
    flags = ["--transport", TRANSPORT, "--connect", f"127.0.0.1:{port}/{port}", "--timeout", 600]
    mme = lab.spawn("pws-mme", *flags, "alert", "a.xml", "--cell", "1..50000")  # 64 of these exceed 16 MiB.
    enb.event("up")
    enb.ask(wire.VECTORS["setup-request-macro"])
    until(lambda: enb.events["message"].qsize() or mme.popen.poll() is not None)
    assert mme.stop() == 1 and "could not be sent" not in mme.log()


def test_a_site_that_was_cut_off_for_over_a_week_is_put_right_by_killing_all(lab, daemon):
    other = lab.daemon(s1={"listen": {"s1_setup": True}})
    give(daemon, "<feed>%s</feed>" % (X + message("Y", 0)), "--now", at(0))
    give(other, message("C", 1, "Cancel", ["X"]), "--now", at(1))
    later = ["alert", "--state", "s.json", "--now", "2026-01-09T00:00:00Z"]
    other.pws_mme(*later)
    daemon.pws_mme(*later)
    assert texts(daemon) == ["X", "Y"]
    daemon.pws_mme("kill", "--all")
    daemon.pws_mme(*later)
    assert texts(daemon) == ["Y"]


def test_languages_that_are_sent_apart_air_together_and_end_together(daemon):
    for language in ("en", "es"):
        give(daemon, message("X", 0, languages=("en", "es")), "--language", language)
    assert sorted(warning["language"] for warning in daemon.call("warnings")) == ["en", "es"]
    daemon.pws_mme("alert", "--state", "s.json", "--withdraw", "X")
    assert texts(daemon) == [] and "already" in give(daemon, message("U", 1, "Update", ["X"]))
    assert texts(daemon) == [] and "no message" in daemon.pws_mme(
        "alert", "--state", "s.json", "--withdraw", "Z", status=2
    )


def test_a_spared_alert_comes_back_with_its_serial_number(daemon):
    give(daemon, COUNTY_BY_COUNTY[0])
    before = set(daemon.counts())
    give(daemon, COUNTY_BY_COUNTY[1])
    assert texts(daemon) == []
    give(daemon, COUNTY_BY_COUNTY[2], status=2)
    assert set(daemon.counts()) == before


def test_an_enb_that_joins_late_is_told_to_kill_what_is_being_forgotten(lab):
    daemon = lab.daemon()  # which sends no S1 Setup, so that it is used only after a second
    give(daemon, message("X", 0, more=f"<expires>{at(60)}</expires>"), "--now", at(0))
    assert texts(daemon) == ["X"]
    daemon.pws_mme("alert", "--state", "s.json", "--now", "2026-02-01T00:00:00Z")
    assert texts(daemon) == []


def test_the_step_ends_what_has_expired_and_a_week_later_forgets_it(lab, daemon):
    give(daemon, message("X", 0, more=f"<expires>{at(60)}</expires>"), "--now", at(0))
    assert daemon.call("warnings")[0]["count"] == 60
    for now, kept in (("2026-01-08T00:59:00Z", 1), ("2026-01-08T01:01:00Z", 0)):
        daemon.pws_mme("alert", "--state", "s.json", "--now", now)
        assert (
            texts(daemon) == [] and len(json.loads((lab.folder / "s.json").read_text())["messages"]) == kept
        )


def test_no_serial_number_is_used_twice(lab, daemon):
    serials = set()
    for version in range(18):
        give(daemon, message(version, version, "Update", [version - 1], text="x"))
        serials |= {warning["serial"] for warning in daemon.call("warnings")}
    assert len(serials) == 18 and len(daemon.call("warnings")) == 1
    (lab.folder / "a.xml").write_text(
        "<feed>%s</feed>"
        % "".join(message(n, 0, text="x", languages=("en", "de", "fr", "it")) for n in range(400))
    )
    requests, said = pws_mme_json(lab, "alert", "a.xml", "--dry-run", status=2)
    assert len({(r["message_id"], r["serial"] >> 4) for r in requests}) == len(requests) == 400 + 1024
    assert "no serial number is free" in said


def test_a_chain_of_10000_ends_with_its_last(lab):
    bare = "<alert><identifier>%d</identifier><sender>s</sender><sent>%s</sent><status>Actual</status>"
    bare += "<msgType>Update</msgType><references>%d</references><info><event>v%d</event></info></alert>"
    (lab.folder / "a.xml").write_text(
        "<feed>%s</feed>" % "".join(bare % (n, at(0), n - 1, n) for n in range(10000))
    )
    requests, _ = pws_mme_json(lab, "alert", "a.xml", "--dry-run", "--id", "severe")
    assert [request["text"] for request in requests] == ["v9999"]


def test_an_alert_that_version_0_2_0_sent_can_be_cancelled(lab, daemon):
    entry = {
        "keys": ["s,W", "s,X"],
        "serial": 0x4561,
        "warnings": [[4371, 0x4561]],
        "replaced": [[4371, 0x4560]],
    }
    (lab.folder / "s.json").write_text(json.dumps({"version": 1, "alerts": [entry]}))
    for serial in (0x4560, 0x4561):
        daemon.pws_mme(
            *f"write --id 4371 --serial {serial} --text old --period 60 --count 0 --concurrent".split()
        )
    daemon.pws_mme("alert", "--state", "s.json")
    assert {serial for serial, _ in daemon.counts()} == {0x4561}
    give(daemon, message("C", 1, "Cancel", ["W"]))
    assert texts(daemon) == []


def test_a_state_of_version_2_opens(lab):
    requests, _ = pws_mme_json(lab, "alert", "--state", ROOT / "tests/data/alerts-2.json", "--dry-run")
    assert [(r["message_id"], r["language"], r["serial"] & 15) for r in requests] == [
        (4381, "en", 0),
        (4394, "es", 0),
    ]


@pytest.mark.parametrize(
    "damage", [lambda text: text[:-9], lambda text: text.replace('"dcs"', '"dcz"'), lambda _: "[]"]
)
def test_a_damaged_state_is_refused_and_left_as_it_is(lab, daemon, damage):
    give(daemon, X)
    (path := lab.folder / "s.json").write_text(text := damage(path.read_text()))
    assert "left as it is" in give(daemon, message("Y", 1), status=2) and path.read_text() == text


def test_commands_side_by_side_and_killed_at_any_moment_are_put_right(lab, daemon):
    chance = random.Random(1)
    give(daemon, X)
    for round in range(8):
        names = [f"{round}{side}.xml" for side in "ab"]
        for name, side in zip(names, "ab"):
            before = f"{round - 1}{side}" if round else "X"
            (lab.folder / name).write_text(message(f"{round}{side}", 1 + round, "Update", [before], side))
        victim = lab.spawn("pws-mme", *daemon.mme_flags(), "alert", names[0], "--state", "s.json")
        time.sleep(chance.random() * 0.05)
        victim.stop(signal.SIGKILL)
        both = [
            lab.spawn("pws-mme", *daemon.mme_flags(), "alert", name, "--state", "s.json") for name in names
        ]
        assert [process.popen.wait() for process in both] == [0, 0]
        assert texts(daemon) == [f"{round}a", f"{round}b"]


def test_a_dead_site_delays_neither_the_others_nor_another_command(lab, daemon):
    dead = lab.port()
    (lab.folder / "x.xml").write_text(X)
    flags = ["--connect", f"127.0.0.1:{dead}/{dead}", "--timeout", 600]
    waiting = lab.spawn("pws-mme", *daemon.mme_flags(), *flags, "alert", "x.xml", "--state", "s.json")
    until(lambda: texts(daemon) == ["X"])
    give(daemon, message("U", 1, "Update", ["X"]))
    late = lab.daemon(s1={"listen": {"port": dead, "udp_port": dead, "s1_setup": True}})
    assert waiting.popen.wait() == 0 and texts(late) == texts(daemon) == ["U"]


def test_a_late_site_gets_a_single_broadcast_though_the_state_has_changed_meanwhile(lab, daemon):
    late = lab.plan(s1={"listen": {"s1_setup": True}})
    (lab.folder / "x.xml").write_text(X)
    flags = ["--connect", f"127.0.0.1:{late.port}/{late.port}", "--timeout", 600, "--count", 1]
    waiting = lab.spawn("pws-mme", *daemon.mme_flags(), *flags, "alert", "x.xml", "--state", "s.json")
    waiting.await_log("RESPONSE")
    give(daemon, message("Y", 1))
    late.start()
    assert waiting.popen.wait() == 0 and texts(late) == ["X", "Y"]


def test_the_state_takes_20000_messages(lab):
    empty = "<alert><identifier>%d</identifier><status>Test</status><msgType>Alert</msgType></alert>"
    (lab.folder / "a.xml").write_text("<feed>%s</feed>" % "".join(empty % n for n in range(20001)))
    assert pws_mme_json(lab, "alert", "a.xml", "--dry-run", status=2)[1].count("which is its limit") == 1
