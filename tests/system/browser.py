"""pwsctl web, and a headless Chromium to look at it."""
import os
import shutil
from typing import Any
from unittest import mock

from lab import Daemon

FLAGS = [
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


def serve(daemon: Daemon) -> int:
    port = daemon.lab.port()
    web = daemon.lab.spawn(
        "pwsctl", "--socket", daemon.folder / "control", "web", "--listen", f"127.0.0.1:{port}"
    )
    web.await_log("The page is at")
    return port


def chromium() -> Any:
    webdriver = __import__("selenium.webdriver").webdriver
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in FLAGS + ["no-sandbox"] * (os.geteuid() == 0):  # the sandbox refuses to run as root
        options.add_argument("--" + flag)
    direct = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    with mock.patch.dict(os.environ, direct, clear=True):
        service = webdriver.chrome.service.Service(shutil.which("chromedriver"))
        return webdriver.Chrome(service=service, options=options)
