"""The exported shader, as three.js and the run's page draw it in Chromium, and as glslang compiles it."""

import base64
import io
import re
import shutil
import subprocess
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.support.wait import WebDriverWait
from support import ROOT, texture, wall

from texinterp import Mixer
from texinterp.cli.main import main
from texinterp.images import read
from texinterp.images.colour import linear_light, srgb_values

SIDE = 128
THREE = ROOT / ".venv/node_modules/three"
UNITY = "struct UnityTexture2DArray { Texture2DArray tex; SamplerState samplerstate; };"


def decoded(address):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(address.partition(",")[2]))))[..., :3] / np.float32(255)


def from_afar(image, factor):
    light = linear_light(image).reshape(len(image) // factor, factor, -1, factor, 3)
    return srgb_values(light.mean(axis=(1, 3)))


@pytest.fixture(scope="module")
def ramp():
    """Stones move up to a half, and from there snow covers them."""
    return Mixer([ROOT / "examples" / name for name in ("bricks", "cobbles", "snow")]).ramp(3, size=SIDE)


@pytest.fixture(scope="module")
def site(tmp_path_factory, ramp):
    if not THREE.exists():
        pytest.skip("three.js is not in .venv/node_modules")
    folder = tmp_path_factory.mktemp("site")
    ramp.export("three", folder)
    shutil.copytree(THREE / "build", folder / "node_modules/three/build")
    shutil.copy(Path(__file__).with_name("in_three.html"), folder)
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever).start()
        yield folder, f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def drawn(browser, site):
    browser.get(f"{site[1]}/in_three.html")
    script = "window.drawn(arguments[0], arguments[1]).then(arguments[2])"
    return lambda module="./ramp.js", **options: decoded(
        browser.execute_async_script(script, module, {"side": SIDE} | options)
    )


def test_three_draws_what_the_reference_gives_for_each_kind_of_weight(ramp, drawn):
    across = ((np.arange(SIDE) + 0.5) / SIDE)[None].repeat(SIDE, 0)
    cases = [({"weight": 0.13}, 0.13), ({"weight": 0.8}, 0.8), ({"isMapped": True}, 0.4), ({"isPainted": True}, across)]
    for options, weight in cases:
        assert np.abs(drawn(**options) - ramp.at(weight).image).mean() < 0.006, options
    assert np.abs(drawn(weight=0.13) - ramp.at(0.2).image).mean() > 0.03
    lit, result = drawn(weight=0.35, isLit=True) / drawn(weight=0.35), ramp.at(0.35)
    assert np.corrcoef(lit[..., 0].ravel(), (result.preview() / result.image)[..., 0].ravel())[0, 1] > 0.9


@pytest.mark.parametrize("weight", [0.3, 0.58, 0.75, 0.9])
def test_from_afar_three_keeps_the_shares_and_does_not_shimmer(ramp, drawn, weight):
    near = ramp.at(weight).image
    for factor in 4, 16, 64:
        far = drawn(weight=weight, repeat=factor)
        assert far.mean() == pytest.approx(from_afar(near, factor).mean(), abs=0.03)
    moved = [drawn(weight=weight, repeat=8, shift=shift) for shift in (0, 0.25)]
    unfiltered = [near[start::8, start::8] for start in (0, 2)]
    assert np.abs(np.subtract(*moved)).mean() < 0.3 * np.abs(np.subtract(*unfiltered)).mean()


