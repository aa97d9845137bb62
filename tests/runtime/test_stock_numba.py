"""With a Numba that lacks the private parts that `runtime/` overrides."""

import os
import subprocess
import sys

import numpy as np
import pytest
from support import texture

from texinterp import Mixer
from texinterp.features.filters import blurred
from texinterp.runtime import compiler

# Numba keeps its own references to these classes, so it goes on working as it would after a renaming.
PROGRAM = """
import numba, numpy as np
from numba.core import caching, codegen
{damage}
from texinterp import Mixer
from texinterp.features.filters import _filter, blurred
from texinterp.runtime import compiler
image = np.load("image.npy")
np.save("made.npy", {work})
assert not compiler.KERNEL_OPTIONS and not _filter.stats.cache_path
"""
GONE = "del codegen.JITCodeLibrary, caching.IndexDataCacheFile"
CHANGED = "codegen.JITCodeLibrary = caching.FunctionCache = type('Other', (), {'__init__': lambda *_: None})"


def made_by_stock_numba(folder, damage, work):
    np.save(folder / "image.npy", texture(0))
    words = [sys.executable, "-c", PROGRAM.format(damage=damage, work=work)]
    subprocess.run(words, cwd=folder, env=os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}, check=True)
    return np.load(folder / "made.npy")


def test_the_pinned_numba_has_the_hooks():
    assert compiler.KERNEL_OPTIONS and compiler.HELPER_OPTIONS


@pytest.mark.parametrize("damage", [GONE, CHANGED])
def test_a_kernel_gives_the_same_values(tmp_path, damage):
    made = made_by_stock_numba(tmp_path, damage, "blurred(image, (5, 3), (True, False))")
    np.testing.assert_array_equal(made, blurred(texture(0), (5, 3), (True, False)))


@pytest.mark.slow
def test_a_blend_has_the_same_pixels(tmp_path):
    made = made_by_stock_numba(tmp_path, GONE, "Mixer([image, image[::-1] ** 2]).blend().image")
    np.testing.assert_array_equal(made, Mixer([texture(0), texture(0)[::-1] ** 2]).blend().image)
