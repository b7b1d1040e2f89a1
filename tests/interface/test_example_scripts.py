"""The example scripts, on the smallest networks that they can solve."""

import re
import runpy
import sys
from functools import partial
from pathlib import Path

import pytest

import orbitmill
from orbitmill.pipeline.simulate.registry import simulate

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def output(client, monkeypatch, capsys):
    monkeypatch.setattr(orbitmill, "run", partial(orbitmill.run, client=client))

    def output(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        runpy.run_path(str(EXAMPLES / name), run_name="__main__")
        return capsys.readouterr().out

    return output


def numbers(text, row):
    return [float(word) for word in re.search(rf"(?m)^{row} +(.*)", text)[1].split()]


def test_every_script_is_tested():
    names = {str(path.relative_to(EXAMPLES)) for path in EXAMPLES.rglob("*.py")}
    assert names == set(re.findall(r'output\(\s*"(.*?)"', Path(__file__).read_text()))


def test_a_wrong_gravity_field_is_put_right(output, shared):
    text = output("gravity/wrong_start.py", shared / "data/leo/orbits", "2018-10-03", "2018-10-03")
    errors = re.findall(r"C2\d minus known: (\S+), sigma (\S+)", text)
    assert len(errors) == 2
    assert all(abs(float(error)) < 3 * float(sigma) < 5e-9 for error, sigma in errors)


def test_a_simulated_field_is_compared_with_its_truth(output, tmp_path):
    files, store = tmp_path / "in", tmp_path / "out"
    simulate("gravity", files, days=1)
    orbitmill.run(
        {"store": str(store), "inputs": [files], "gravity": {"estimated_degree": 6}, "stack": {}}
    )
    text = output("gravity/closed_loop.py", files, store)
    signal, error, sigma = numbers(text, " +2")
    assert signal > 0.0 and error < 10 * sigma


def test_an_antenna_offset_is_found(output, tmp_path):
    sizes = "--weeks", 1, "--stations", 14, "--satellites", 6, "--sampling-s", 900
    text = output("network/antenna_offset.py", tmp_path, *sizes)
    for axis, put_in in ("dx_m", 0.08), ("dy_m", -0.06):
        assert numbers(text, axis) == pytest.approx([put_in], abs=0.015)
    assert numbers(text, "network-corrected") < numbers(text, "network-nominal")


def test_the_strategies_are_compared(output, gnss, tmp_path):
    inputs = *gnss.glob("2015-001-005/com*"), *gnss.glob("metadata/*")
    sizes = "--stations", 14, "--satellites", 6, "--sampling-s", 900
    text = output("network/strategies.py", tmp_path, *inputs, *sizes)
    assert numbers(text, "network-H1-3-days")[0] < numbers(text, "network-H1")[0]
