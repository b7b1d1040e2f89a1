"""How benchmarks report, and how their page is written. Nothing is timed here."""

import importlib
import math
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture
def module(monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    return importlib.import_module


def test_a_target_is_met_or_missed(module):
    result = module("results").Result
    fast = result("fit", "a day", 0.002, "s", "SciPy", 0.3, at_least=100)
    assert fast.cells()[2:] == ("2 ms", "SciPy: 0.3 s", "150 times as fast", "≥ 100", "met")
    assert result("", "", 2.0, "s", "LAPACK", 1.0, True, at_most=1.3).verdict == "**missed**"
    assert result("", "", 27.0, "%", at_most=15).cells()[-2:] == ("≤ 15 %", "**missed**")
    assert result("", "", math.nan, at_most=1).verdict == "**missed**"
    assert result("", "", 1.0).verdict == ""


def test_every_benchmark_imports_and_has_its_method_on_the_page(module):
    entries = module("page").read((ROOT / "docs/benchmarks.md").read_text(encoding="utf-8"))
    for name, benchmark in module("all").BENCHMARKS.items():
        source, _, function = benchmark.function.partition(".")
        method = getattr(module(source), function).__doc__
        assert entries[name].rows
        assert " ".join(method.split()) in " ".join(entries[name].section.split())


def test_a_run_keeps_the_other_rows_and_says_why_it_skips(module, tmp_path, monkeypatch):
    page, path = module("page"), tmp_path / "page.md"
    text = (ROOT / "docs/benchmarks.md").read_text(encoding="utf-8")
    entries = page.read(text)
    del entries["broadcast-fit"]
    path.write_text(page.written(text, entries, module("all").TITLES), encoding="utf-8")
    command = [sys.executable, ROOT / "benchmarks/all.py", "broadcast-fit", "--page", path]
    monkeypatch.setenv("ORBITMILL_SHARED", str(tmp_path))
    subprocess.run([*command, "--keep", tmp_path], check=True)
    after = page.read(path.read_text(encoding="utf-8"))
    (row,) = after.pop("broadcast-fit").rows
    assert "skipped: no gnss/2023-001" in row
    assert after == entries
