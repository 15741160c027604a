"""These tests check the Prometheus metrics and the shipped alerting rules."""
import re
import resource
import socket
import subprocess
import urllib.error
import urllib.request

import pytest

from lab import CELLS, RELEASE, ROOT, Lines
from wire import listed, write

PROMTOOL = RELEASE / "tests/promtool"


def test_metrics(lab):
    port = lab.port()
    daemon = lab.daemon(metrics={"port": port})
    mme = daemon.mme()
    mme.ask(write())
    mme.ask(b"\xff")
    daemon.advance(15)
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    idle = [socket.create_connection(("127.0.0.1", port)) for _ in range(20)]
    assert listed(mme.ask(write())) == CELLS
    for connection in idle:
        connection.close()
    page = fetch(f"http://127.0.0.1:{port}/metrics", timeout=60).read()
    for line in (
        'requests_total{procedure="write"} 2',
        'errors_total{direction="ours"} 1',
        'cells{state="up"} 3',
        'broadcasts_total{sib="12"} 6',
        'broadcast_lateness_seconds_bucket{le="0.001"} 6',
    ):
        assert f"\npwsd_{line}\n" in page.decode()
    rules = ROOT / "conf/alerts.yml"
    assert all(f"\n{name}" in page.decode() for name in re.findall(r"pwsd_\w+", rules.read_text()))
    with pytest.raises(urllib.error.HTTPError):
        fetch(f"http://127.0.0.1:{port}/", timeout=60)
    assert "already in use" in lab.run("pwsd", "-c", lab.plan(metrics={"port": port}).path, status=1)


@pytest.mark.skipif(not PROMTOOL.exists(), reason="no promtool")
def test_prometheus_takes_the_metrics_and_the_rules(lab):
    port = lab.port()
    lab.daemon(metrics={"port": port}).mme().ask(write())
    fetch = urllib.request.build_opener(urllib.request.ProxyHandler({})).open
    page = fetch(f"http://127.0.0.1:{port}/metrics", timeout=60).read()
    assert b"pwsd_warnings 3" in page
    subprocess.run([PROMTOOL, "check", "metrics"], input=page, check=True)
    subprocess.run([PROMTOOL, "check", "rules", ROOT / "conf/alerts.yml"], check=True)


def test_metrics_recover_once_there_are_descriptors(lab):
    port = lab.port()
    daemon = lab.daemon(metrics={"port": port})
    control = Lines(daemon.folder / "control")
    control.drain = lambda: control.send(verb="stats") or control.receive()
    control.drain()
    limits = resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE)
    resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE, (3, limits[1]))
    with socket.create_connection(("127.0.0.1", port)):
        assert control.drain()["type"] == control.drain()["type"] == "result"
        resource.prlimit(daemon.process.pid, resource.RLIMIT_NOFILE, limits)
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert b"pwsd_store_healthy" in opener.open(f"http://127.0.0.1:{port}/metrics", timeout=30).read()
