"""pwsctl web, in headless Chromium."""
import http.client
import os
import shutil

import pytest

import wire
from lab import ROOT, A, many_cells, until

SCRIPT = "<script>document.title = 'run'</script><img src=x>"
BROWSER_FLAGS = [
    "headless",
    "disable-gpu",
    "disable-dev-shm-usage",
    "window-size=1200,900",
    # These keep it on loopback.
    "no-proxy-server",
    "disable-background-networking",
    "disable-component-update",
    "disable-sync",
    "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def serve(daemon):
    port = daemon.lab.port()
    web = daemon.lab.spawn(
        "pwsctl", "--socket", daemon.folder / "control", "web", "--listen", f"127.0.0.1:{port}"
    )
    web.await_log("The page is at")
    return port


@pytest.fixture
def browser(lab, monkeypatch):
    webdriver = pytest.importorskip("selenium.webdriver", reason="no Selenium")
    if not shutil.which("chromium") or not shutil.which("chromedriver"):
        pytest.skip("no Chromium")
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in BROWSER_FLAGS + ["no-sandbox"] * (os.geteuid() == 0):  # the sandbox refuses to run as root
        options.add_argument("--" + flag)
    service = webdriver.chrome.service.Service(shutil.which("chromedriver"))
    with webdriver.Chrome(service=service, options=options) as driver:
        driver.texts = lambda selector: driver.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(node => node.textContent)", selector
        )
        yield driver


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
    assert browser.texts(".popup p") == [SCRIPT] and browser.title == "pwsd" and not browser.texts("img")
    assert (
        len(browser.texts("#timeline rect.paging")) == 4 * 3
        and "10.0 by 10.0 km" in browser.texts("#shapes")[0]
    )
    browser.execute_script("document.querySelectorAll('.cell')[200].click()")
    until(lambda: "0x19bc9" in browser.texts("#timeline text"))

    assert daemon.process.stop() == 0
    until(lambda: "The daemon is away" in "".join(browser.texts("#away:not([hidden])")))
    daemon.start().pws_mme("alert", ROOT / "conf/examples/exercise-alert.xml")
    until(lambda: len(browser.texts(".warning")) == 2 and browser.texts("#away[hidden]"))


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
