"""The page as headless Chromium shows it."""

import numpy as np
import pandas as pd
import pytest

from orbitmill.pipeline.report import page as pages
from orbitmill.pipeline.report.contribution import Contribution
from orbitmill.pipeline.report.figures import WIDE, Panel, panels
from orbitmill.pipeline.report.markup import table, tag

from support.browser import chromium

ROWS = pd.DataFrame(
    {
        "Row": list("abcde"),
        "Number": [9.0, np.nan, -1200.0, 10.0, 2e-7],
        "Text": ["lares10", "Zeta", "", "lares2", "ajisai"],
        "Day": pd.to_datetime(["2021-01-02", "2020-12-31", "2021-01-10", None, "2019-05-05"]),
    }
)


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("profile")) as opened:
        yield opened


@pytest.fixture(scope="module")
def path(broadcast_view, hostile, tmp_path_factory):
    """A real page, whose job has two more sections: known rows, and all that is wide or hostile."""
    real, long = pages.REPORTS["broadcast"], hostile + "w" * 200

    def contribute(view):
        found = real(view)
        wide = table(pd.DataFrame({f"{hostile}{k}": [long] for k in range(9)}))
        added = {"Known": tag("div", table(ROWS), id="known")}
        added[long] = tag("div", wide, panels([Panel(hostile, width=WIDE)]))
        return Contribution(found.attention, found.summary, found.sections | added)

    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(pages.REPORTS, "broadcast", contribute)
        return pages.write_report(broadcast_view, tmp_path_factory.mktemp("page") / "report.html")


def test_it_loads_quietly_and_alone_and_opens_on_what_needs_attention(tab, path):
    tab.open(path)
    assert tab.value("[...document.images].filter(image => image.naturalWidth).length") == 18
    assert tab.value("document.querySelector('h2').textContent") == "Needs attention"
    assert tab.value("document.querySelector('table').getBoundingClientRect().top") < 400
    assert tab.complaints == []
    assert tab.requests == [path.as_uri()]


def test_the_browser_would_tell_of_errors_and_requests(tab, tmp_path):
    (path := tmp_path / "bad.html").write_text("<img src=absent.png><script>undefined.x</script>")
    tab.open(path)
    assert any("exceptionDetails" in complaint for complaint in tab.complaints)
    assert (tmp_path / "absent.png").as_uri() in tab.requests


@pytest.mark.parametrize(
    ("column", "up", "down"), [(1, "ceadb", "daecb"), (2, "edabc", "badec"), (3, "ebacd", "cabed")]
)
def test_a_click_sorts_both_ways_with_missing_values_last(tab, path, column, up, down):
    tab.open(path)
    known = "document.querySelector('#known table')"
    for expected in up, down:
        tab.click(f"{known}.rows[0].cells[{column}]")
        rows = tab.value(f"[...{known}.tBodies[0].rows].map(row => row.cells[0].textContent)")
        assert "".join(rows) == expected
    assert tab.complaints == []


def test_on_a_phone_nothing_overflows_and_the_links_stay_in_reach(tab, path):
    tab.open(path, width=390)
    tab.value("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert tab.value("document.documentElement.scrollWidth") == 390
    tab.click("document.querySelector('nav a:last-child')")
    bar, heading = (
        tab.value(f"document.querySelector('{name}').getBoundingClientRect().toJSON()")
        for name in ("nav", "#broadcast h2")
    )
    assert 0 == bar["top"] < bar["bottom"] <= heading["top"] < 100


def test_hostile_names_stay_text(tab, path, hostile):
    tab.open(path)
    for place in (
        "title",
        "h1",
        "#needs-attention",
        ".part:last-child summary",
        ".part:last-child th",
    ):
        assert hostile in tab.value(f"document.querySelector('{place}').textContent")
    assert tab.value("document.querySelector('.part:last-child img').alt") == hostile
    assert tab.value("document.querySelectorAll('i, [onerror]').length") == 0
