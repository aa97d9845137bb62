"""Make the pictures in `docs/pictures/`, each by running the commands that stand under it in the manual."""

import argparse
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import chdir
from functools import cache, partial
from pathlib import Path

import numpy as np
from browsing import chromium, settle
from browsing import studio as running_studio
from make_extension import build
from PIL import Image, ImageDraw, ImageFont
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.remote.webdriver import WebDriver

from texinterp.images import read

ROOT = Path(__file__).resolve().parent.parent
PICTURES = ROOT / "docs" / "pictures"
GAP = 6
CAPTION = 24
HEIGHT = 320  # Of the parts of a comparison.

Command = list[str]  # The words after "texinterp".
Maker = Callable[[list[Command]], Image.Image]


def documented_commands() -> dict[str, list[Command]]:
    """For each picture, those in the block that follows it. The first page that has such a block counts."""
    found = dict[str, list[Command]]()
    for page in sorted(PICTURES.parent.glob("*.md")):
        pattern = r"\(pictures/([\w.]+)\)\n(?:\n```sh\n(.*?)```)?"
        for name, block in re.findall(pattern, page.read_text(encoding="utf-8"), re.DOTALL):
            found[name] = found.get(name) or [shlex.split(line)[1:] for line in block.splitlines()]
    return found


@cache
def _run(*words: str) -> Path:
    return Path(subprocess.check_output([sys.executable, "-m", "texinterp", *words], text=True).strip())


def run(command: Command) -> Path:
    """The file that a command says to look at, or a material's lit preview."""
    path = _run(*command)
    preview = path.with_name(f"{path.stem.removesuffix('_color')}_preview.png")
    return preview if preview.exists() else path


def opened(path: Path | str) -> Image.Image:
    return Image.fromarray(np.rint(255 * read(path) * np.ones(3)).astype(np.uint8))


