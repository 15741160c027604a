"""These tests check how pwsd runs under systemd, and what `make install` installs."""
import os
import re
import signal
import socket
import subprocess

from lab import ROOT, Process

PROGRAMS = ["pwsd", "pwsctl", "pws-mme", "pws-handset"]


def test_the_unit_lets_the_default_capture_be_written():
    unit = dict(re.findall(r"^(\w+)=(.*)", (ROOT / "systemd/pwsd.service").read_text(), re.M))
    assert unit["WorkingDirectory"] == "/var/lib/" + unit["StateDirectory"]


def test_the_unit_keeps_the_sockets_folder_across_a_restart():
    """systemd.exec(5): without this setting, the folder is deleted whenever the service stops."""
    assert "\nRuntimeDirectoryPreserve=yes\n" in (ROOT / "systemd/pwsd.service").read_text()


def test_readiness_watchdog_and_journal_priorities(lab):
    daemon = lab.plan(enb={"id": 1})  # which earns a warning
    systemd = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
    with systemd, open(lab.folder / "journal", "w+") as journal:
        systemd.bind(str(lab.folder / "notify"))
        systemd.settimeout(60)
        identity = os.fstat(journal.fileno())
        daemon.launch(
            stderr=journal,
            env={
                "NOTIFY_SOCKET": str(lab.folder / "notify"),
                "WATCHDOG_USEC": "600000",
                "JOURNAL_STREAM": f"{identity.st_dev}:{identity.st_ino}",
            },
        )
        assert [systemd.recv(99) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
        news = (said for said in iter(lambda: systemd.recv(99), None) if said != b"WATCHDOG=1")
        daemon.process.send_signal(signal.SIGHUP)
        assert [next(news), next(news)] == [b"RELOADING=1", b"READY=1"]
        daemon.process.send_signal(signal.SIGINT)
        assert next(news) == b"STOPPING=1"
        assert daemon.process.popen.wait(60) == 0
    lines = (lab.folder / "journal").read_text().splitlines()
    assert {line[:3] for line in lines} == {"<4>", "<6>"} and not (daemon.folder / "control").exists()


def test_what_is_installed(lab):
    root = lab.folder / "root"
    install = ["make", "-s", "-C", ROOT, "install-files"]
    subprocess.run([*install, f"PREFIX={root}", f"SYSCONFDIR={root}/etc"], check=True)
    (root / "etc/pwsd/pwsd.yaml").write_text("edited")
    subprocess.run([*install, f"PREFIX={root}", f"SYSCONFDIR={root}/etc"], check=True)
    assert (root / "etc/pwsd/pwsd.yaml").read_text() == "edited"

    for suite in ("conformance", "air"):
        assert sorted(os.listdir(root / "share/pwsd" / suite)) == sorted(os.listdir(ROOT / "conf" / suite))

    unit = root / "lib/systemd/system/pwsd.service"
    verify = Process(lab, ["systemd-analyze", "verify", "--man=no", unit])
    assert verify.popen.wait(60) == 0 and "pwsd" not in verify.log()
    exposure = subprocess.check_output(["systemd-analyze", "security", "--offline=true", unit], text=True)
    assert float(re.search(r"pwsd.service: ([\d.]+)", exposure)[1]) < 2.0

    for program in PROGRAMS:
        path = next(root.glob(f"*bin/{program}"))
        assert subprocess.check_output([path, "--version"], text=True).startswith(f"{program} ")
        flags = re.findall(
            r"^  (?:-\w, )?(--[\w-]+)", subprocess.check_output([path, "--help"], text=True), re.M
        )
        manual = next(root.glob(f"share/man/man*/{program}.[18]")).read_text().replace("\\-", "-")
        assert len(flags) > 4 and [flag for flag in flags if flag not in manual] == []
        script = (
            f"source {root}/share/bash-completion/completions/{program}; COMP_WORDS=({path} --); "
            f'COMP_CWORD=1; _pwsd_complete {path} -- {path}; echo "${{COMPREPLY[@]}}"'
        )
        assert subprocess.check_output(["bash", "-c", script], text=True).split() == flags
