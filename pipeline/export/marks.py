"""Exports of simulated results say so."""

from orbitmill.pipeline.inputs.files import SIMULATED_MARK
from orbitmill.pipeline.store.commits import History
from orbitmill.pipeline.store.reading import View


def simulated_marks(view: View, *units: History) -> list[str]:
    """The comment for a file that is made from ``units``, if any of them is simulated."""
    records = view.store.records([unit.live[0] for unit in units])
    return [SIMULATED_MARK] * any(record.get("simulated") for record in records)
