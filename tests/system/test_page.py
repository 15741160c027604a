"""These tests check the page of `pwsctl web`, in headless Chromium."""
import http.client
import shutil
import socket
import urllib.error
import urllib.request

import pytest

import wire
from browser import chromium, serve
from lab import ATTACHED, ROOT, A, B, C, Enb, many_cells, until

DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
SCRIPT = "<script>document.title = 'run'</script><img src=x>"


@pytest.fixture
def browser(lab):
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
        yield driver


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
