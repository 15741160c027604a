#!/usr/bin/python3
"""This script checks that the manual's links, and the files, tests and functions that it names, exist.

It prints one line for each fault, and then exits with 1. An optional argument gives the project's top folder.
"""
import pathlib
import re
import sys
from typing import Iterator

CODE_FOLDERS = ["src", "include", "tests", "scripts", "conf", "systemd", "asn1", "completions"]
SOURCE_FILE = re.compile(r"[\w./-]+\.(c|h|cc|py|sh|mk|js|asn1)")
IDENTIFIER = re.compile(r"([a-z][a-z0-9]*(?:_[a-z0-9]+)+)(?:\(\))?")
COMMENT = re.compile(r"(?<![\w\"'*])/\*.*?\*/|^[ \t]*# .*?$", re.S | re.M)

# The manual may name these, although they belong to other programs and do not occur in our code.
FOREIGN_NAMES = {"max_sib_coderate", "mme_addr", "payload_encoded", "si_window_length"}


class Project:
    """The names of the project's files, and all the words in its code apart from comments."""

    def __init__(self, root: pathlib.Path) -> None:
        files = [path for folder in CODE_FOLDERS for path in (root / folder).rglob("*") if path.is_file()]
        self.paths = ["/" + str(path.relative_to(root)) for path in files]
        code = "\n".join(COMMENT.sub("", path.read_text(errors="replace")) for path in files)
        self.words = set(re.findall(r"\w+", code)) | {path.stem for path in files}
        # A metric is named in the code without the prefix and the suffix that Prometheus sees.
        self.words |= {f"pwsd_{word}{suffix}" for word in self.words for suffix in ("", "_total")}
        self.functions = set(re.findall(r"^\w[^=\n(]*\b(\w+)\(", code, re.M))

    def lacks(self, name: str) -> bool:
        """Returns whether `name` looks like a source file, a test or a function, and does not exist."""
        if SOURCE_FILE.fullmatch(name):
            return not any(path.endswith("/" + name) for path in self.paths)
        identifier = IDENTIFIER.fullmatch(name)
        return bool(identifier and identifier[1] not in self.words and identifier[1] not in FOREIGN_NAMES)


def prose(page: pathlib.Path) -> str:
    """Returns the page with its code blocks blanked out, so that line numbers stay the same."""
    return re.sub(r"```.*?```", lambda block: "\n" * block[0].count("\n"), page.read_text(), flags=re.S)


def anchors(page: pathlib.Path) -> set[str]:
    headings = re.findall(r"^#+ (.*)$", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def is_dead(page: pathlib.Path, link: str) -> bool:
    if re.match(r"https?://", link):
        return False
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return not target.exists() or bool(anchor and anchor not in anchors(target))


def faults(page: pathlib.Path, project: Project) -> Iterator[tuple[int, str]]:
    """Yields the line number and a description of each fault on the page."""
    function_column = None
    for number, line in enumerate(prose(page).splitlines(), 1):
        for link in re.findall(r"\]\(([^)\s]+)\)", line):
            if is_dead(page, link):
                yield number, f"the link to {link} is dead"
        for name in re.findall(r"`([^`]+)`", line):
            if project.lacks(name):
                yield number, f"{name} does not exist"
        # A name of one word is checked only in a table's column "Function", where it must be a C function.
        columns = [column.strip() for column in line.split("|")]
        if not line.startswith("|"):
            function_column = None
        elif "Function" in columns:
            function_column = columns.index("Function")
        elif function_column is not None:
            for name in re.findall(r"`(\w+)`", columns[function_column]):
                if name not in project.functions:
                    yield number, f"there is no function {name}"


def main() -> int:
    root = pathlib.Path(sys.argv[1]) if len(sys.argv) > 1 else pathlib.Path(__file__).resolve().parents[1]
    project, status = Project(root), 0
    for page in sorted([*root.glob("*.md"), *root.glob("docs/*.md"), *root.glob("tests/*/*.md")]):
        for number, fault in faults(page, project):
            print(f"{page.relative_to(root)}:{number}: {fault}", file=sys.stderr)
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
