"""These tests run both scenario suites with pws-mme as srsenb's own MME."""
import xml.etree.ElementTree as ElementTree

from lab import RELEASE, ROOT, A
from network import PATIENCE, Network

SHIPPED_PAGING = {"paging_repeats": 2, "linger_ms": 1000}  # As in conf/srsran.yaml.


def run_suite(network, name, *flags):
    """Runs conf/NAME on srsenb's clock. Fails if a scenario fails, and returns the skipped files."""
    suite, report = sorted((ROOT / "conf" / name).glob("*.yaml")), RELEASE / f"interop-{name}.xml"
    pwsctl = f"{RELEASE}/bin/pwsctl --socket {network.daemon.folder}/control"
    run = ["run", "--advance", f"{pwsctl} wait", "--operate", pwsctl, "--junit", report, *flags, *suite]
    process = network.lab.spawn("pws-mme", *network.mme_flags(), "--timeout", 60, *run)
    network.wait(lambda: process.popen.poll() is not None, patience=3 * PATIENCE)
    print(process.log())
    assert process.popen.returncode == 0
    results = list(ElementTree.parse(report).iter("testsuite"))  # There is one for each scenario.
    assert len(results) == len(suite) > 0
    return [path.name for path, result in zip(suite, results) if result.find("testcase/skipped") is not None]


def test_the_conformance_suite(lab):
    skipped = run_suite(Network(lab, 6, 1, SHIPPED_PAGING), "conformance")
    # These scenarios need an emergency area or a second cell, and this srsenb has neither.
    assert skipped == ["04-area-by-eai.yaml", "19-kill-in-area.yaml", "22-kill-all.yaml"]


def test_the_air_suite_with_a_phone_that_reads_srsues_capture(lab):
    network = Network(lab, 6, 1, SHIPPED_PAGING)
    capture = network.captures[A][0]
    handset = f"{RELEASE}/bin/pws-handset --pcap {capture} --follow --json --position 52.5,13.4"
    assert run_suite(network, "air", "--strict", "--handset", handset) == []
