"""The whole path of an artist, in Chromium."""

import io
import shutil
import urllib.request
import zipfile
from pathlib import Path

import numpy as np
import pytest
from browsing import settle, studio
from PIL import Image
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait
from support import likeness, texture, write_material

from texinterp.images import read, write

NAME = "<img src=x onerror=alert(1)> & ${x}.png"


class Artist:
    def __init__(self, browser):
        self.browser = browser

    def find(self, path):
        return self.browser.find_element("css selector", path)

    def texts(self, path):
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map(each => each.textContent)", path
        )

    def value(self, path):
        return self.find(path).get_property("value")

    def press(self, *keys):
        """With the control key."""
        self.find("#stage").send_keys(Keys.CONTROL, *keys)

    def until(self, condition):
        WebDriverWait(self.browser, 120, 0.03).until(lambda _: condition())

    def drop(self, *paths):
        carried = {"items": [], "files": [str(Path(each).resolve()) for each in paths], "dragOperationsMask": 1}
        for step in "dragEnter", "dragOver", "drop":
            self.browser.execute_cdp_cmd("Input.dispatchDragEvent", {"type": step, "x": 600, "y": 300, "data": carried})

    def drag(self, path, start, *steps):
        hand = ActionChains(self.browser, 10).move_to_element_with_offset(self.find(path), *start).click_and_hold()
        for step in steps:
            hand.move_by_offset(*step)
        hand.release().perform()

    def sees(self):
        """The square in the middle of the stage, once it is sharp."""
        settle(self.browser)
        self.browser.execute_script(
            "for (const id of ['hint', 'cursor']) document.getElementById(id).style.opacity = 0"
        )
        image = np.asarray(Image.open(io.BytesIO(self.find("#stage").screenshot_as_png)).convert("RGB")) / 255
        spare = (image.shape[1] - len(image)) // 2
        return np.float32(image[:, spare : spare + len(image)])


@pytest.fixture
def artist(browser, here):
    for name, seed, colour in ("red.png", 0, [0.2, 0, 0]), (NAME, 1, [0, 0, 0.2]):
        write(name, texture(seed, (256, 256), blur=4) * 0.7 + colour)
    with studio("red.png", "out=exports") as running:
        browser.get(running.address)
        settle(browser)
        yield Artist(browser)
        browser.get("about:blank")
    assert running.process.returncode == 0


def test_drop_drag_paint_export_and_repeat(artist, run):
    alone = artist.sees()
    artist.drop(NAME)
    artist.until(lambda: artist.texts("#inputs b") == ["red.png", NAME])
    artist.drag("#pad", (0, 0), (-30, 5), (-30, 5))
    mixed = artist.sees()
    assert 80 < int(artist.texts(".weight output")[0][:-1]) < 90
    assert likeness(alone, mixed) > 0.8 and not np.array_equal(alone, mixed)

    artist.find("#brushes :nth-child(2)").click()
    artist.drag("#stage", (-100, 0), (100, 0), (100, 0))
    artist.drag("#stage", (0, 200), (10, 0))
    artist.find("#undo").click()
    settle(artist.browser)
    artist.browser.refresh()
    painted, middle = artist.sees(), len(alone) // 2
    blueness = (painted - mixed)[:, middle - 20 : middle + 20].mean(axis=1) @ [-1, 0, 1]
    assert blueness[middle - 10 : middle + 10].mean() > 0.15 > abs(blueness[middle + 190 : middle + 210].mean()) * 2

    artist.find("#open-export").click()
    artist.find("#sizes [value='512']").click()
    Select(artist.find("#engine")).select_by_value("gltf")
    artist.find("#start-export").click()
    artist.until(artist.find("#download").is_displayed)
    (folder,) = Path("exports").iterdir()
    large = read(folder / "paint.png")
    assert large.shape == (512, 512, 3) and likeness(large, painted) > 0.8 and any((folder / "gltf").iterdir())
    Path(NAME).unlink()
    run(folder / "config.yaml", "out=again")
    assert np.array_equal(read("again/paint.png"), large)

    with urllib.request.urlopen(artist.find("#download").get_property("href")) as download:
        zipfile.ZipFile(io.BytesIO(download.read())).extractall("elsewhere")
    shutil.rmtree(folder)
    run(Path("elsewhere", folder.name, "config.yaml"), "out=moved")
    assert np.array_equal(read("moved/paint.png"), large)

    with studio(Path("elsewhere", folder.name, "config.yaml")) as running:
        artist.browser.get(running.address)
        assert np.array_equal(artist.sees(), painted)
        assert artist.value("#engine") == "gltf" and artist.value("#width") == "512"
        artist.browser.get("about:blank")