def test_three_shows_one_wall_or_the_other_where_a_course_is_gained_also_from_afar(drawn, site):
    ramp = Mixer([wall(32, 64), wall(16, 32)]).ramp(2, size=SIDE)
    ramp.export("three", site[0], name="walls")
    for weight in 0.45, 0.55:
        near = ramp.at(weight).image
        assert np.corrcoef(near.ravel(), ramp.keys[round(weight)].image.ravel())[0, 1] > 0.99
        assert np.abs(drawn("./walls.js", weight=weight) - near).mean() < 0.006
        far = drawn("./walls.js", weight=weight, repeat=4)[: SIDE // 4, : SIDE // 4]
        assert np.corrcoef(far.ravel(), from_afar(near, 4).ravel())[0, 1] > 0.95


def test_variants_change_from_cell_to_cell_with_no_seam_at_any_distance(drawn, site):
    main([str(ROOT / "examples/gravel"), "task=tileset", "size=64", "export=three", f"out={site[0] / 'set'}"])
    tiles = [read(site[0] / f"set/tiles/t0000_{variant}_color.png") for variant in range(8)]
    draw = partial(drawn, "./set/three/tileset_variants.js", side=512)
    cells = draw(repeat=8).reshape(8, 64, 8, 64, 3).swapaxes(1, 2).reshape(64, 1, 64, 64, 3)
    misses = np.abs(cells - tiles).mean(axis=(2, 3, 4))
    assert misses.min(axis=1).max() < 0.006 and len(set(misses.argmin(axis=1))) >= 7
    assert np.mean(misses.argmin(axis=1)[1:] == misses.argmin(axis=1)[:-1]) < 0.3
    for repeat in 16, 32, 64:
        steps = np.abs(np.diff(draw(repeat=repeat), axis=1)).mean(axis=(0, 2))
        assert steps[512 // repeat - 1 :: 512 // repeat].mean() < 1.15 * steps.mean()


def test_a_plain_material_and_each_page_show_in_three(browser, site, drawn):
    result = Mixer([ROOT / "examples/cobbles"]).blend(size=SIDE)
    result.export("three", site[0], name="plain")
    assert np.abs(drawn("./plain.js") - result.image).mean() < 0.006
    for name in "plain", "ramp":
        browser.get(f"{site[1]}/{name}.html")
        WebDriverWait(browser, 30).until(lambda _: browser.find_elements("tag name", "canvas"))
        assert np.asarray(Image.open(io.BytesIO(browser.get_screenshot_as_png())))[300:400, 550:750, :3].std() > 10
        assert browser.find_element("tag name", "label").is_displayed() == (name == "ramp")


def test_the_runs_page_plays_offline_with_a_slider_and_a_brush(browser, tmp_path):
    green, white = texture(0) / 4 + np.float32([0, 0.3, 0]), texture(1) / 10 + 0.85
    Mixer([green, white]).ramp().save(tmp_path)
    browser.get((tmp_path / "index.html").as_uri())
    view, slider = browser.find_element("id", "view"), browser.find_element("id", "slider")

    def snow():
        WebDriverWait(browser, 30, 0.05).until(lambda _: browser.find_elements("css selector", "[data-drawn]"))
        return decoded(browser.execute_script("return arguments[0].toDataURL()", view))[..., 2] > 0.6

    assert snow()[:, :100].mean() < 0.15 < 0.85 < snow()[:, -100:].mean()
    slider.send_keys(Keys.HOME)
    assert not snow().any()
    ActionChains(browser).click_and_hold(view).move_by_offset(90, 0).move_by_offset(-180, 0).move_by_offset(
        90, 0
    ).release().perform()
    rows, columns = (painted := snow()).shape
    assert painted[rows // 2, columns // 2 - 30 : columns // 2 + 30].all() and not painted[:100].any()


@pytest.mark.parametrize("target", ["unity", "unreal"])
@pytest.mark.parametrize("task", ["ramp", "tileset"])
def test_the_hlsl_compiles_with_the_inputs_and_outputs_that_its_steps_name(run, task, target):
    if not shutil.which("glslangValidator"):
        pytest.skip("glslangValidator is not on the PATH")
    inputs = [ROOT / "examples/gravel", *[ROOT / "examples/snow"] * (task == "ramp")]
    run(*inputs, f"task={task}", "size=32", f"export={target}", "out=o")
    (path,) = Path("o", target).glob("*.hlsl")
    pins = re.findall(r"(\w+) \((an array|\d) ?\w*\)", path.with_suffix(".txt").read_text())
    arrays, values = ([pin for pin in pins if (pin[1] == "an array") == is_array] for is_array in (True, False))
    head = "".join(f"Texture2DArray {name}; SamplerState {name}Sampler;\n" for name, _ in arrays)
    body = "".join(f"float{count.strip('1')} {name} = place.x;\n" for name, count in values)
    if target == "unity":
        head += f"{UNITY}\n{path.read_text()}"
        body += "".join(f"UnityTexture2DArray {name}Array = {{{name}, {name}Sampler}};\n" for name, _ in arrays)
        arguments = [f"{name}Array" for name, _ in arrays] + [name for name, _ in values]
        body += f"{path.stem}_float({', '.join(arguments)}); return BaseColor;"
    else:
        body += path.read_text()
    Path("whole.hlsl").write_text(f"{head}\nfloat3 main(float2 place : TEXCOORD0) : SV_Target {{\n{body}\n}}\n")
    words = ["glslangValidator", "-D", "-V", "-S", "frag", "-e", "main", "--auto-map-bindings", "whole.hlsl"]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout
