"""These tests check the page of `pwsctl web`, in headless Chromium."""
import http.client
import json
import random
import shutil
import signal
import socket
import time
import urllib.error
import urllib.request

import pytest

import wire
from browser import chromium, serve
from faults import Faults
from lab import ATTACHED, FIFTEEN, ROOT, STATE, A, B, C, Enb, many_cells, until

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
SCRIPT = "<script>document.title = 'run'</script><img src=x>"

TAB, ENTER, ESCAPE, DOWN = "\ue004", "\ue007", "\ue00c", "\ue015"  # WebDriver's codes for those keys


@pytest.fixture(scope="module")
def driver():
    """Yields one Chromium for all the tests, because starting it is slow."""
    pytest.importorskip("selenium.webdriver", reason="no Selenium")
    if not shutil.which("chromium") or not shutil.which("chromedriver"):
        pytest.skip("no Chromium")
    with chromium() as driver:
        driver.texts = lambda selector: driver.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(node => node.textContent)", selector
        )
        driver.shows = lambda selector, *words: until(
            lambda: all(word in "".join(driver.texts(selector)) for word in words)
        )
        driver.row = lambda selector, text: until(
            lambda: driver.execute_script(
                "return [...document.querySelectorAll(arguments[0])]"
                ".find(row => row.textContent.includes(arguments[1]))",
                selector,
                text,
            )
        )
        driver.press = lambda keys: driver.switch_to.active_element.send_keys(keys)
        yield driver


@pytest.fixture
def browser(lab, driver):
    yield driver
    driver.get("about:blank")
    driver.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def show(browser, daemon, width=1400):
    metrics = {"width": width, "height": 800, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    browser.get(f"http://127.0.0.1:{serve(daemon)}/")


def box(browser, selector):
    return browser.execute_script(
        "return document.querySelector(arguments[0]).getBoundingClientRect().toJSON()", selector
    )


def send(daemon, text, *flags, id=4380):
    daemon.pws_mme("write", "--id", id, "--text", text, "--period", 5, "--count", 0, "--concurrent", *flags)


def test_the_page_is_live_keeps_text_as_text_and_recovers(lab, browser):
    daemon = lab.daemon(cells=many_cells(256, name=SCRIPT))
    browser.get(f"http://127.0.0.1:{serve(daemon)}/")
    until(lambda: len(browser.texts(".cell")) == 256)
    daemon.pws_mme(
        "write",
        "--id",
        4380,
        "--text",
        SCRIPT,
        "--period",
        5,
        "--count",
        0,
        "--concurrent",
        "--circle",
        "52,13,5",
    )
    daemon.advance(12)
    until(lambda: "3 broadcasts" in "".join(browser.texts(".warning")))
    assert (
        browser.texts(".popup p") == [SCRIPT]
        and browser.title == "All is well · pwsd"
        and not browser.texts("img")
    )
    assert (
        len(browser.texts("#timeline rect.paging")) == 4 * 3
        and "10.0 by 10.0 km" in browser.texts("#shapes")[0]
    )
    browser.execute_script("document.querySelectorAll('.cell')[200].click()")
    until(lambda: "0x19bc9" in browser.texts("#timeline text"))

    assert daemon.process.stop() == 0
    until(lambda: browser.texts("h1") == ["The daemon is away"] and browser.texts("#facts") == [""])
    daemon.start().pws_mme("alert", ROOT / "conf/examples/exercise-alert.xml")
    until(lambda: len(browser.texts(".warning")) == 2 and browser.texts("#away[hidden]"))
    next(process for process in lab.processes if "web" in process.popen.args).stop()
    browser.shows("h1", "server is away")


@pytest.mark.parametrize("width", [360, 768, 1400])
def test_it_can_be_read_at_any_width_and_keeps_what_has_ended(lab, browser, width):
    daemon = lab.daemon()
    send(daemon, "غادر الساحل الآن", "--circle", "52,13,0.1", "--circle", "48,2,0.1")
    show(browser, daemon, width)
    browser.shows("#warnings", "1 broadcast")
    assert box(browser, ".warning .text")["width"] > 250 and box(browser, "#phone")["top"] < 500
    assert browser.execute_script("return document.documentElement.scrollWidth") <= width
    assert (
        browser.execute_script("return getComputedStyle(document.querySelector('.popup p')).direction")
        == "rtl"
    )
    assert len(browser.texts("#shapes circle")) == 2
    daemon.advance(12)
    daemon.pws_mme("kill", "--id", 4380)
    daemon.mme().ask(wire.write(9, wire.tais([9])))
    browser.shows("#past", "غادر", "3 broadcasts in 3 cells", "Killed", "from 127.0.0.1", "no served cell")
    assert browser.texts("h1") == ["All is well"] and browser.texts("#air") == ["Nothing is on air"]
    assert "غادر" in DIRECT.open(browser.current_url + "record/7/x.csv").read().decode()


def test_rows_are_updated_in_place_newest_first_and_the_cells_are_one_tab_stop(lab, browser):
    daemon = lab.daemon(cells=many_cells(256))
    mme = daemon.mme()
    for serial in range(20, 0, -1):
        mme.ask(wire.write(serial, period=20))
    show(browser, daemon)
    browser.shows("#air", "20 warnings")
    row = browser.find_elements("css selector", ".warning")[12]
    row.click()
    place = "return [scrollY, document.getElementById('warnings').scrollTop]"
    before = browser.execute_script(place)
    daemon.advance(50)
    until(lambda: "3 broadcasts" in row.text)
    assert (
        browser.execute_script(place) == before and before[1] > 0 and browser.switch_to.active_element == row
    )
    mme.ask(wire.write(99))
    until(lambda: "0x0063" in browser.texts(".warning")[0])
    assert browser.switch_to.active_element == row and row.get_attribute("aria-pressed") == "true"
    assert (
        browser.texts("#totals") == ["256 cells: 256 up"] and len(browser.texts(".cell[tabindex='0']")) == 1
    )
    browser.find_element("css selector", ".cell").send_keys("\ue014\ue014")  # the right arrow
    assert browser.switch_to.active_element.text == "03"


def test_a_failing_cell_and_cells_that_are_down_are_shown_as_they_are(lab, browser):
    daemon = lab.daemon(radio=ATTACHED, cells=many_cells(1))
    show(browser, daemon)
    enb = Enb(daemon)
    send(daemon, "Flood")
    enb.run(800, fails=lambda line: True)
    browser.shows(".cell", "failing")
    assert browser.texts("#timeline rect.failed") and "fails to send" in browser.title
    enb.client.close()
    browser.shows("#air", "Nothing is on air", "no eNB")
    assert not browser.texts(".popup")


def test_titles_are_true_and_each_text_has_its_cells(lab, browser):
    daemon = lab.daemon()
    send(daemon, "West", "--cell", f"{A},{B}", id="eu-info")
    send(daemon, "East", "--cell", C, id="eu-info")
    send(daemon, "Drill", "--type", "test", id="earthquake")
    assert {w["text"]: len(w["cells"]) for w in daemon.call("warnings")} == {"West": 2, "East": 1, "Drill": 3}
    show(browser, daemon)
    browser.shows("#warnings", "EU-Info", "East", "West", "ETWS test", "primary of type test, and text")
    daemon.advance(6)
    browser.find_elements("css selector", ".warning")[1].click()
    browser.shows("#cell", hex(C))
    until(lambda: browser.texts("#timeline rect.chosen") and browser.texts("#timeline rect.other"))
    assert "Earthquake" not in browser.texts("main")[0]


def test_clients_that_trickle_keep_nobody_out(lab):
    port = serve(lab.daemon())
    slow = [socket.create_connection(("127.0.0.1", port)) for _ in range(40)]
    for client in slow:
        client.send(b"G")
    assert b"<title>" in DIRECT.open(f"http://127.0.0.1:{port}/", timeout=8).read()


def test_a_large_csv_delays_nobody_and_is_whole_or_fails(lab):
    daemon = lab.daemon(cells=many_cells(256), state={"path": "state.db"})
    mme, page = daemon.mme(), f"http://127.0.0.1:{serve(daemon)}/"
    for serial in range(400):
        mme.ask(wire.write(serial, count=9, concurrent=False))
    assert DIRECT.open(page + "record/0/x.csv").read().count(b',"ended",') == 399 * 256
    unread = DIRECT.open(page + "record/0/x.csv")
    assert b'"cells"' in DIRECT.open(page + "state/0").read()
    assert daemon.process.stop() == 0
    with pytest.raises(http.client.IncompleteRead):
        unread.read()
    with pytest.raises(urllib.error.HTTPError, match="503"):
        DIRECT.open(page + "record/0/x.csv")


def test_the_page_says_what_it_leaves_out(lab, browser):
    daemon = lab.daemon(cells=many_cells(1030), radio={"max_warnings_per_cell": 260})
    mme = daemon.mme()
    for serial in range(260):
        mme.ask(wire.write(serial, wire.cells([A])))
    browser.get(f"http://127.0.0.1:{serve(daemon)}/")
    until(lambda: "6 more cells not shown" in browser.texts("#cell")[0])
    assert len(browser.texts(".cell")) == 1024 and len(browser.texts(".warning")) == 256
    assert browser.texts("#warnings .hint") == ["and 4 more"]


def test_a_foreign_host_and_a_write_are_refused(lab):
    port = serve(lab.daemon())

    def status(method, host):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=30)
        connection.request(method, "/state/0", headers={"Host": host})
        return connection.getresponse().status

    assert [status("GET", host) for host in (f"127.0.0.1:{port}", "localhost", "example.org")] == [
        200,
        200,
        403,
    ]
    assert status("POST", "localhost") == 405


def facts(browser, selector):
    """Returns a description list in the details as {term: value}."""
    texts = browser.texts(f"{selector} dt, {selector} dd")
    return dict(zip(texts[::2], texts[1::2]))


def end_and_refuse_at_random(daemon, cells, rows):
    """Makes that many rows of the past, each with a serial number of its own."""
    chance, mme, ongoing = random.Random(31), daemon.mme(), {}
    for serial in range(rows):
        area = chance.sample(cells, chance.randint(1, len(cells)))
        if chance.random() < 0.25:
            mme.ask(wire.write(serial, wire.tais([9])))
            continue
        mme.ask(wire.write(serial, wire.cells(area), period=2, count=chance.choice([0, 0, 1, 3])))
        ongoing[serial] = area
        if chance.random() < 0.3:
            daemon.advance(chance.uniform(0, 3))
        while chance.random() < 0.6:  # Kills in single cells spread a warning's endings over several pages.
            victim = chance.choice(list(ongoing))
            mme.ask(wire.kill(victim, wire.cells([chance.choice(ongoing[victim])])))
        if len(ongoing) > 60:
            mme.ask(wire.kill(all=True))
            ongoing.clear()
    daemon.call("kill", all=True)


def test_300_random_endings_and_refusals_are_each_listed_once_with_the_counts_of_the_record(lab, browser):
    cells = [cell["id"] for cell in many_cells(6)]
    daemon = lab.daemon(cells=many_cells(6))
    end_and_refuse_at_random(daemon, cells, 300)
    counts = {}  # the count in each cell by serial number, in the order of the latest ending
    for event in json.loads(daemon.ctl("--json", "record")):
        if event["event"] in ("ended", "refused"):
            ended = {cell["cell"]: cell["broadcasts"] for cell in event["cells"] if event["event"] == "ended"}
            counts[event["serial"]] = {**counts.pop(event["serial"], {}), **ended}

    def outcome(numbers):
        if not numbers:
            return "Refused"
        least, most = min(numbers), max(numbers)
        amount = f"{least} to {most} broadcasts" if least < most else f"{most} broadcast" + "s" * (most != 1)
        return f"{amount} in {len(numbers)} cell" + "s" * (len(numbers) > 1)

    def cells_of(words):
        ranges = [[int(end, 16) for end in item.split(" to ")] for item in words.split(", ")]
        return [cell for ends in ranges for cell in range(ends[0], ends[-1] + 1)]

    show(browser, daemon)
    listed, earlier = [], browser.find_element("id", "earlier")
    while not listed or listed[-1][0] != "pwsd started":
        until(lambda: any(text not in dict(listed) for text in browser.texts("#past .row b")[:1]))
        page = browser.texts("#past .row b")
        listed += zip(page[::2], page[1::2])
        label = next((name for name, end in zip(page[::2], page[1::2]) if " to " in end), None)
        if label:
            browser.row("#past .row", label).click()
            shown = until(lambda: facts(browser, ".counts")).items()
            in_cells = {cell: int(count.split()[0]) for count, words in shown for cell in cells_of(words)}
            assert in_cells == counts[int(label[-4:], 16)]
        earlier.click()
    expected = [(f"National alert · 4370/0x{n:04x}", outcome(counts[n].values())) for n in reversed(counts)]
    assert len(expected) == 300 and listed[:-1] == expected
    assert not earlier.is_enabled() and "The record begins" in browser.texts("#past .hint")[0]
    browser.find_element("id", "later").click()
    until(lambda: browser.texts("#past .row b")[0] == expected[250][0])


