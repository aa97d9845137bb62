import errno
import os
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from support import texture

from texinterp import Mixer, OutputError, SettingError
from texinterp.images import read, write

pytestmark = pytest.mark.usefixtures("here")


@pytest.mark.parametrize(
    ("format", "depth"),
    [("png", 8), ("png", 16), ("tiff", 8), ("tiff", 16), ("tiff", 32), ("tga", 8), ("webp", 8), ("exr", 32)],
)
@given(st.tuples(st.integers(1, 9), st.integers(1, 9), st.integers(1, 4)))
def test_what_is_written_is_read_back_rounded(format, depth, shape):
    image = np.random.default_rng(0).uniform(0.01, 0.99, shape)
    write(f"x.{format}", image, depth=depth)
    if format == "webp" and shape[2] < 3:  # It has no grey form.
        image = image[..., [0, 0, 0, 1][: shape[2] + 2]]
    np.testing.assert_allclose(read(f"x.{format}"), image, rtol=0, atol=0.5 / (2**depth - 1) + 2e-7)


def test_another_reader_sees_rounded_values():
    write("x.png", [[0.4 / 255, 0.6 / 255, 254.6 / 255]])
    with Image.open("x.png") as image:
        assert np.asarray(image).tolist() == [[0, 1, 255]]


def test_depth_follows_the_deepest_input():
    write("deep.png", texture(1) * 0.999, depth=16)
    for inputs, depth, expected in (["a.png"], None, 8), (["a.png", "deep.png"], None, 16), (["deep.png"], 8, 8):
        assert Mixer(inputs).blend().save("x.png", depth=depth)[0].read_bytes()[24] == expected


def test_values_above_one_are_kept_or_refused(run, refused):
    write("bright.exr", 5 * texture(0))
    assert "bright.exr: values from" in refused("bright.exr", "task=blend")
    run("bright.exr", "task=blend", "format=tiff", "out=o")
    assert read("o/blend.tiff").mean() == pytest.approx(5 * texture(0).mean(), rel=0.01)
    with pytest.raises(SettingError, match="clipped"):
        Mixer(["bright.exr"]).blend().save("x.png")


@pytest.mark.parametrize(
    ("name", "channels", "depth", "words"),
    [("x.jpg", 4, None, "alpha"), ("x.tga", 3, 16, "16-bit"), ("x.psd", 3, None, "psd")],
)
def test_formats_that_would_lose_something_are_refused(name, channels, depth, words):
    with pytest.raises(SettingError, match=words):
        write(name, texture(0, channels=channels), depth=depth)


def test_a_full_disk_leaves_the_old_file_whole(monkeypatch):
    def full(handle):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    before = {path: path.read_bytes() for path in Path().iterdir()}
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OutputError, match=r"a\.png.*No space"):
        write("a.png", texture(9))
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("depth", [8, 16])
def test_libpng_reads_a_png_of_several_chunks(tmp_path, channels, depth):
    samples = np.random.default_rng(0).integers(2**depth, size=(1100, 1001, channels), dtype=f"uint{depth}")
    write(tmp_path / "noise.png", samples[::-1], depth=depth)
    content = (tmp_path / "noise.png").read_bytes()
    assert content.count(b"IDAT") > 1
    np.testing.assert_array_equal(np.atleast_3d(imagecodecs.png_decode(content)), samples[::-1])
