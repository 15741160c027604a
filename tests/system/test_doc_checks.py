"""These tests check that scripts/check-docs.py, which `make lint` runs, finds each kind of fault."""
import subprocess

import pytest

from lab import ROOT

SOUND = """# A page, with a comma

See [the top](#a-page-with-a-comma), [the code](../src/a.c), `src/a.c`, `count_pass` and `test_it_counts`.

| Rule | Function |
|---|---|
| `other` | `admit` |
"""


@pytest.mark.parametrize(
    "old, new, fault",
    [
        ("", "", ""),
        ("../src/a.c", "../src/b.c", "docs/a.md:3: the link to ../src/b.c is dead\n"),
        ("#a-page-with", "#a-page-without", "docs/a.md:3: the link to #a-page-without-a-comma is dead\n"),
        ("`src/a.c`", "`src/b.c`", "docs/a.md:3: src/b.c does not exist\n"),
        ("count_pass", "only_in_a_comment", "docs/a.md:3: only_in_a_comment does not exist\n"),
        ("test_it_counts", "test_it", "docs/a.md:3: test_it does not exist\n"),
        ("admit", "other", "docs/a.md:7: there is no function other\n"),
    ],
)
def test_a_dead_link_or_name_fails_the_check(tmp_path, old, new, fault):
    files = {
        "docs/a.md": SOUND.replace(old, new),
        "src/a.c": "/* only_in_a_comment */\nvoid count_pass(int other);\nstatic bool admit(void);\n",
        "tests/test_a.py": "def test_it_counts():\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(text)
    result = subprocess.run([ROOT / "scripts/check-docs.py", tmp_path], capture_output=True, text=True)
    assert (result.stderr, result.returncode) == (fault, int(bool(fault)))
