"""This module says how often the benchmark takes each figure, and prints the figures."""
import statistics
from typing import Sequence

ROUNDS = 5


def report(what: str, figures: Sequence[float], unit: str, note: str = "") -> None:
    """Prints a figure that has no target."""
    print(f"     {what}: {summary(figures, unit)}. {note}", flush=True)


def summary(figures: Sequence[float], unit: str) -> str:
    spread = f" ({min(figures):.4g} to {max(figures):.4g})" if len(figures) > 1 else ""
    return f"{statistics.median(figures):.4g}{unit}{spread}"


def show(
    what: str, figures: Sequence[float], unit: str, limit: float, note: str = "", least: bool = False
) -> None:
    """Prints a figure, and whether its median is at most `limit`, or with `least` at least `limit`."""
    middle = statistics.median(figures)
    verdict = "met " if (middle >= limit if least else middle <= limit) else "MISS"
    print(
        f"{verdict} {what}: {summary(figures, unit)}; target {'>=' if least else '<='} {limit:g}. {note}",
        flush=True,
    )