def test_a_restart_is_reported_and_the_timeline_needs_no_open_browser(lab, browser):
    daemon = lab.daemon()
    send(daemon, "Flood")
    port = serve(daemon)
    daemon.restart()
    until(lambda: daemon.call("stats")["radio_monitors"])
    send(daemon, "Fire")
    daemon.advance(2)
    browser.get(f"http://127.0.0.1:{port}/")
    browser.shows("header", "restarted and forgot its warnings", "without state")
    browser.shows("#past", "pwsd started")
    assert browser.texts("#timeline rect.chosen") and "Flood" not in browser.texts("main")[0]
    daemon.advance(3600)
    browser.shows("header", "All is well", "pwsd restarted")


def test_after_a_crash_the_count_is_a_lower_bound_and_the_gap_is_a_row(lab, browser):
    daemon = lab.daemon(state=STATE)
    send(daemon, "Flood")
    daemon.advance(122)
    daemon.restart()
    daemon.restart(signal.SIGKILL)
    show(browser, daemon)
    browser.shows("#warnings", "at least 2")
    assert "sent at least 2" in daemon.ctl()
    browser.shows("#past", "pwsd stopped")
    kinds = ["pwsd started", "Gap in the record", "pwsd started", "pwsd stopped", "pwsd started"]
    assert browser.texts("#past .row b")[::2] == kinds
    browser.row("#past .row", "Gap").click()
    assert {"From", "Until", "Cause"} <= set(facts(browser, ".facts"))


def test_an_open_gap_stays_chosen_while_it_grows(lab, browser):
    faults = Faults(lab)
    daemon = lab.plan(state=STATE).start(env=faults.env)
    mme, refused = daemon.mme(), wire.write(1, wire.tais([9]), contents=FIFTEEN)
    faults.disk("full", "record")
    mme.send(refused, times=1600)  # These are more than can wait in memory.
    mme.drain()
    show(browser, daemon)
    browser.row("#past .row", "Gap").click()
    faults.step_wall_clock(730 * 86400)
    mme.ask(refused)
    year = daemon.call("record", event="gap")[0]["until"][:4]
    browser.shows(".detail", year)
    browser.shows("#past [aria-pressed=true]", "Gap", year)
    faults.disk("sound")


def test_a_warning_that_a_start_does_not_resume_is_reported(lab, browser):
    daemon = lab.daemon(state=STATE, radio={"resume_within_s": 0})
    send(daemon, "Flood")
    daemon.restart()
    show(browser, daemon)
    browser.shows("body", "dropped a warning since it started", "Given up as stale")


def test_a_dropped_warning_is_reported_while_an_earlier_page_of_the_past_is_shown(lab, browser):
    daemon = lab.daemon(state=STATE, radio={"resume_within_s": 0})
    send(daemon, "Flood")
    show(browser, daemon)
    browser.execute_script("day.value = '2001-01-01'; day.dispatchEvent(new Event('change'))")
    browser.shows("body", "All is well", "no row up to that day")
    daemon.restart()
    browser.shows("h1", "dropped a warning since it started")


def change_states(browser, **members):
    """Makes the page see those members in each state that it fetches from now on."""
    script = """const [members, real] = [arguments[0], fetch];
        window.fetch = async (path, options) => {
          const answer = await (await real(path, options)).json();
          return Response.json(answer.stats ? {...answer, ...members} : answer);
        };"""
    browser.execute_script(script, members)


def test_an_open_page_notices_a_restart_that_its_server_has_missed(lab, browser):
    daemon = lab.daemon()
    show(browser, daemon)
    browser.shows("h1", "All is well")
    change_states(browser, restarted=False)
    daemon.restart()
    browser.shows("h1", "restarted and forgot its warnings")


