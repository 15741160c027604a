"""These tests check the scripts that install packages, with fake versions of the host's tools."""
import os
import subprocess

import pytest

from lab import PATIENCE, ROOT

# It fails with $COMPLAINT the first three times, if there is one.
APT_GET = 'echo "$*" >>calls; [ -z "$COMPLAINT" ] || [ $(wc -l <calls) -gt 3 ] || ! echo "$COMPLAINT" >&2'


APT_CACHE = r'shift; for name; do printf "$name:\n  Candidate: %s\n" $(echo "$LACKS" | grep -qw $name && echo "(none)" || echo 1); done'  # noqa: E501


def run(folder, *command, machine="x86_64", complaint="", lacks="", ci=""):
    tools = {"uname": f"echo {machine}", "id": "echo 0", "sleep": "", "dpkg-query": "", "apt-get": APT_GET}
    for name, body in {**tools, "apt-cache": APT_CACHE}.items():
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)
    (folder / "calls").touch()
    result = subprocess.run(
        [ROOT / "scripts" / command[0], *command[1:]],
        cwd=folder,
        env={"PATH": f"{folder}:{os.defpath}", "COMPLAINT": complaint, "LACKS": lacks, "CI": ci},
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    return result, [line.split() for line in (folder / "calls").read_text().splitlines()]


@pytest.mark.parametrize("machine, has_uml", [("x86_64", True), ("aarch64", False)])
def test_only_what_debian_has_for_the_machine_is_installed(tmp_path, machine, has_uml):
    result, (_, install) = run(tmp_path, "deps.sh", "install", "test", machine=machine)
    assert result.returncode == 0 and "tshark" in install and ("user-mode-linux" in install) == has_uml


def test_a_package_that_the_host_lacks_stops_nothing_if_only_some_tests_need_it(tmp_path):
    result, (_, install) = run(tmp_path, "deps.sh", "install", "test", lacks="chromium user-mode-linux")
    assert result.returncode == 0 and {"tshark", "promtool"} <= set(install)
    assert not {"chromium", "user-mode-linux"} & set(install)


def test_the_run_on_kernel_sctp_is_made_or_named_as_left_out(tmp_path):
    result, _ = run(tmp_path, "kernel-sctp.sh", "printenv", "PWSD_TRANSPORT", machine="aarch64")
    assert result.returncode == 0 and result.stdout.startswith(("kernel", "Left out: the run on kernel SCTP"))


@pytest.mark.parametrize("ci, status", [("", 0), ("true", 1)])
def test_skips_are_named_on_one_line_and_fail_in_ci(tmp_path, ci, status):
    (tmp_path / "skipped").write_text("test_b (no Chromium)\ntest_a (no promtool)\n")
    result, _ = run(tmp_path, "skipped.sh", "skipped", ci=ci)
    assert (result.returncode, result.stdout) == (
        status,
        "Skipped: test_a (no promtool); test_b (no Chromium)\n",
    )


def test_a_lock_is_waited_for(tmp_path):
    complaint = "E: Could not get lock /var/lib/apt/lists/lock. It is held by process 1 (apt)"
    result, (*updates, install) = run(tmp_path, "deps.sh", "install", "build", complaint=complaint)
    assert result.returncode == 0 and len(updates) == 4 and "DPkg::Lock::Timeout=600" in install


def test_another_failure_is_shown_at_once(tmp_path):
    result, calls = run(tmp_path, "deps.sh", "install", "build", complaint="E: Malformed entry")
    assert result.returncode == 1 and len(calls) == 1 and "Malformed entry" in result.stderr
