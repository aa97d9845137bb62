"""The whole path of an artist, in Chromium."""

import io
import shutil
import urllib.request
import zipfile
from pathlib import Path

import numpy as np
import pytest
from artist import NAME
from browsing import settle, studio
from PIL import Image
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.select import Select
from support import likeness, texture, wall, write_material

from texinterp.images import read, write
from texinterp.studio.listing import entry_for, known_projects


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
    for engine in "gltf", "godot":
        artist.find(f"#engines [value={engine}]").click()
    artist.double_click("#start-export")
    artist.until(artist.find("#download").is_displayed)
    assert artist.message == "" and "changes since" not in artist.texts("#export-status")[0]
    artist.find("#engines [value=godot]").click()
    artist.until(lambda: "changes since" in artist.texts("#export-status")[0])
    assert artist.texts("#download") == ["Download 512×512 PNG for glTF and Godot as zip"]
    (folder,) = Path("exports").iterdir()
    large = read(folder / "paint.png")
    assert large.shape == (512, 512, 3) and likeness(large, painted) > 0.8 and any((folder / "gltf").iterdir())
    assert any((folder / "godot").iterdir())
    Path(NAME).unlink()
    run(folder / "config.yaml", "out=again")
    assert np.array_equal(read("again/paint.png"), large)

    with urllib.request.urlopen(artist.find("#download").get_property("href")) as download:
        zipfile.ZipFile(io.BytesIO(download.read())).extractall("elsewhere")
    shutil.rmtree(folder)
    run(Path("elsewhere", folder.name, "config.yaml"), "out=moved")
    artist.find("#download").click()
    artist.until(lambda: "was moved or deleted" in artist.message)
    artist.find("#close-export").click()
    artist.find("#new-project").click()
    artist.until(lambda: len(artist.texts("#inputs b")) == 4)
    assert artist.texts("#export-status, #download") == ["", ""]
    assert np.array_equal(read("moved/paint.png"), large)

    with studio(Path("elsewhere", folder.name, "config.yaml")) as running:
        artist.browser.get(running.address)
        assert np.array_equal(artist.sees(), painted)
        assert artist.texts("#engines label:has(:checked)") == [" glTF", " Godot"] and artist.value("#width") == "512"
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

    assert_that_the_sphere_has_no_seam_and_that_a_metal_reflects(artist)
    for view in "sphere", "plane":
        artist.find(f"#views [value={view}]").click()
        before = artist.sees()
        artist.drag("#stage", (0, 0), (90, 0))
        turned = artist.sees()
        artist.drag("#stage", (0, 0), (-90, 0))
        assert np.abs(turned - before).mean() > 0.01 > 10 * np.abs(artist.sees() - before).mean()

    artist.find("#views [value=flat]").click()
    assert [each.is_displayed() for each in artist.browser.find_elements("css selector", ".ground")] == [True, False]
    artist.double_click(".remove")
    assert len(artist.stored()["inputs"]) == 1
    artist.until(lambda: artist.texts("#inputs b") == ["rock"])
    artist.find("summary").click()
    artist.find(".edit").click()
    artist.drag(".handle", (0, 0), (60, 40))
    artist.find("#tool [value=ignore]").click()
    artist.drag("#photo canvas", (0, 0), (40, 0))
    assert artist.find("#ignore-ring").size["width"] == pytest.approx(
        artist.find("#photo img").size["width"] / 10, abs=2
    )
    marked = artist.stored()
    artist.find("#close-editor").send_keys(Keys.CONTROL, "zzzz")
    (item,) = artist.stored()["inputs"]
    assert (item["ignored"], item["corners"]) == ([], None)
    artist.until(lambda: not artist.find("#editor-undo").is_enabled())
    for _ in range(2):
        artist.find("#editor-redo").click()
    assert artist.stored() == marked
    settle(artist.browser)
    notes = " ".join(artist.texts(".notes li"))
    assert "straightened to" in notes and "is left out" in notes

    artist.find("#ignore-radius").send_keys(Keys.END)
    artist.drag("#photo canvas", (-200, -160), (400, 0), (0, 160), (-400, 0), (0, 160), (400, 0))
    artist.until(lambda: "leaves too little" in artist.message)
    artist.find("#close-editor").click()
    assert artist.message.startswith("Ignore: leaves too little")
    message, stage = artist.find("#message").rect, artist.find("#stage").rect
    assert stage["y"] < message["y"] < message["y"] + message["height"] < stage["y"] + stage["height"]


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


