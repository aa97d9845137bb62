import ast
import os
import subprocess
import sys
import zipfile

from make_keys import PAGE
from make_keys import page as fresh_page
from support import ROOT

from texinterp.tasks.settings import KEYS

LAYERS = [
    "errors",
    "runtime",
    "options",
    "images",
    "materials",
    "exports",
    "transport",
    "features",
    "barycenter",
    "analysis",
    "quilting",
    "stones",
    "exemplars",
    "synthesis.target",
    "synthesis.constraints",
    "synthesis.postprocess",
    "synthesis.optimize",
    "synthesis.synthesize",
    "arrangement",
    "covering",
    "output",
    "operations",
    "page",
    "ramps",
    "mixer",
    "tasks",
    "studio",
    "cli",
]
ONLY_IN = {"ot": "transport", "hydra": "cli", "omegaconf": "cli", "starlette": "studio", "uvicorn": "studio"}
FOR_MEASURES = {"scipy", "skimage", "matplotlib"}  # The Blender extension has no room for these.


def rank(module):
    return next(index for index, layer in enumerate(LAYERS) if f"{module}.".startswith(f"{layer}."))


def test_imports_run_one_way():
    for path in (ROOT / "texinterp").rglob("*.py"):
        module = ".".join(path.relative_to(ROOT / "texinterp").with_suffix("").parts)
        if module.startswith(("__", "synthesis.__")):
            continue
        layer = LAYERS[rank(module)]
        for node in ast.walk(ast.parse(path.read_text())):
            names = (
                [node.module]
                if isinstance(node, ast.ImportFrom)
                else [each.name for each in node.names]
                if isinstance(node, ast.Import)
                else []
            )
            for top, *rest in (name.split(".") for name in names):
                assert ONLY_IN.get(top, layer) == layer, path
                assert top not in FOR_MEASURES or layer in ("transport", "barycenter", "tasks"), path
                assert top != "texinterp" or not rest or rank(".".join(rest)) <= rank(module), path


def test_the_docs_and_the_help_have_every_key_as_it_is_defined(run):
    page, printed = PAGE.read_text(encoding="utf-8"), " ".join(run("--help").out.split())
    assert page == fresh_page(), "run scripts/make_keys.py"
    for key in KEYS.values():
        assert f"| `{key.label}` |" in page
        assert f"{key.label} {key.help}".replace("`", "'") in printed


def test_a_wheel_from_the_sdist_has_its_configs_assets_and_page(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT], check=True, capture_output=True
    )
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site := tmp_path / "site")
    # Uncompiled, so only as far as the checks, which read the configs and the bundled textures.
    words = [sys.executable, "-m", "texinterp", "task=blend", "weights=[1]"]
    done = subprocess.run(
        words, cwd=site, env=os.environ | {"PYTHONPATH": str(site)}, capture_output=True, text=True, check=False
    )
    assert "1 given for 4 inputs" in done.stderr
    assert (site / "texinterp/page/index.html").exists() and (site / "texinterp/studio/static/main.js").exists()