def test_data_is_not_overdue_while_the_server_spares_a_slow_daemon(lab, browser):
    show(browser, lab.daemon())
    assert 900 <= json.load(DIRECT.open(browser.current_url + "state/0"))["interval_ms"] <= 9000
    change_states(browser, age_ms=10000, interval_ms=9000)
    browser.shows("header", "All is well", "Updated 10 s ago")


def test_the_timeline_shades_the_time_of_the_segments_beyond_its_limit(lab):
    daemon = lab.daemon()
    (daemon.folder / "radio").unlink()
    with socket.socket(socket.AF_UNIX) as radio:  # The test takes the daemon's place on the radio socket.
        radio.bind(str(daemon.folder / "radio"))
        radio.listen()
        url = f"http://127.0.0.1:{serve(daemon)}/state/0"
        with radio.accept()[0] as monitor:
            monitor.sendall(b'{"type":"hello","time_ms":0}\n')
            for time_ms, cell, lines in [(1, A, 1), (2, A, 1), (3, 0, 199998), (4, A, 1)]:
                monitor.sendall(b'{"type":"si","time_ms":%d,"cell":%d}\n' % (time_ms, cell) * lines)
            until(lambda: [mark["at"] for mark in json.load(DIRECT.open(url))["lanes"][0]["marks"]] == [2, 4])
            assert json.load(DIRECT.open(url))["listening_since"] == 2


def test_the_page_says_how_old_its_data_is(lab, browser):
    daemon = lab.daemon()
    show(browser, daemon)
    browser.shows("header", "All is well", "Updated")
    web = next(process for process in lab.processes if "web" in process.popen.args)
    web.send_signal(signal.SIGSTOP)
    browser.execute_script("const now = Date.now; Date.now = () => now() + 600000")
    browser.shows("header", "No news from pwsd for 10 min", "Updated 10 min ago")
    web.send_signal(signal.SIGCONT)
    browser.shows("h1", "All is well")


def test_one_slow_answer_does_not_delay_the_news_that_the_daemon_has_stopped(lab):
    daemon = lab.daemon()
    url = f"http://127.0.0.1:{serve(daemon)}/state/0"
    daemon.process.send_signal(signal.SIGSTOP)
    while True:  # Asks until the cached overview has expired, and a request waits for the daemon.
        try:
            DIRECT.open(url, timeout=0.6).read()
            time.sleep(0.05)
        except OSError:
            break
    daemon.process.send_signal(signal.SIGCONT)
    assert "stats" in json.load(DIRECT.open(url))
    assert daemon.process.stop() == 0
    ages = []
    until(lambda: "away" in (state := json.load(DIRECT.open(url))) or ages.append(state["age_ms"]))
    assert max(ages, default=0) < 8000  # Backing off after one slow answer would take 9 s.


def test_each_warning_has_its_own_state(lab, browser):
    daemon = lab.daemon(radio=ATTACHED, cells=many_cells(1))
    enb = Enb(daemon)
    send(daemon, "Fails", id=4380)
    send(daemon, "Goes out", id=4381)
    enb.run(1600, fails=lambda line: line["message_id"] == 4380)
    show(browser, daemon)
    browser.shows("#air", "On air: 1 warning", "1 warning held up")
    assert "Not on air" in browser.row(".warning", "Fails").text
    assert "Not on air" not in browser.row(".warning", "Goes out").text
    assert daemon.ctl().count("not on air") == 1


