"""Make the pictures in `docs/pictures/`, each by the command that stands beside it in the docs.

The inputs that those commands name, beyond `assets/`, are made here from the bundled textures.
"""

import argparse
import os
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
from scipy import ndimage
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.remote.webdriver import WebDriver
from skimage.transform import ProjectiveTransform, warp

from texinterp.images import read, write
from texinterp.images.relief import unit_normals

ROOT = Path(__file__).resolve().parent.parent
PICTURES = ROOT / "docs" / "pictures"
GAP = 6
CAPTION = 24


def run(command: str) -> Path:
    """The file that a command says to look at."""
    printed = subprocess.check_output([sys.executable, "-m", "texinterp", *shlex.split(command)], text=True)
    return Path(printed.strip())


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


def make_inputs() -> None:
    shutil.copytree(ROOT / "assets", "assets")
    shutil.copytree(ROOT / "examples", "examples")
    for name, rise in ("brick", -1), ("gravel", 1):  # Mortar is light and lies deep; pebbles are light and stand out.
        colour = read(f"assets/{name}.png")
        height = 0.5 + rise * ndimage.gaussian_filter(colour.mean(axis=2) - colour.mean(), 1.5) / 1.5
        down, across = np.gradient(20 * height)
        write(f"{name}/color.png", colour)
        write(f"{name}/height.png", height, depth=16)
        write(f"{name}/normal.png", unit_normals(np.dstack([-across, down, np.ones_like(down)]) / 2 + 0.5))
        write(f"{name}/roughness.png", np.clip(1.1 - height, 0, 1))
    for number, (top, left) in enumerate(np.ndindex(2, 2)):
        write(f"five/{number}.png", read("assets/gravel.png")[96 * top :, 96 * left :][:160, :160])
    write("five/4.png", read("assets/brick.png")[:160, :160])
    write("rings.png", 0.5 + 0.5 * np.cos(np.hypot(*np.indices((256, 256)) - 128.0) / 11))


def make_photographs() -> None:
    gravel, (down, across) = read("assets/gravel.png"), np.indices((256, 256)) / 256
    write(
        "flash.png",
        np.clip(gravel * (0.55 + 0.8 * np.exp(-((down - 0.4) ** 2 + (across - 0.6) ** 2) / 0.07))[..., None], 0, 1),
    )
    corners = np.reshape([60, 40, 220, 10, 245, 240, 15, 205], (4, 2))
    back = ProjectiveTransform.from_estimate(corners, 256 * np.array([[0, 0], [1, 0], [1, 1], [0, 1]]))
    write("tilted.png", warp(read("assets/brick.png"), back, order=3, mode="wrap"))
    distance = np.hypot(down - 0.55, across - 0.45)[..., None]
    write("mask.png", (distance < 0.2).astype(float))
    for name in "brick", "gravel":
        write(
            f"{name}_drain.png",
            np.where(distance < 0.19, 0.2 + 0.1 * np.sin(250 * distance), read(f"assets/{name}.png")),
        )
    for name in "grass", "gravel":
        opened(f"assets/{name}.png").crop((0, 0, 96, 96)).reduce(3).quantize(5).convert("RGB").save(f"{name}32.png")