def strip(parts: dict[str, Image.Image]) -> Image.Image:
    """Images side by side, each under its caption."""
    width = sum(part.width + GAP for part in parts.values()) - GAP
    sheet = Image.new("RGB", (width, CAPTION + max(part.height for part in parts.values())), "white")
    left = 0
    for caption, part in parts.items():
        ImageDraw.Draw(sheet).text((left + part.width // 2, 2), caption, "black", ImageFont.load_default(15), "ma")
        sheet.paste(part, (left, CAPTION))
        left += part.width + GAP
    return sheet


def repeated(image: Image.Image) -> Image.Image:
    """2 × 2 copies, at half the size."""
    return Image.fromarray(np.tile(np.asarray(image), (2, 2, 1))).reduce(2)


def fitted(image: Image.Image) -> Image.Image:
    """At the height of a comparison. Pixel art keeps hard pixels."""
    method = Image.Resampling.NEAREST if image.height < 64 else Image.Resampling.LANCZOS
    return image.resize((HEIGHT * image.width // image.height, HEIGHT), method)


def results(commands: list[Command]) -> dict[str, Image.Image]:
    """Each under the words that set its command apart from the others."""
    apart = [[word for word in each if not all(word in other for other in commands)] for each in commands]
    plain = "result" if len(commands) == 1 else "by default"
    return {" ".join(words) or plain: opened(run(each)) for words, each in zip(apart, commands, strict=True)}


def compared(commands: list[Command]) -> Image.Image:
    return opened(run(commands[0])) if len(commands) == 1 else strip(results(commands))


def first(commands: list[Command]) -> Image.Image:
    return opened(run(commands[0]))


def with_inputs(commands: list[Command], change: Callable[[Image.Image], Image.Image] = fitted) -> Image.Image:
    """The pictures and masks that the commands name, and then the results."""
    paths = (Path(word.rpartition("=")[2]) for word in commands[0])
    parts = {path.name: opened(path) for path in paths if path.is_file()} | results(commands)
    return strip({name: change(each) for name, each in parts.items()})


def tiled(commands: list[Command]) -> Image.Image:
    return strip({f"{name}, 2 x 2": repeated(each) for name, each in results(commands).items()})


def maps(commands: list[Command], roles: tuple[str, ...] = ("color", "normal", "height", "preview")) -> Image.Image:
    preview = run(commands[0])
    return strip({role: fitted(opened(preview.with_name(preview.name.replace("preview", role)))) for role in roles})


def morph(commands: list[Command]) -> Image.Image:
    folder = run(commands[0]).parent / "frames"
    return strip({f"frame {number}": opened(folder / f"{number:04}_preview.png") for number in range(0, 25, 6)})


def tileset(commands: list[Command]) -> Image.Image:
    folder, environment = run(commands[0]).parent, os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    subprocess.run(["tmxrasterizer", folder / "example.tmx", "map.png"], env=environment, check=True)
    tiles = opened(folder / "tileset.png").crop((0, 0, 1024, 1024)).resize((410, 410))
    return strip({"from tileset.png": tiles, "example.tmx": opened("map.png").reduce(5)})


def outlier(commands: list[Command]) -> Image.Image:
    return strip({path.name: opened(path) for path in sorted(Path(commands[0][0]).iterdir())} | results(commands))


def screenshot(browser: WebDriver) -> Image.Image:
    browser.save_screenshot("screen.png")
    return opened("screen.png")


def page(commands: list[Command]) -> Image.Image:
    with chromium(1100, 720) as browser:
        browser.get(run(commands[0]).with_name("index.html").as_uri())
        return screenshot(browser).crop((0, 0, 1100, 530))  # Below that is a command with this run's own paths.


def studio(commands: list[Command]) -> Image.Image:
    """Cobbles with a stroke of grass, as a cover."""
    words = [os.path.abspath(word) for word in commands[0] if "=" not in word]
    project = f"studio.project={Path('Garden path').resolve()}"
    with running_studio(*words, project) as running, chromium(1240, 660) as browser:
        browser.get(running.address)
        settle(browser)
        find = partial(browser.find_element, "css selector")
        ActionChains(browser).move_to_element_with_offset(find("#pad"), -5, -55).click().perform()
        find("#mode [value=cover]").click()
        find("#brushes [title='grass']").click()
        find("#radius").send_keys(Keys.ARROW_RIGHT * 30)
        find("#softness").send_keys(Keys.END)
        hand = ActionChains(browser).move_to_element_with_offset(find("#stage"), -150, 120).click_and_hold()
        hand.move_by_offset(150, -40).move_by_offset(120, -150).release().perform()
        settle(browser, with_strip=True)
        return screenshot(browser)


@cache
def blender() -> dict[str, Image.Image]:
    """It needs Linux, with `blender` and `xvfb-run` on the PATH."""
    Path("profile").mkdir()
    run(documented_commands()["maps.jpg"][0])  # It writes the glTF file to render.
    launch = partial(
        subprocess.run, env=os.environ | {"BLENDER_USER_RESOURCES": os.path.abspath("profile")}, check=True
    )
    launch(
        ["blender", "--command", "extension", "install-file", "-r", "user_default", "-e", build("linux-x64", Path())]
    )
    launch(["xvfb-run", "-a", "-s", "-screen 0 1100x760x24", "blender", "--python", ROOT / "scripts" / "in_blender.py"])
    return {name: opened(f"{name}.png") for name in ("panel", "render", "engine")}


# Any other picture shows its commands' results side by side.
MAKERS: dict[str, Maker] = {
    **dict.fromkeys(
        ("paint", "layout", "straighten", "light", "rotate", "ignore", "fill", "wrong_palette", "drawn", "order"),
        with_inputs,
    ),
    **dict.fromkeys(("paper", "ellipses", "medians", "powers", "steps"), first),
    **dict.fromkeys(("maps", "materials", "derived"), maps),
    **{make.__name__: make for make in (morph, tileset, outlier, page, studio)},
    "tiling": partial(with_inputs, change=repeated),
    "ids": partial(maps, roles=("preview", "id")),
    "wrong_light": tiled,
    "shapes": lambda commands: first(commands).reduce(2),
    "blender_panel": lambda _: blender()["panel"],
    "blender_render": lambda _: blender()["render"],
    "engine": lambda _: blender()["engine"],
}


def main() -> None:
    commands, parser = documented_commands(), argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=commands, default=list(commands), help="the pictures to make")
    names = parser.parse_args().only
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        for folder in "assets", "examples":
            shutil.copytree(ROOT / folder, folder)
        for name in names:
            image = MAKERS.get(Path(name).stem, compared)(commands[name])
            (image.quantize(64) if name.endswith("png") else image).save(PICTURES / name, quality=82, optimize=True)


if __name__ == "__main__":
    main()
