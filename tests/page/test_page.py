"""index.html, from the disk, in headless Chromium."""

import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait
from support import report, write_material

from texinterp import Mixer, OutputError
from texinterp.images import read

NAME = "<img src=x onerror=\"document.title='broken'\"> <!--<script> &amp; {{data}}.png"


def shown(browser):
    """The files in view, once they have loaded."""
    images = browser.find_elements("css selector", "#view img")
    WebDriverWait(browser, 30, 0.02).until(lambda _: all(image.get_property("naturalWidth") for image in images))
    return [image.get_dom_attribute("src") for image in images]


@pytest.mark.parametrize(("palette", "rendering"), [("keep", "pixelated"), ("free", "auto")])
def test_pixel_art_is_shown_with_hard_pixels(browser, run, here, palette, rendering):
    run("a.png", "task=blend", f"palette={palette}", "out=o")
    browser.get((here / "o" / "index.html").as_uri())
    assert browser.find_element("css selector", "#view img").value_of_css_property("image-rendering") == rendering


def test_the_pad_the_repeat_and_the_command(browser, run, here):
    shutil.copy("a.png", NAME)
    run(NAME, "b.png", "c.png", "d.png", "size=32", "grid.steps=3", "barycenter=reference", "format=tiff", "out=o")
    browser.get((here / "o/index.html").as_uri())
    assert browser.find_element("css selector", "#weights span").get_property("textContent") == NAME
    browser.find_elements("css selector", "#pad button")[4].click()
    browser.switch_to.active_element.send_keys(Keys.ARROW_RIGHT)
    browser.find_element("id", "repeat").click()
    assert shown(browser) == ["shown/tiles/r1_c2.png"] * 9
    browser.find_element("id", "copy").click()
    WebDriverWait(browser, 30, 0.02).until(lambda _: browser.find_element("id", "copied").text == "Copied")
    assert browser.title == "texinterp"
    run(*shlex.split(browser.find_element("id", "command").get_property("value"))[3:], "out=large")
    assert report("large")["outputs"][0]["weights"] == [0, 0.5, 0, 0.5]
    assert read("large/blend.tiff").shape == (128, 128, 3)


def test_the_slider_and_a_materials_maps(browser, run, here):
    write_material('one "&", 1', 0)
    write_material("two", 1)
    run('materials=[one "&", 1,two]', "task=morph", "morph.frames=3", "transition=blend", "size=32", "out=o")
    browser.get((here / "o/index.html").as_uri())
    assert shown(browser) == ["frames/0000_preview.png"]
    browser.find_element("id", "slider").send_keys(Keys.END)
    browser.find_element("xpath", "//button[text()='normal']").click()
    assert shown(browser) == ["frames/0002_normal.png"]
    run(*shlex.split(browser.find_element("id", "command").get_property("value"))[3:], "out=large")
    assert Path("large/blend_normal.png").exists()


def test_a_tile_set_is_shown_as_a_map_that_joins(browser, run, here):
    run("a.png", "b.png", "task=tileset", "size=16", "out=o")
    browser.get((here / "o/index.html").as_uri())
    corners, first = {each["file"]: each["corners"] for each in report("o")["outputs"]}, shown(browser)
    found = np.reshape([corners[name] for name in first], (8, 8, 4))
    assert (found[:, :-1, 1::2] == found[:, 1:, ::2]).all() and (found[:-1, :, 2:] == found[1:, :, :2]).all()
    browser.find_element("id", "shuffle").click()
    assert shown(browser) != first


def test_a_mixer_writes_a_page(browser, here):
    mixer = Mixer(["a.png", "b.png"])
    browser.get(mixer.page(mixer.morph(2, size=32), here / "o").as_uri())
    assert shown(browser) == ["0000.png"]
    with pytest.raises(OutputError, match="in use"):
        mixer.page([mixer.blend()], here / "o")
