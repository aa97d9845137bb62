"""The reference is made from the public docstrings, so they must be whole, and their examples must be true."""

import doctest
import importlib
import inspect
import re
from pathlib import Path

import pytest
from record_interface import MODULES
from support import ROOT

import texinterp
from texinterp import barycenter
from texinterp.tasks.settings import KEYS

# These have attributes, and users never make them.
RECORDS = (texinterp.Result, texinterp.Ramp, texinterp.Note, barycenter.Barycenter)
INTERNAL = ("memory",)  # The solvers' protocol.


def public():
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            thing = getattr(module, name)
            if not (inspect.isclass(thing) and issubclass(thing, Exception | texinterp.Stage)):
                yield pytest.param(thing, id=name)
            for method, each in vars(thing).items():
                if inspect.isfunction(each) and not method.startswith("_") and method not in INTERNAL:
                    yield pytest.param(each, id=f"{name}.{method}")


@pytest.mark.parametrize("thing", list(public()))
def test_it_explains_each_argument_and_its_example_holds(thing, here):
    text, signature = inspect.getdoc(thing), inspect.signature(thing)
    names = [name for name in signature.parameters if name != "self" and not name.startswith("_")]
    assert sorted(re.findall(r"(?m)^    \**([a-z_]+): ", text)) == sorted(names)
    if inspect.isfunction(thing):
        assert ("Returns:" in text) == (signature.return_annotation is not None)
    assert ("Raises:" in text) == (bool(names) and thing not in RECORDS)
    Path("examples").symlink_to(ROOT / "examples")
    names = {"texinterp": texinterp} | {name: getattr(barycenter, name) for name in barycenter.__all__}
    outcome = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(text, names, thing.__name__, None, 0))
    assert outcome.attempted and not outcome.failed


def test_each_keys_help_is_written_out():
    assert [key for key, each in KEYS.items() if not re.fullmatch(r"[A-Z]\S*( \S+){6,}\.", each.help)] == []