def test_a_chosen_row_shows_all_that_the_record_has(lab, browser):
    daemon = lab.daemon()
    long_text = "Leave the coast. " * 40 + "END"
    daemon.mme().ask(wire.write(1, contents=FIFTEEN))
    daemon.call("kill", all=True)
    daemon.call("cell", cell=C, up=False)
    daemon.pws_mme("write", "--id", 4381, "--text", long_text, "--cell", C)
    send(daemon, "Go now\rto the hill\nغادر الساحل")
    daemon.advance(7)
    daemon.pws_mme("kill", "--id", 4380, "--cell", A)
    daemon.advance(5)
    daemon.call("kill", all=True)
    show(browser, daemon)

    browser.row("#past .row", "Go now").click()
    browser.shows(".facts", "cells in its area are down")
    counts = facts(browser, ".counts")
    assert list(counts.values()) == [hex(A), hex(B)]
    first, second = counts
    assert first.startswith("2 broadcasts · Killed") and "by 127.0.0.1" in first
    assert second.startswith("3 broadcasts · Killed by the operator")
    directions = "return [...document.querySelectorAll('.popup p')].map(p => getComputedStyle(p).direction)"
    assert browser.execute_script(directions) == ["ltr", "ltr", "rtl"]

    browser.row("#past .row", "Refused").click()
    until(lambda: facts(browser, ".facts").get("Meant for") == hex(C))
    assert "down" in facts(browser, ".facts")["Refused because"]
    assert browser.find_element("css selector", ".detail .paragraphs").text == long_text

    browser.row("#past .row", "0x0001").click()
    browser.shows("#phone", "never went out")
    assert not browser.texts(".popup")


def test_the_choice_follows_into_the_past_and_each_list_is_one_tab_stop(lab, browser):
    daemon = lab.daemon(radio={"max_warnings_per_cell": 80})
    mme = daemon.mme()
    for serial in range(70):
        mme.ask(wire.write(serial))
    show(browser, daemon)
    browser.row(".warning", "0x0002").click()
    browser.press(DOWN)
    daemon.call("kill", message_id=4370, serial=1)
    mme.ask(wire.kill(all=True))  # These endings push the chosen one to the second page.
    browser.shows("#past [aria-pressed=true]", "0x0001")
    until(lambda: browser.switch_to.active_element.get_attribute("aria-pressed") == "true")
    mme.ask(wire.write(99))
    browser.shows("#air", "1 warning")
    browser.press(ESCAPE)
    assert ["0x0063" in text for text in browser.texts(".row[aria-pressed=true]")] == [True]

    browser.find_element("id", "latest").click()
    until(lambda: len(browser.texts("#past .row")) == 50)
    browser.find_element("id", "earlier").send_keys(ENTER)
    browser.shows("#past", "pwsd started")
    assert "row" in browser.switch_to.active_element.get_attribute("class")
    browser.press(TAB)
    assert "cell" in browser.switch_to.active_element.get_attribute("class")


def test_a_bad_cursor_in_a_url_is_an_error_and_a_pruned_one_is_explained(lab, browser):
    daemon = lab.daemon()
    send(daemon, SCRIPT)
    daemon.call("kill", all=True)
    show(browser, daemon)
    with pytest.raises(urllib.error.HTTPError) as refusal:
        DIRECT.open(browser.current_url + "past//nonsense")
    assert "cursor is not valid" in json.load(refusal.value)["error"]
    browser.execute_script("import('./past.js').then(module => module.goTo(0, '1'))")
    browser.shows("#before", "have been pruned", SCRIPT, "pwsd started")
    assert not browser.texts("img")


def test_up_to_today_stays_live_and_a_day_before_the_record_is_explained(lab, browser):
    daemon = lab.daemon()
    send(daemon, "Flood")
    show(browser, daemon)
    browser.shows("#past", "pwsd started")
    set_day = "day.value = arguments[0]; day.dispatchEvent(new Event('change'))"
    browser.execute_script(set_day, "2001-01-01")
    browser.shows("#past", "no row up to that day", "The record begins")
    browser.execute_script(set_day, time.strftime("%Y-%m-%d", time.localtime(time.time() + 300)))
    browser.shows("#past", "pwsd started")
    daemon.call("kill", all=True)
    browser.shows("#past", "Flood")


def test_on_a_phone_the_tapped_row_and_its_preview_stay_in_view(lab, browser):
    daemon = lab.daemon()
    mme = daemon.mme()
    for serial in range(20):
        mme.ask(wire.write(serial))
    show(browser, daemon, 390)
    browser.shows("#air", "20 warnings")
    rows = browser.find_elements("css selector", ".warning")
    rows[1].click()
    browser.execute_script("arguments[0].scrollIntoView(); arguments[0].click()", rows[3])
    row, phone, frame = (box(browser, name) for name in (".row[aria-pressed=true]", "#phone", "#warnings"))
    assert max(frame["top"], 0) - 1 <= row["top"] < phone["bottom"] <= min(frame["bottom"], 800) + 1
