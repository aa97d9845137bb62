"""In Chromium, the picture follows the pointer without the server, and the page says what it chose and what failed."""

from pathlib import Path

import numpy as np
import pytest
from artist import NAME
from browsing import settle
from selenium.webdriver import Keys
from selenium.webdriver.support.select import Select
from support import EXAMPLES, texture, wall

from texinterp.images import write
from texinterp.images.resampling import resize

# Edits fail until `mend` is called.
CUT = (
    "const usual = fetch; window.mend = () => window.fetch = usual;"
    "window.fetch = (to, how) => to.startsWith('edits') ? Promise.reject() : usual(to, how)"
)


def mix(artist, *inputs):
    """In place of the red input, and automatically."""
    for count, path in enumerate(inputs, 2):
        artist.drop(path)
        artist.until(lambda count=count: len(artist.texts("#inputs b")) == count)
    artist.find("#inputs .remove").click()
    artist.find("#mode [value=auto]").click()
    settle(artist.browser)
    artist.until(lambda: artist.find("body").get_attribute("data-live") is not None)


def live_and_true(artist, move):
    """The picture after a move that the server has not heard of, and then the server's."""
    artist.browser.execute_script(CUT + "; document.getElementById('message').style.opacity = 0")
    move()
    artist.until(lambda: "not saved yet" in artist.texts("#message span")[0])
    live = artist.glimpses()
    artist.browser.execute_script("mend()")
    return live, artist.sees()


@pytest.mark.sweep(1)
@pytest.mark.parametrize("others", [["moss"], ["cobbles"], ["moss", "snow"]])
def test_the_pad_and_the_brush_need_no_server_and_the_true_picture_is_near(artist, others):
    def paint():
        artist.find("#brushes :nth-child(2)").click()
        artist.drag("#stage", (-150, 0), (150, 0), (150, 0))

    mix(artist, *(EXAMPLES / name for name in ("bricks", *others)))
    assert ("cover" in artist.texts("#why")[0]) == artist.find("#covering").is_displayed() == ("moss" in others)
    for move in lambda: artist.find("#inputs .weight input").send_keys(Keys.PAGE_UP * 4), paint:
        before = artist.sees()
        live, true = live_and_true(artist, move)
        if move is paint and "cobbles" in others:  # Under a stroke, the true picture lays other stones.
            before, live, true = (resize(image, (16, 16)) for image in (before, live, true))
        assert np.square(live - true).mean() < 0.5 * np.square(before - true).mean()
    (stroke,) = artist.stored()["strokes"]
    assert len(stroke["points"]) > 2 and artist.message == ""


def test_cards_say_what_was_seen_and_a_ramp_is_exported_with_its_warnings(artist):
    write("wall.png", wall())
    mix(artist, "wall.png", NAME)
    assert "stones in courses" in artist.texts(".seen span")[0] and "o joints" in artist.texts(".seen span")[1]
    artist.find(".seen button").click()
    artist.until(lambda: artist.find(".joints").is_displayed() and artist.find(".joints").get_property("naturalWidth"))
    artist.find("summary").click()
    artist.find(".name input").send_keys(Keys.CONTROL, "a", Keys.NULL, "Old <i>", Keys.TAB)
    artist.until(lambda: artist.texts("#inputs b")[0] == "Old <i>")

    artist.find("#open-export").click()
    Select(artist.find("#ramp")).select_by_value("ramp")
    artist.find("#engines [value=godot]").click()
    artist.find("#width").send_keys(Keys.CONTROL, "a", Keys.NULL, "20000", Keys.TAB, "20000", Keys.TAB)
    artist.until(lambda: artist.message.startswith("Size: "))
    place = artist.find("#start-export").rect
    artist.find("#width").send_keys(Keys.CONTROL, "a", Keys.NULL, "512", Keys.TAB, "512", Keys.TAB)
    artist.until(lambda: "enlarged" in artist.texts("#enlarged")[0])
    assert artist.find("#start-export").rect == place
    artist.find("#start-export").click()
    artist.until(artist.find("#download").is_displayed)
    assert any(Path("exports").glob("*/godot/*.gdshader")) and "ramp for Godot" in artist.texts("#download")[0]

    Select(artist.find("#ramp")).select_by_value("")
    Path("rock").mkdir()
    write("rock/color.png", texture(0, (64, 64)))
    write("rock/height.png", texture(1, (64, 64), 1))
    artist.find("#close-export").click()
    artist.drop("rock")
    Select(artist.find("#derive")).select_by_value("none")
    artist.until(lambda: len(artist.texts("#inputs b")) == 3)
    artist.find("#open-export").click()
    artist.find("#start-export").click()
    artist.until(lambda: "normal" in " ".join(artist.texts("#export-warnings li")))


