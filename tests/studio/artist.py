"""A user of the studio, in Chromium."""

import io
import json
from pathlib import Path

import numpy as np
from browsing import settle
from PIL import Image
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait

from texinterp.studio.listing import known_projects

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

    def double_click(self, path):
        """Slowly enough for the page to change between the clicks."""
        ActionChains(self.browser, 10).click(self.find(path)).pause(0.15).click().perform()

    @property
    def message(self):
        return self.find("#message span").text

    @property
    def weights(self):
        return [int(each[:-1]) for each in self.texts(".weight output")]

    def sent(self):
        self.browser.execute_async_script("import('./link.js').then(link => link.sent()).then(arguments[0])")

    def stored(self):
        """The newest project's file, once it has all the edits."""
        self.sent()
        return json.loads((known_projects()[0] / "project.json").read_bytes())

    def sees(self):
        """The square in the middle of the stage, once it is sharp."""
        settle(self.browser)
        return self.glimpses()

    def glimpses(self):
        self.browser.execute_script(
            "for (const id of ['hint', 'cursor']) document.getElementById(id).style.opacity = 0"
        )
        image = np.asarray(Image.open(io.BytesIO(self.find("#stage").screenshot_as_png)).convert("RGB")) / 255
        spare = (image.shape[1] - len(image)) // 2
        return np.float32(image[:, spare : spare + len(image)])
