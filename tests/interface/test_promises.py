"""What a release offered stays: names, flags, keys and columns."""

import re
import runpy
from pathlib import Path

import pytest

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


def test_the_list_of_commands_cuts_no_summary_short():
    assert "..." not in command("--help").stdout.partition("Commands:")[2]


@pytest.mark.parametrize(("name", "kind"), [("export", "export"), ("simulate", "scenario")])
def test_the_help_names_every_choice(names, name, kind):
    choices = {line.split()[1] for line in names[0] if line.startswith(f"{kind} ")}
    assert choices and choices <= set(re.findall(r"[\w-]+", command(name, "--help").stdout))
