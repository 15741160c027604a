"""This module starts `pwsctl web`, and a headless Chromium that tests and benchmarks drive with Selenium."""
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
    # The remaining flags stop Chromium from connecting to anything but loopback.
    "no-proxy-server",
    "disable-background-networking",
    "disable-component-update",
    "disable-sync",
    "host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
]


def serve(daemon: Daemon) -> int:
    """Starts `pwsctl web` for the daemon, and returns its port on 127.0.0.1. It ends with the test."""
    port = daemon.lab.port()
    web = daemon.lab.spawn(
        "pwsctl", "--socket", daemon.folder / "control", "web", "--listen", f"127.0.0.1:{port}"
    )
    web.await_log("The page is at")
    return port


def chromium() -> Any:
    """Returns a Selenium driver. Use it in a `with` block, which quits the browser."""
    # Selenium is optional, so it is only imported here.
    webdriver = __import__("selenium.webdriver").webdriver
    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    for flag in FLAGS + ["no-sandbox"] * (os.geteuid() == 0):  # the sandbox refuses to run as root
        options.add_argument("--" + flag)
    direct = {name: value for name, value in os.environ.items() if not name.lower().endswith("_proxy")}
    with mock.patch.dict(os.environ, direct, clear=True):
        service = webdriver.chrome.service.Service(shutil.which("chromedriver"))
        return webdriver.Chrome(service=service, options=options)
