"""The studio's answers, timed in the browser."""

from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
from browsing import Studio, chromium, has_browser, settle
from browsing import studio as running_studio
from selenium.webdriver.remote.webdriver import WebDriver
from selenium.webdriver.support.wait import WebDriverWait

from benchmarks.enlarging import enlarged_material
from benchmarks.harness import Data, Lines, head, row
from benchmarks.quality import FOUR
from benchmarks.speed import two_walls

UNLIKE = "stone_wall+grass+rust_spotted+gravel_coarse"  # Their shapes do not morph.
MOVES, RESTS, BATCH, TRIES = 300, 10, 100, 9
# Each change waits for its own picture to be on the screen: the live one of a move, or else the sharp one.
TIMED = """
const [change, count, rests, done] = arguments, times = [];
const picture = () => new Promise(resolve => document.addEventListener("picture", function heard({detail}) {
  if (change === "move" && !rests ? !detail.live : !detail.sharp) return;
  document.removeEventListener("picture", heard);
  requestAnimationFrame(resolve);
}));
function move() {
  const sliders = document.querySelectorAll(".weight input"), slider = sliders[times.length % sliders.length];
  slider.value = slider.value > 0.3 ? 0.1 + 0.15 * Math.random() : 0.35 + 0.3 * Math.random();
  slider.dispatchEvent(new Event("input"));
}
(async () => {
  while (times.length < count) {
    const start = performance.now(), seed = document.querySelector("#seed");
    if (change === "move") move();
    else if (change === "add") window.added();
    else Object.assign(seed, {value: change}).dispatchEvent(new Event("change"));
    await picture();
    times.push((performance.now() - start) / 1000);
  }
  done(times);
})();
"""
# The files of a folder that was chosen are held back, so that their upload can be timed.
HOLD = """
const field = document.querySelector("#folder"), usual = field.onchange;
field.onchange = null;
window.added = () => usual({target: field});
"""


@contextmanager
def _opened(*inputs: Path) -> Iterator[tuple[WebDriver, Studio]]:
    """In a working folder of its own, so that it leaves no project behind."""
    inputs = tuple(each.resolve() for each in inputs)
    with (
        TemporaryDirectory() as folder,
        chdir(folder),
        running_studio(*inputs) as running,
        chromium(1280, 720) as browser,
    ):
        browser.get(running.address)
        browser.set_script_timeout(600)
        settle(browser)
        yield browser, running


def _timed(browser: WebDriver, change: int | str, count: int = 1, rests: bool = False) -> list[float]:
    if change == "move":
        settle(browser, with_strip=True)
    settle(browser)
    return list(browser.execute_async_script(TIMED, change, count, rests))


def _row(name: str, times: list[float], data: Data) -> str:
    peer = data.gmic(data.pick(FOUR)[0], 256, 3)
    units = f"{np.median(times) / peer[0].seconds:.2f} G(256)" if peer else ""
    return row(name, f"{1000 * np.median(times):.0f} ms", units, f"{1000 * np.quantile(times, 0.95):.0f} ms")


def _materials(data: Data, mode: str) -> Lines:
    """The last two, of which the last is a wall, and then the first."""
    with _opened(*data.materials[:-3:-1]) as (browser, _):
        browser.find_element("css selector", f"#mode [value={mode}]").click()
        settle(browser)
        times = {
            "a move": _timed(browser, "move", TRIES),
            "resting, to the sharp picture": _timed(browser, "move", 2, True),
        }
        seeds = [100 * (1 + each) for each in range(TRIES // 2)]  # Far apart, so that the strip has none of them ready.
        for name in "another seed", "a seed just seen":
            times[name] = [_timed(browser, seed)[0] for seed in seeds]
        browser.execute_script(HOLD)
        browser.find_element("css selector", "#folder").send_keys(str(data.materials[0].resolve()))
        WebDriverWait(browser, 60).until(lambda _: browser.execute_script("return window.folder.files.length"))
        times["an added material"] = _timed(browser, "add")
    for name, each in times.items():
        yield _row(f"Two materials, {mode}: {name}", each, data)


def studio(data: Data) -> Lines:
    if not has_browser():
        return
    yield head("The studio, from", "Median", "In units", "95th percentile")
    for mode in ("blend", "cover") if len(data.materials) > 1 else ():
        yield from _materials(data, mode)
    if data.walls:
        with _opened(*(enlarged_material(each, 1024, data.scratch) for each in two_walls(data))) as (browser, _):
            yield _row("Two materials whose stones morph: a move", _timed(browser, "move", 4 * TRIES), data)
            yield _row("The same: resting, to the sharp picture", _timed(browser, "move", TRIES, True), data)
    moves, memory = list[float](), []
    with _opened(*data.pick(UNLIKE)) as (browser, running):
        sharps = _timed(browser, "move", RESTS, True)
        while len(moves) < MOVES:
            moves += _timed(browser, "move", BATCH)
            memory.append(psutil.Process(running.process.pid).memory_info().rss / 1e6)
    yield _row("Four 256×256 pictures: a move", moves, data)
    yield _row("The same: resting, to the sharp picture", sharps, data)
    yield row(f"Memory after {BATCH} moves, and after {MOVES:,}", f"{memory[0]:.0f} MB, {memory[-1]:.0f} MB", "", "")
