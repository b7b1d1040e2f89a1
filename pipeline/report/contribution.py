"""What a job adds to the page."""

from collections import Counter
from dataclasses import dataclass, field

from orbitmill.pipeline.report.markup import Html, note, tag
from orbitmill.pipeline.store.reading import View

MOST_DRAWN_SERIES, MOST_DETAILED_SERIES = 20, 5
"""A job's labels and products that get a map, and all figures. The summary has every one."""
_MOST_DETAILED_DAYS = 4000


@dataclass
class Contribution:
    """``attention`` is what a user should check, and opens the page.

    The job's chapter has its ``summary``, then its ``sections`` folded under their titles. The
    first are open, and the last are left out of a page that would be too large.
    """

    attention: list[Html] = field(default_factory=list)
    summary: list[Html] = field(default_factory=list)
    sections: dict[str, Html] = field(default_factory=dict)


def detailed_count(view: View, job: str) -> int:
    """How many of a daily job's labels and products get all figures: fewer, if they are long."""
    longest = max(Counter(unit.series for unit in view.units(job)).values())
    return min(MOST_DETAILED_SERIES, max(_MOST_DETAILED_DAYS // longest, 1))


def other_figures(view: View) -> dict[str, Html]:
    """Stands in for the details of the one label and product in ``view``."""
    options = tag("code", f"--product {view.product} --label {view.label}")
    return {"Other figures": note("They are in the report made with ", options, ".")}


def undrawn(count: int) -> list[Html]:
    """A remark for the summary, if some of ``count`` labels and products have no section."""
    text = "labels and products have figures. Choose others with --label and --product."
    return [note(f"Only the largest {MOST_DRAWN_SERIES} {text}")] * (count > MOST_DRAWN_SERIES)
