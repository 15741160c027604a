"""What the parts of the benchmark share: how often a figure is taken, and how it is printed."""
import statistics
from typing import Sequence

ROUNDS = 5


def show(
    what: str, figures: Sequence[float], unit: str, limit: float, note: str = "", least: bool = False
) -> None:
    middle = statistics.median(figures)
    spread = f" ({min(figures):.4g} to {max(figures):.4g})" if len(figures) > 1 else ""
    verdict = "met " if (middle >= limit if least else middle <= limit) else "MISS"
    print(
        f"{verdict} {what}: {middle:.4g}{unit}{spread}; target {'>=' if least else '<='} {limit:g}. {note}",
        flush=True,
    )
