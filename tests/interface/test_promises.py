"""What a release offered or stored stays: names, flags, keys, columns and stores."""

import re
import runpy
import tarfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import orbitmill
from orbitmill.pipeline.store.store import FORMAT_VERSION

from support.command import orbitmill as command

TESTS = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def names():
    offered = set(runpy.run_path(str(TESTS.parent / "scripts/list_interface.py"))["interface"]())
    return offered, set((TESTS / "interface/promised.txt").read_text().splitlines())


def test_nothing_that_was_promised_is_gone(names):
    offered, promised = names
    assert promised - offered == set()


def test_all_that_is_offered_is_on_the_list(names):
    offered, promised = names
    assert offered - promised == set(), "run: make interface"


@pytest.fixture(scope="module", params=range(1, FORMAT_VERSION + 1))
def sample(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("stored")
    with tarfile.open(TESTS / f"stores/format-{request.param}.tar.gz") as archive:
        archive.extractall(folder, filter="data")
    return folder / "sample"


def test_a_stored_table_reads_as_when_it_was_written(sample):
    results, files = orbitmill.open(sample / "store.zarr"), sorted(sample.glob("*.csv"))
    assert {"broadcast", "misclosure", "slr", "solution"} <= {file.stem for file in files}
    for file in files:
        columns = list(pd.read_csv(file, nrows=0))
        assert results.table(file.stem)[columns].to_csv(index=False) == file.read_text(), file.stem


def test_plain_xarray_opens_its_series(sample):
    path = sample / "store.zarr/series/misclosure/default/SIA0MGXFIN"
    rows = pd.read_csv(sample / "misclosure.csv").query("product == 'SIA0MGXFIN'")
    series = xr.open_zarr(path, consolidated=False).sel(date=rows["date"].iloc[0])
    np.testing.assert_allclose(series["total_m"], rows["total_m"], rtol=1e-12)


def test_it_verifies_and_exports_its_normal_equations(sample, tmp_path):
    command("verify", sample / "store.zarr")
    command("export", sample / "store.zarr", "sinex", tmp_path)
    assert len(list(tmp_path.rglob("*.SNX*"))) == 2


def test_the_list_of_commands_cuts_no_summary_short():
    assert "..." not in command("--help").stdout.partition("Commands:")[2]


@pytest.mark.parametrize(("name", "kind"), [("export", "export"), ("simulate", "scenario")])
def test_the_help_names_every_choice(names, name, kind):
    choices = {line.split()[1] for line in names[0] if line.startswith(f"{kind} ")}
    assert choices and choices <= set(re.findall(r"[\w-]+", command(name, "--help").stdout))