def test_strokes_and_typed_values_arrive_as_they_were_meant_even_while_the_news_is_late(artist):
    artist.drop(NAME)
    artist.until(lambda: artist.find("#opacity").is_enabled())
    artist.find("#brushes :nth-child(2)").click()
    margin = artist.find("#stage").size["width"] // 2 - 10
    artist.drag("#stage", (margin, 0), (0, 20))
    assert artist.stored()["strokes"] == []
    artist.find("#views [value=repeat]").click()
    artist.drag("#stage", (-margin, 0), (margin - 250, 0), (500, 0))
    (across,) = artist.stored()["strokes"]
    assert across["points"][0][0] == pytest.approx(0, abs=0.02) and across["points"][-1][0] > 2.7
    hand = ActionChains(artist.browser, 10).click_and_hold(artist.find("#stage")).move_by_offset(0, 30)
    hand.key_down(Keys.CONTROL).send_keys("z").key_up(Keys.CONTROL).move_by_offset(0, 30).send_keys("]")
    hand.move_by_offset(0, 30).move_by_offset(0, 30).release().perform()
    first, thin, thick = artist.stored()["strokes"]
    assert first == across and thin["points"][-1] == thick["points"][0] and thick["radius"] > thin["radius"]
    artist.press("z")
    assert artist.stored()["strokes"] == [across]

    artist.find("#open-export").click()
    artist.find("#sizes [value='2048']").click()
    artist.find("#width").send_keys(Keys.CONTROL, "a", Keys.NULL, "128", Keys.TAB)
    artist.find("#close-export").send_keys(Keys.CONTROL, "z")
    assert artist.stored()["chosen_size"] == [2048, 2048] and artist.message == ""
    artist.find("#height").send_keys(Keys.CONTROL, "a", Keys.NULL, "128", Keys.TAB)
    assert artist.stored()["chosen_size"] == [128, 128]
    artist.find("#close-export").click()
    artist.find("#seed").send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.DELETE, Keys.TAB)
    artist.until(lambda: artist.message.startswith("Seed: is empty; "))

    artist.browser.execute_script(
        "const usual = fetch, late = new Promise(go => window.deliver = go);"
        "window.fetch = (to, how) => to.startsWith('news') ? late.then(() => usual(to, how)) : usual(to, how)"
    )
    for expected in "0.95", "0.9", "0.85":
        artist.find("#opacity").send_keys(Keys.ARROW_LEFT)
        artist.sent()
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
    artist.double_click("#new-project")
    artist.until(lambda: len(artist.texts("#inputs b")) == 4)
    assert len(known_projects()) == 2

    for at, keys in (1, Keys.HOME), (3, Keys.HOME), (0, Keys.PAGE_DOWN * 3), (0, Keys.END), (0, Keys.PAGE_DOWN * 8):
        artist.find(f"#inputs > :nth-child({at + 1}) .weight input").send_keys(keys)
    assert artist.weights == [20, 0, 80, 0]
    artist.find("#pad").send_keys(Keys.ARROW_LEFT)
    assert artist.weights == pytest.approx([20, 0, 77, 3], abs=1)
    artist.drag("#point", (0, 0), (0, -5))
    assert artist.weights == pytest.approx([20, 3, 74, 3], abs=3)
    artist.drop("stripes.png")
    artist.until(lambda: artist.texts("#inputs b") == ["stripes.png"] and artist.value("#width") == "768")
    assert artist.sees().mean(axis=(1, 2)).std() > 0.08  # At 256 pixels the stripes would be gone.
    artist.find("summary").click()
    artist.find(".rotate input").send_keys(Keys.ARROW_RIGHT * 18)
    artist.until(lambda: artist.texts(".rotate output") == ["90°"])
    assert artist.sees().mean(axis=(0, 2)).std() > 0.08

    artist.find("#open-project").click()
    artist.until(lambda: artist.texts("#projects b, #projects small") == ["Red <b>", "red.png"])
    artist.until(lambda: artist.find("#projects img").get_property("naturalWidth") == 128)
    artist.find("#projects button").click()
    artist.until(lambda: artist.texts("#inputs b") == ["red.png"] and artist.texts("#project-name") == ["Red <b>"])
    artist.find("#open-project").click()
    artist.until(lambda: artist.texts("#projects small") == ["stripes.png"])
    artist.find("#projects .remove").click()
    artist.until(artist.find("#no-projects").is_displayed)
    artist.find("#opening form button").click()

    write_material("rock", 0, 64)
    artist.browser.execute_script(
        "const usual = fetch, late = new Promise(go => window.deliver = go);"
        "window.fetch = (to, how) => how.method == 'PUT' ? late.then(() => usual(to, how)) : usual(to, how)"
    )
    artist.drop("rock")
    artist.until(lambda: artist.texts("#add p")[0].startswith("Reading"))
    artist.find("#new-project").click()
    artist.browser.execute_script("deliver()")
    artist.until(lambda: len(artist.texts("#inputs b")) == 4)
    assert entry_for(known_projects()[1])["inputs"] == ["red.png", "rock"]