def test_the_last_export_stays_with_its_project_and_the_list_can_be_mended(artist):
    artist.find("#open-export").click()
    artist.find("#start-export").click()
    artist.until(artist.find("#download").is_displayed)
    artist.find("#close-export").click()
    artist.find("#save-as").click()
    artist.find("#new-name").send_keys("Red", Keys.ENTER)
    artist.until(lambda: artist.texts("#project-name") == ["Red"])
    assert "changes since" not in artist.texts("#export-status")[0]
    assert [folder.name for folder in Path("outputs/projects").glob("*/")] == ["Red"]
    artist.find("#new-project").click()
    artist.until(lambda: artist.texts("#download") == [""])
    artist.find("#open-project").click()
    for source, target in ("projects", "unlisted"), ("unlisted", "projects"):
        artist.until(lambda source=source: artist.find(f"#{source} .remove").is_displayed())
        artist.find(f"#{source} .remove").click()
        artist.until(lambda target=target: artist.texts(f"#{target} b") == ["Red"])
    artist.find("#projects .open").click()
    artist.until(lambda: artist.texts("#download")[0].startswith("Download 256×256"))
    assert "changes since" not in artist.texts("#export-status")[0]


@pytest.mark.slow
def test_a_lack_of_room_is_no_longer_claimed_once_an_input_is_removed(artist):
    for number in range(8):
        write(f"{number}.png", texture(number, (32, 32)))
    artist.drop(*(f"{number}.png" for number in range(7)))
    artist.until(lambda: len(artist.texts("#inputs b")) == 8)
    artist.drop("7.png")
    artist.until(lambda: "room for" in artist.message.lower())
    artist.find("#inputs .remove").click()
    artist.until(lambda: artist.message == "")


def test_nothing_overlaps_in_a_narrow_window_or_with_large_text_and_white_keeps_its_detail(artist):
    def right(path):
        return artist.browser.execute_script(
            "const range = new Range(), part = document.querySelector(arguments[0]);"
            "range.selectNode(part.matches('label') ? part.firstChild : part);"
            "return range.getBoundingClientRect().right",
            path,
        )

    write("marble/color.png", 0.88 + 0.1 * texture(0, (256, 256)))
    write("marble/roughness.png", np.full((256, 256, 1), 0.3))
    artist.drop("marble")
    artist.until(lambda: len(artist.texts("#inputs b")) == 2)
    artist.find("#inputs .remove").click()
    artist.find("#views [value=plane]").click()
    assert (artist.sees().min(axis=2) > 0.995).mean() < 0.01
    size = artist.browser.get_window_size()
    try:
        for width in 840, 900, 960:
            artist.browser.set_window_size(width, size["height"])
            assert right("#later-seeds") <= artist.find("#right").rect["x"]
        artist.browser.execute_script("document.body.style.fontSize = '22px'")
        assert right("label:has(#softness)") <= artist.find("#softness").rect["x"]
    finally:
        artist.browser.set_window_size(size["width"], size["height"])
