import pytest
from artist import NAME, Artist
from browsing import settle, studio
from support import texture

from texinterp.images import write


@pytest.fixture
def artist(browser, here):
    """With one red input, in the mode Blend."""
    for name, seed, colour in ("red.png", 0, [0.2, 0, 0]), (NAME, 1, [0, 0, 0.2]):
        write(name, texture(seed, (256, 256), blur=4) * 0.7 + colour)
    with studio("red.png", "out=exports") as running:
        browser.get(running.address)
        browser.find_element("css selector", "#mode [value=blend]").click()
        settle(browser)
        yield Artist(browser)
        browser.get("about:blank")
    assert running.process.returncode == 0
