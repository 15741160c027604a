"""These tests run the manual's worked examples as printed, except for ports and folders."""
import os
import re
import signal
import subprocess

import pytest

from lab import BUILD, ROOT

MARK = "--- next command"


def without_measured_times(text):
    return re.sub(r'(shown after | time="|"delay_ms" value=")[0-9.]+', r"\1N", text)


@pytest.mark.parametrize("page", ["tutorial", "two-sites", "testing"])
def test_the_manual_prints_what_it_says(lab, page):
    blocks = re.findall(r"```console\n(.*?)```", (ROOT / f"docs/{page}.md").read_text(), re.S)
    transcript = without_measured_times("".join(blocks))
    steps = [step.split("\n", 1) for step in re.split(r"^\$ ", transcript, flags=re.M)[1:]]
    port = lab.port()
    script = "".join(f"{command}\necho '{MARK}'\n" for command, _ in steps)
    script = script.replace("/usr/share/pwsd", str(ROOT / "conf"))
    script = script.replace("--connect 127.0.0.1 ", f"--connect 127.0.0.1:{port}/{port} ")
    free = {shown: str(lab.port()) for shown in ("9901", "9902")}
    script = re.sub(r"\b990[12]\b", lambda shown: free[shown[0]], script)
    script = script.replace("echo 'capture", f"sed -i 's/36412\\|9899/{port}/' lab.yaml; echo 'capture")
    script = script.replace("attached/'", f"attached/; s/36412\\|9899/{port}/'")
    environment = {**os.environ, "PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}"}
    shell = subprocess.Popen(
        ["bash", "-c", script],
        cwd=lab.folder,
        env=environment,
        text=True,
        start_new_session=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
    )
    try:
        printed = without_measured_times(shell.communicate(timeout=200)[0]).split(MARK + "\n")
    finally:
        if shell.poll() is None:
            os.killpg(shell.pid, signal.SIGKILL)
    assert len(steps) > 15 and [[command, output] for (command, _), output in zip(steps, printed)] == steps
