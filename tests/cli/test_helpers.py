"""The other processes that shorten a run's start."""

import subprocess
import sys
from pathlib import Path

import pytest
from support import contents

from texinterp.cli.helpers import helper
from texinterp.cli.start import composed_values

TWO_CORES = """
import sys, texinterp.cli.start
from texinterp.cli.main import main
texinterp.cli.start.available_cores = lambda: 2
main()
print("hydra" in sys.modules)
"""
SIGNATURES = """
import gc, numba, numpy as np
from texinterp import Mixer
from texinterp.cli.rehearsals import rehearse

def compiled():
    kernels = (each for each in gc.get_objects() if type(each) is numba.core.registry.CPUDispatcher)
    return {(each.__name__, signature) for each in kernels for signature in each.signatures}

Mixer(list(np.random.default_rng(0).random((2, 200, 200, 3))), quality="draft").blend()
real = compiled()
rehearse([0, 1])
print(len(real), compiled() - real)
"""


def python(program, *words):
    return subprocess.run([sys.executable, "-c", program, *words], capture_output=True, text=True, check=False)


def test_a_config_that_a_helper_composed_gives_the_same_run(run):
    words = "a.png", "b.png", "task=blend", "weights=1,2", "barycenter=reference", "barycenter.p=1.5"
    Path("hydra.py").write_text("raise SystemExit")  # A user's files are no modules.
    done = subprocess.run(
        [sys.executable, "-P", "-c", TWO_CORES, *words, "out=é one"], capture_output=True, text=True, check=True
    )
    assert done.stdout.endswith("False\n")
    run(*words, "out=two")
    one, two = (contents(each) | {"report.json": None} for each in ("é one", "two"))
    assert one == two


def test_a_value_that_hydra_refuses_gets_its_one_line(here):
    done = python(TWO_CORES, "a.png", "seed=many")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert done.stderr.startswith("texinterp: seed:")


@pytest.mark.parametrize("executable", ["absent", "", None])
def test_a_helper_that_cannot_start_has_no_outcome(monkeypatch, executable):
    monkeypatch.setattr(sys, "executable", executable)
    with helper(composed_values, []) as outcome:
        assert outcome() is None


def test_rehearsals_compile_nothing_that_a_real_run_would_not():
    count, others = python(SIGNATURES).stdout.split(maxsplit=1)
    assert int(count) > 15 and others == "set()\n"
