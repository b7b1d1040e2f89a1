"""Items that need attention. Each function gives one, or none if it has no rows to show."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from orbitmill.pipeline.report.markup import Html, counted, folded, note, table

_MOST_OPEN_ROWS, _MOST_NAMED_REASONS, _LONGEST_NAMED_REASON = 12, 4, 60


def finding(
    title: str, rows: pd.DataFrame, headings: Mapping[str, str] | None = None, reading: str = ""
) -> list[Html]:
    """A table, folded if it is long."""
    if rows.empty:
        return []
    parts = [table(rows, headings), *([note(reading)] if reading else [])]
    return [folded(title, *parts, is_open=len(rows) <= _MOST_OPEN_ROWS)]


def flagged(rows: pd.DataFrame, why: "pd.Series[str]", keys: Iterable[str]) -> pd.DataFrame:
    """What `by_reason` needs of those ``rows`` whose ``why`` is neither ok nor empty."""
    return rows[["date", *keys]].assign(why=why)[why.notna() & ~why.isin(["ok", ""])]


def by_reason(
    title: str, parts: Sequence[pd.DataFrame], keys: Mapping[str, str], unit: str, reading: str = ""
) -> list[Html]:
    """A row for each reason and all ``keys`` of the `flagged` ``parts``, the most frequent first.

    ``unit`` heads the count, as Days does.
    """
    if not any(map(len, parts)):
        return []
    cases = pd.concat(parts)
    rows = cases.groupby(["why", *keys])["date"].agg(["size", "min", "max"]).reset_index()
    counts = cases["why"].value_counts()
    named = [
        f"{textwrap.shorten(str(why), _LONGEST_NAMED_REASON, placeholder='…')} ({count:,})"
        for why, count in counts.head(_MOST_NAMED_REASONS).items()
    ]
    if others := len(counts) - len(named):
        named.append(counted(others, "other reason"))
    who, *series = keys.items()
    headings = dict([who]) | {"why": "Why", "size": unit, "min": "First", "max": "Last"}
    rows = rows.sort_values("size", ascending=False, kind="stable")
    return finding(f"{title}: {'; '.join(named)}", rows, headings | dict(series), reading)
