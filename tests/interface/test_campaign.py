import datetime as dt

import pytest

from orbitmill import OrbitmillError
from orbitmill.campaign import read_campaign

HEAD = 'store = "out.zarr"\ninputs = ["data/", "s3://bucket/gnss"]\n'


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "campaign.toml"
    path.write_bytes(text.encode(encoding))
    return read_campaign(path)


def test_paths_are_relative_to_the_file_and_a_job_may_narrow_the_days(tmp_path):
    text = """from = 2020-01-01
to = "2020-031"
[[broadcast]]
[[broadcast]]
label = "published"
model = "helmert"
from = 2020-01-15
"""
    campaign = read(tmp_path, HEAD + text)
    assert campaign.store == str(tmp_path / "out.zarr")
    assert campaign.inputs == (f"{tmp_path}/data/", "s3://bucket/gnss")
    found = [(r.label, r.settings.model, r.dates.first, r.dates.last) for r in campaign.requests]
    assert found == [
        ("default", "full", dt.date(2020, 1, 1), dt.date(2020, 1, 31)),
        ("published", "helmert", dt.date(2020, 1, 15), dt.date(2020, 1, 31)),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "latin-1"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_file_from_any_editor_reads_alike(tmp_path, encoding, newline):
    text = (HEAD + '[broadcast]\nlabel = "Zürich"\n').replace("\n", newline)
    assert read(tmp_path, text, encoding).requests[0].label == "Zürich"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[brodcast]", "line 3: brodcast: unknown key; did you mean 'broadcast'"),
        ("[broadcast]\nmodle = 1", "line 4: broadcast.modle: unknown key; did you mean 'model'"),
        ('[[broadcast]]\n[[broadcast]]\nmodel = "ful"', "line 5: .*did you mean 'full'"),
        ("[[broadcast]]\n[[broadcast]]", "'default' is used twice"),
        ("[broadcast]\nclock_jump_ns = -1", "line 4: .*greater than 0, not -1"),
        ("[broadcast]\n[cluster]\nworkers = 0", "line 5: cluster.workers"),
        ("from = 2020-02-01\nto = 2020-01-01\n[broadcast]", "line 3: .*is after 'to'"),
        ('to = "soon"\n[broadcast]', "line 3: to: 'soon' is not a date"),
        ("broadcast = 1", "must be a table"),
        ("[broadcast", "not valid TOML.*line 3"),
        ("", "no job is named"),
    ],
)
def test_a_mistake_is_named_with_its_place(tmp_path, text, message):
    with pytest.raises(OrbitmillError, match=message):
        read(tmp_path, HEAD + text + "\n")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("ü", "u\u0308"),
        (" ", "\xa0"),
        ("helmert", "Helmert"),
        ("slurm", "SLURM"),
        ("G01", "g1"),
        ("\n", "  \n\n"),
    ],
)
def test_another_spelling_reads_alike(tmp_path, old, new):
    text = HEAD + 'satellites = "G01"\n[broadcast]\nlabel = "Zürich 1"\nmodel = "helmert"\n'
    text += '[cluster]\nkind = "slurm"\n'
    assert read(tmp_path, text.replace(old, new)) == read(tmp_path, text)


def test_a_windows_path_in_double_quotes_gets_advice(tmp_path):
    with pytest.raises(OrbitmillError, match=r"line 1.*single quotes"):
        read(tmp_path, 'store = "C:\\Users\\me"\n')
