"""A program that was written against a release keeps working."""

import json

import pytest
import yaml
from record_interface import interface
from support import FIXTURES

from texinterp.tasks.settings import flattened


@pytest.fixture
def released():
    """With the one default whose upgrade step CHANGELOG.md gives."""
    recorded = json.loads((FIXTURES / "interface.json").read_text())
    recorded["keys"]["tileset.transition"] = None
    for parameter in recorded["names"]["texinterp.Mixer"]["calls"]["tileset"]:
        if parameter[0] == "transition":
            parameter[2] = "'auto'"
    return recorded


def test_released_names_take_the_same_calls(released):
    now = interface()["names"]
    for name, then in released["names"].items():
        assert set(then.get("members", ())) <= set(now[name].get("members", ())), name
        for method, old in then.get("calls", {}).items():
            new = now[name]["calls"][method]
            positional = [each for each in old if each[1] == "POSITIONAL_OR_KEYWORD"]
            assert new[: len(positional)] == positional, (name, method)
            assert [each for each in old if each not in new] == [], (name, method)
            assert [each for each in new if each not in old and each[2] is None] == [], (name, method)


def test_released_keys_keep_their_defaults_and_can_be_set(released, run):
    keys = released["keys"]
    words = [f"{key}={json.dumps(value)}" for key, value in keys.items() if key != "task"]
    for given in [], words:
        assert keys.items() <= dict(flattened(yaml.safe_load(run(*given, "--cfg", "job").out))).items()


def test_released_groups_and_flags_are_there(released, run):
    assert set(released["flags"]) <= set(interface()["flags"])
    for choice in released["groups"]:
        assert "task:" in run(choice, "--cfg", "job").out