def test_materials_lights_photographs_and_bad_files(artist):
    write_material("rock", 0, 128)
    Path("notes.png").write_text("no picture")
    artist.drop("rock", "notes.png")
    artist.until(lambda: artist.texts("#inputs b") == ["red.png", "rock"] and artist.find("#message").is_displayed())
    assert artist.texts("#message span")[0].startswith("notes.png: ")
    assert all(role in artist.texts("#inputs small")[1] for role in ("color", "normal", "height", "roughness"))
    artist.find("#message button").click()

    artist.find("#mode [value=cover]").click()
    settle(artist.browser)
    Select(artist.find("#map")).select_by_value("mask")
    assert artist.sees().mean() == pytest.approx(0.5, abs=0.03)
    artist.find("#pad").send_keys(Keys.SHIFT, Keys.ARROW_LEFT)
    assert artist.sees().mean() == pytest.approx(0.34, abs=0.03)

    artist.find("#views [value=sphere]").click()
    for key, side in (Keys.ARROW_RIGHT, -1), (Keys.ARROW_LEFT, 1):
        artist.find("#stage").send_keys(Keys.SHIFT, key * 10)
        left, right = np.array_split(artist.sees(), 2, axis=1)
        assert side * (left.mean() - right.mean()) > 0.1

    for view in "sphere", "plane":
        artist.find(f"#views [value={view}]").click()
        before = artist.sees()
        artist.drag("#stage", (0, 0), (90, 0))
        turned = artist.sees()
        artist.drag("#stage", (0, 0), (-90, 0))
        assert np.abs(turned - before).mean() > 0.01 > 10 * np.abs(artist.sees() - before).mean()

    artist.find("#views [value=flat]").click()
    artist.find(".remove").click()
    artist.until(lambda: artist.texts("#inputs b") == ["rock"])
    artist.find("summary").click()
    artist.find(".edit").click()
    artist.drag(".handle", (0, 0), (60, 40))
    artist.find("#tool [value=ignore]").click()
    artist.drag("#photo canvas", (0, 0), (40, 0))
    artist.find("#close-editor").click()
    settle(artist.browser)
    notes = " ".join(artist.texts(".notes li"))
    assert "straightened to" in notes and "is left out" in notes


def test_a_second_tab_follows_and_is_flat_without_webgl(artist):
    browser, address = artist.browser, artist.browser.current_url
    first = browser.current_window_handle
    browser.switch_to.new_window("tab")
    browser.get(address)
    before = artist.sees()
    browser.execute_script(
        "const usual = HTMLCanvasElement.prototype.getContext;"
        "HTMLCanvasElement.prototype.getContext ="
        "function (kind) { return kind == '2d' ? usual.call(this, kind) : null }"
    )
    artist.find("#views [value=plane]").click()
    assert "no WebGL2" in artist.texts("#hint")[0]
    assert np.array_equal(artist.sees(), before)
    artist.find("#views [value=flat]").click()
    settle(browser, with_strip=True)
    with urllib.request.urlopen(artist.find("#strip [value='1'] img").get_property("src")) as thumbnail:
        offered = np.float32(Image.open(thumbnail)) / 255
    artist.find("#strip [value='1']").click()
    assert likeness(chosen := artist.sees(), before) < 0.5 and likeness(chosen, offered) > 0.8
    browser.close()
    browser.switch_to.window(first)
    artist.until(lambda: artist.find("#seed").get_property("value") == "1")