def test_a_photograph_becomes_a_material_and_gives_its_pattern_layout_and_stones(artist):
    def shown(role):
        settle(artist.browser)
        Select(artist.find("#map")).select_by_value(role)
        return artist.sees()

    write("wall.png", bricks := wall())
    artist.drop("wall.png")
    artist.until(lambda: len(artist.texts("#inputs b")) == 2)
    Select(artist.find("#layout")).select_by_visible_text("As in wall.png")
    artist.find(".weight input").send_keys(Keys.END)
    red = artist.sees()
    assert likeness(red, bricks) > 0.6 and artist.stored()["layout"] == 1 and (red @ [1, 0, -1]).mean() > 0.1
    Select(artist.find("#layout")).select_by_index(0)
    Select(artist.find("#pattern")).select_by_visible_text("Of red.png")
    artist.until(lambda: artist.message.startswith("Pattern: no stones were found in"))

    artist.find(".remove").click()
    artist.until(artist.find("#inputs > :last-child .material").is_displayed)
    artist.find(".material").click()
    settle(artist.browser)
    assert artist.find("#lit").is_displayed() and artist.message == ""
    assert artist.texts("#map option") == ["color", "normal", "height", "ao", "lit"]

    artist.find("#views [value=flat]").click()
    artist.drop("red.png")
    artist.until(lambda: len(artist.texts("#inputs b")) == 2)
    artist.find("#mode [value=cover]").click()
    artist.until(artist.find("#on").is_displayed)
    Select(artist.find("#on")).select_by_value("stones")
    is_covered, level = shown("mask")[..., 0] > 0.5, shown("height")[..., 0]
    artist.find("#thickness").send_keys(Keys.END)
    step = shown("height")[..., 0] - level
    assert step[is_covered].mean() - step[~is_covered].mean() > 0.3 and artist.stored()["on"] == "stones"


def assert_that_the_sphere_has_no_seam_and_that_a_metal_reflects(artist):
    def sphere(script):
        """Of maps that the page's own view is given."""
        picture = artist.browser.execute_async_script(
            "const plane = (width, colour) => new ImageData(Uint8ClampedArray.from({length: 4 * 64 * width},"
            " (_, at) => at % 4 == 3 ? 255 : colour(Math.floor(at / 4) % width / width, at % 4)), width);"
            "const canvas = Object.assign(document.createElement('canvas'), {width: 200, height: 200});"
            "import('./lit.js').then(({litView}) => {"
            f" litView(canvas)({{isSphere: true, zoom: 1, light: [0, 0], {script}}});"
            " arguments[0](canvas.toDataURL()) })"
        )
        with urllib.request.urlopen(picture) as file:
            return np.asarray(Image.open(file).convert("L")) / 255

    wave = sphere("orbit: [0, 1.2], maps: {color: plane(192, x => 128 + 100 * Math.cos(2 * Math.PI * x + 1))}")
    assert np.abs(np.diff(wave[20:45, 85:115], 2, axis=1)).max() < 0.03  # Behind the pole, where the longitude jumps.
    gold = "color: plane(64, (_, at) => [255, 215, 120][at]), metallic: plane(64, () => 255)"
    metal = sphere(f"orbit: [0, 0], maps: {{{gold}, roughness: plane(64, () => 30)}}")
    assert metal[50:80, 60:140].mean() > metal[130:160, 60:140].mean() + 0.2
