"""These tests check the source addresses, the source port and the DSCP of pwsd's associations."""
import os
import socket
import subprocess
import sys

import pytest

from lab import CELLS, PATIENCE, TRANSPORT, Process, remote, until
from wire import listed, write

pytestmark = pytest.mark.s1
IP_RECVTOS = 13


def test_the_source_is_our_end_of_each_association(lab):
    port = lab.port()
    peers = [lab.daemon(), lab.daemon()]  # which say who has connected to them
    source = {"address": "127.0.0.77", "port": port}
    lab.daemon(s1={"listen": None, "connect": [remote(peer.port) for peer in peers], "source": source})
    for peer in peers:
        (seen,) = until(lambda: peer.call("peers"))
        assert seen["address"].startswith(f"127.0.0.77:{port}" if TRANSPORT == "kernel" else "127.0.0.77:")


@pytest.mark.udp
def test_the_source_port_and_the_code_point_in_udp(lab):
    port, ours = lab.port(), lab.port()
    with socket.socket(type=socket.SOCK_DGRAM) as mme:
        mme.bind(("127.0.0.1", port))
        mme.setsockopt(socket.IPPROTO_IP, IP_RECVTOS, 1)
        mme.settimeout(PATIENCE)
        lab.daemon(s1={"connect": [remote(port)], "source": {"port": ours}, "dscp": 46})
        packet, [(_, _, octet)], _, _ = mme.recvmsg(2000, 100)
    assert (int.from_bytes(packet[:2], "big"), octet[0] >> 2) == (ours, 46)


@pytest.mark.kernel
def test_every_packet_is_marked_on_the_kernel_transport(lab, own_network):
    port, ours = lab.port(), lab.port()
    mme = lab.listen(port)
    daemon = lab.plan(s1={"connect": [remote(port)], "source": {"port": ours}, "dscp": 46})
    marks = {ours: [], daemon.port: []}
    with socket.socket(type=socket.SOCK_RAW, proto=socket.IPPROTO_SCTP) as tap:
        tap.settimeout(PATIENCE)
        daemon.start().mme().ask(write())
        mme.accept_setup()
        while min(map(len, marks.values())) < 4:
            packet = tap.recv(2000)
            marks.get(int.from_bytes(packet[20:22], "big"), []).append(packet[1] >> 2)
    assert set(sum(marks.values(), [])) == {46}


@pytest.mark.kernel
def test_ipv6_packets_are_marked_on_the_kernel_transport(lab, own_network):
    daemon = lab.daemon(s1={"listen": {"address": "::1"}, "dscp": 46})
    marks = []
    with socket.socket(socket.AF_INET6, socket.SOCK_RAW, socket.IPPROTO_SCTP) as tap:
        tap.setsockopt(socket.IPPROTO_IPV6, socket.IPV6_RECVTCLASS, 1)
        tap.settimeout(PATIENCE)
        lab.connect(daemon.port, "::1").ask(write())
        while len(marks) < 4:
            packet, [(_, _, traffic_class)], _, _ = tap.recvmsg(2000, 100)
            if int.from_bytes(packet[:2], "big") == daemon.port:
                marks.append(int.from_bytes(traffic_class, sys.byteorder) >> 2)
    assert set(marks) == {46}


def test_a_source_that_the_host_lacks_is_named(lab):
    daemon = lab.daemon(s1={"connect": [remote(lab.port())], "source": {"address": "192.0.2.77"}})
    daemon.process.await_log("source address 192.0.2.77: this host does not have it; will keep trying")


class Host:
    """A network namespace, with the bridge that Docker makes."""

    def __init__(self, lab):
        holder = Process(lab, ["unshare", "--net", "sleep", 600])
        self.pid = holder.pid
        until(lambda: os.readlink(f"/proc/{self.pid}/ns/net") != os.readlink("/proc/self/ns/net"))
        self.prefix = ["nsenter", f"--net=/proc/{self.pid}/ns/net"]
        self.ip("link set lo up", "link add docker0 up type bridge", "address add 172.17.0.1/16 dev docker0")
        no_hmac = "echo none >/proc/sys/net/sctp/cookie_hmac_alg"  # user-mode-linux cannot listen otherwise
        subprocess.run(self.prefix + ["sh", "-c", no_hmac], check=bool(os.environ.get("PWSD_OWN_KERNEL")))

    def ip(self, *commands):
        subprocess.run(self.prefix + ["ip", "-batch", "-"], input="\n".join(commands).encode(), check=True)

    def peer_addresses(self):
        table = subprocess.check_output(self.prefix + ["cat", "/proc/net/sctp/remaddr"], text=True)
        return [row.split()[0] for row in table.splitlines()[1:]]


@pytest.fixture
def hosts(lab, own_network):
    site, core = Host(lab), Host(lab)
    site.ip(f"link add s1 up type veth peer name s1 netns {core.pid}", "address add 10.9.0.1/24 dev s1")
    core.ip("link set s1 up", "address add 10.9.0.2/24 dev s1")
    return site, core


@pytest.mark.kernel
def test_s1_stays_up_between_two_hosts_with_dockers_bridge(lab, hosts):
    site, core = hosts
    mme = lab.listen(36412, "10.9.0.2", prefix=core.prefix)
    daemon = lab.plan(s1={"listen": None, "connect": ["10.9.0.2"]}).start(prefix=site.prefix)
    mme.accept_setup()
    mme.drain()
    assert core.peer_addresses() == ["10.9.0.1"]

    def control_chunks():
        figures = subprocess.check_output(site.prefix + ["cat", "/proc/net/sctp/snmp"], text=True).split()
        return int(figures[figures.index("SctpInCtrlChunks") + 1])

    before = control_chunks()
    until(lambda: control_chunks() >= before + 6)  # several rounds of heartbeats
    assert listed(mme.ask(write())) == CELLS and "association ended" not in daemon.log()


@pytest.mark.kernel
def test_the_simulator_advertises_one_address_too(lab, hosts):
    site, core = hosts
    enb = lab.listen(36412, "10.9.0.1", prefix=site.prefix)
    words = ["--transport", "kernel", "--connect", "10.9.0.1", "kill", "--id", 4370, "--serial", 1]
    Process(lab, [lab.build / "bin/pws-mme", *words], prefix=core.prefix)
    enb.event("up")
    assert site.peer_addresses() == ["10.9.0.2"]


@pytest.mark.kernel
def test_a_source_address_is_used_once_the_host_has_it(lab, hosts):
    site, core = hosts
    mme = lab.listen(36412, "10.9.0.2", prefix=core.prefix)
    s1 = {"listen": None, "connect": ["10.9.0.2"], "source": {"address": ["10.9.0.1", "10.9.0.7"]}}
    lab.plan(s1=s1).start(prefix=site.prefix).process.await_log("source address 10.9.0.7")
    site.ip("address add 10.9.0.7/24 dev s1")
    mme.accept_setup()
    assert sorted(core.peer_addresses()) == ["10.9.0.1", "10.9.0.7"]