def test_one_history_for_all_edits_and_tools_that_outlast_a_reload(artist):
    def blueness():
        image = artist.sees()
        return (image[len(image) // 2 - 8 :][:16, len(image) // 2 - 60 :][:, :120] @ [-1, 0, 1]).mean()

    artist.drop(NAME)
    artist.until(lambda: len(artist.texts("#inputs b")) == 2)
    artist.drag("#pad", (0, 0), (-50, 0), (-50, 0))
    bare = blueness()
    artist.find("#brushes :nth-child(2)").click()
    artist.find("#stage").send_keys("]]]][")
    artist.find("#opacity").send_keys(Keys.ARROW_LEFT * 10)
    artist.drag("#stage", (-100, 0), (100, 0), (100, 0))
    assert blueness() - bare == pytest.approx(0.2, abs=0.06)  # Half of the way from red to blue.
    painted = artist.sees()

    artist.drag("#pad", (-60, 0), (30, 0), (30, 0), (30, 0))
    artist.find("#inputs > :nth-child(2) .remove").click()
    artist.until(lambda: len(artist.texts("#inputs b")) == 1)
    artist.press("zz")
    assert np.array_equal(artist.sees(), painted)
    artist.press("z")
    assert blueness() == bare
    artist.press(Keys.SHIFT, "z")
    assert blueness() > bare + 0.1

    artist.find("#open-export").click()
    Select(artist.find("#format")).select_by_value("tiff")
    Select(artist.find("#same")).select_by_value("more")
    settle(artist.browser)
    artist.browser.refresh()
    settle(artist.browser)
    assert [artist.value(f"#{each}") for each in ("format", "same", "opacity")] == ["tiff", "more", "0.5"]
    assert 0.14 < float(artist.value("#radius")) < 0.17 and artist.find("#brushes :nth-child(2)[aria-pressed=true]")
    artist.find("#eraser").click()
    artist.find("#opacity").send_keys(Keys.END)
    artist.drag("#stage", (-100, 0), (100, 0), (100, 0))
    assert blueness() == pytest.approx(bare, abs=0.04)


def test_a_tool_does_not_jump_back_while_the_news_of_it_is_late(artist):
    artist.drop(NAME)
    artist.until(lambda: artist.find("#opacity").is_enabled())
    artist.browser.execute_script(
        "const usual = fetch, late = new Promise(go => window.deliver = go);"
        "window.fetch = (to, how) => to.startsWith('news') ? late.then(() => usual(to, how)) : usual(to, how)"
    )
    for expected in "0.95", "0.9", "0.85":
        artist.find("#opacity").send_keys(Keys.ARROW_LEFT)
        artist.browser.execute_async_script("import('./link.js').then(link => link.sent()).then(arguments[0])")
        assert artist.value("#opacity") == expected
    artist.browser.execute_script("deliver()")
    settle(artist.browser)
    assert artist.value("#opacity") == "0.85"


def test_new_open_and_save_as_and_a_picture_as_sharp_as_the_view(artist):
    stripes = np.indices((768, 768))[0] // 3 % 2 * 0.3 + 0.2
    write("stripes.png", stripes[..., None] + (texture(0, (768, 768)) - 0.5) / 4)
    artist.find("#save-as").click()
    artist.find("#new-name").send_keys("Red <b>", Keys.ENTER)
    artist.until(lambda: artist.texts("#project-name") == ["Red <b>"])
    artist.find("#new-project").click()
    artist.until(lambda: len(artist.texts("#inputs b")) == 4)
    artist.drop("stripes.png")
    artist.until(lambda: artist.texts("#inputs b") == ["stripes.png"] and artist.value("#width") == "768")
    assert artist.sees().mean(axis=(1, 2)).std() > 0.08  # At 256 pixels the stripes would be gone.
    artist.find("summary").click()
    artist.find(".rotate input").send_keys(Keys.ARROW_RIGHT * 18)
    artist.until(lambda: artist.texts(".rotate output") == ["90°"])
    assert artist.sees().mean(axis=(0, 2)).std() > 0.08

    artist.find("#open-project").click()
    artist.until(lambda: artist.texts("#projects b")[:1] == ["Red <b>"])
    artist.find("#projects button").click()
    artist.until(lambda: artist.texts("#inputs b") == ["red.png"] and artist.texts("#project-name") == ["Red <b>"])