def before_and_after(command: str, count: int = 1, is_repeated: bool = False) -> Image.Image:
    """The first `count` words are the inputs."""
    parts = {name: opened(name) for name in command.split()[:count]}
    parts["result, 2 x 2" if is_repeated else "result"] = (repeated if is_repeated else Image.Image.copy)(
        opened(run(command))
    )
    return strip(
        {
            name: part.resize(
                (256 * part.width // part.height, 256), Image.Resampling.NEAREST if part.height < 64 else None
            )
            for name, part in parts.items()
        }
    )


def algorithms() -> Image.Image:
    command = "assets/brick.png assets/gravel.png task=blend barycenter="
    return strip({name: opened(run(command + name)) for name in ("pairwise", "reference", "joint")})


def materials() -> Image.Image:
    folder = run("brick/ gravel/ task=blend export=gltf").parent
    return strip({role: opened(folder / f"blend_{role}.png") for role in ("color", "normal", "height", "preview")})


def morph() -> Image.Image:
    folder = run("assets/agate.png assets/gravel.png task=morph morph.frames=25").parent
    return strip({f"frame {number}": opened(folder / f"frames/{number:04}.png") for number in range(0, 25, 6)})


def layout() -> Image.Image:
    return strip(
        {
            "input, 2 x 2": repeated(opened("assets/agate.png")),
            "layout=0, 2 x 2": repeated(opened(run("assets/agate.png task=blend layout=0"))),
            "rings.png": opened("rings.png"),
            "layout=rings.png": opened(run("assets/agate.png task=blend layout=rings.png")),
        }
    )


def cover() -> Image.Image:
    wall = run("assets/brick.png assets/grass.png task=cover weights=2,1")
    path = run("assets/gravel.png assets/grass.png task=cover mask=horizontal size=512x256")
    files = {"cover.png": wall, "cover_mask.png": wall.with_name("cover_mask.png"), "mask=horizontal": path}
    return strip({name: opened(file) for name, file in files.items()})


def tileset() -> Image.Image:
    atlas = run("assets/gravel.png assets/grass.png task=tileset tileset.variants=4")
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen"}
    subprocess.run(["tmxrasterizer", atlas.with_name("example.tmx"), "map.png"], env=environment, check=True)
    tiles = opened(atlas).crop((0, 0, 1024, 1024)).resize((410, 410))
    return strip({"from tileset.png": tiles, "example.tmx": opened("map.png").reduce(5)})


def built() -> Image.Image:
    return opened(run("assets/brick.png assets/gravel.png"))


def outlier() -> Image.Image:
    inputs = {f"input {number}": opened(f"five/{number}.png") for number in range(5)}
    return strip(inputs | {f"p = {p}": opened(run(f"five task=blend barycenter.p={p}")) for p in (2, 1)})


def screenshot(browser: WebDriver) -> Image.Image:
    browser.save_screenshot("screen.png")
    return opened("screen.png")


def page() -> Image.Image:
    with chromium(1100, 720) as browser:
        browser.get(run("").with_name("index.html").as_uri())
        return screenshot(browser)


def studio() -> Image.Image:
    """A wall with some gravel in it, and a stroke of grass, as a cover."""
    with running_studio(f"studio.project={Path('Garden wall').resolve()}") as running, chromium(1240, 660) as browser:
        browser.get(running.address)
        settle(browser)
        find = partial(browser.find_element, "css selector")
        ActionChains(browser).move_to_element_with_offset(find("#pad"), -90, -60).click().perform()
        find("#mode [value=cover]").click()
        find("#brushes [title='grass.png']").click()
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
    launch = partial(
        subprocess.run, env=os.environ | {"BLENDER_USER_RESOURCES": os.path.abspath("profile")}, check=True
    )
    launch(
        ["blender", "--command", "extension", "install-file", "-r", "user_default", "-e", build("linux-x64", Path())]
    )
    launch(["xvfb-run", "-a", "-s", "-screen 0 1100x600x24", "blender", "--python", ROOT / "scripts" / "in_blender.py"])
    return {name: opened(f"{name}.png") for name in ("panel", "render")}


MAKERS: dict[str, Callable[[], Image.Image]] = {
    "grid.jpg": lambda: opened(run("")),
    "morphing.jpg": lambda: opened(run("assets/tiles.png assets/brick.png")),
    "growing.jpg": lambda: opened(run("assets/tiles.png assets/brick.png task=paint mask=horizontal size=1280x256")),
    "blend.jpg": lambda: opened(run("assets/grass.png assets/gravel.png task=blend weights=1,2 size=1024x256")),
    "paint.jpg": lambda: opened(
        run("assets/brick.png assets/grass.png assets/gravel.png task=paint mask=horizontal size=1024x256")
    ),
    **{
        f"{make.__name__}.jpg": make
        for make in (algorithms, built, cover, tileset, materials, morph, layout, outlier, page, studio)
    },
    "blender_panel.jpg": lambda: blender()["panel"],
    "blender_render.jpg": lambda: blender()["render"],
    "light.jpg": lambda: before_and_after("flash.png task=blend layout=0 light=even", is_repeated=True),
    "straighten.jpg": lambda: before_and_after("tilted.png task=blend straighten=60,40,220,10,245,240,15,205"),
    "rotate.jpg": lambda: before_and_after("assets/brick.png task=blend rotate=90"),
    "angles.jpg": lambda: before_and_after("assets/brick.png task=blend rotate=25"),
    "ignore.jpg": lambda: before_and_after("gravel_drain.png task=blend ignore=mask.png"),
    "fill.jpg": lambda: before_and_after("brick_drain.png task=fill hole=mask.png"),
    "palette.png": lambda: before_and_after("grass32.png gravel32.png task=blend palette=keep", 2),
    "paper.jpg": lambda: opened(run("experiment=paper_quick")),
    "ellipses.png": lambda: opened(run("experiment=ellipses")),
    "medians.png": lambda: opened(run("experiment=medians")),
    "shapes.png": lambda: opened(run("experiment=shapes")).reduce(2),
    "powers.jpg": lambda: opened(run("experiment=powers")),
    "steps.png": lambda: opened(run("experiment=steps")),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=MAKERS, default=list(MAKERS))
    names = parser.parse_args().only
    PICTURES.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        make_inputs()
        make_photographs()
        for name in names:
            image = MAKERS[name]()
            (image.quantize(32) if name.endswith("png") else image).save(PICTURES / name, quality=85, optimize=True)


if __name__ == "__main__":
    main()
