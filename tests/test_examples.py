"""The examples in the docs and the notebooks, on small generated files of the names that they use."""

import ast
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from make_pictures import MAKERS, PICTURES, documented_commands
from record_interface import interface
from support import ROOT, seam, texture, write_material

from texinterp import Mixer, Result
from texinterp.barycenter import Barycenter
from texinterp.cli import job
from texinterp.cli.help import EXAMPLES
from texinterp.images import read, write
from texinterp.studio import serving
from texinterp.tasks.run import planner

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("texinterp")]


@pytest.fixture
def files(here):
    for name in "assets", "examples":
        Path(name).symlink_to(ROOT / name)
    write_material("rock", 0, 32)
    for index, name in enumerate("abcd"):
        write(f"photos/{name}.png", texture(index))
        write(f"shapes/{name}.png", texture(index, (8, 8), 1))
    for name, role in {"img1": "color", "img2": "normal", "wall_x": "color", "notes": "color"}.items():
        write(f"scans/{name}.png", read(f"rock/{role}.png"))
    points = np.random.default_rng(0).random((2, 20, 2))
    np.savetxt("a.csv", points[0], delimiter=",")
    np.save("b.npy", points[1])


@pytest.mark.parametrize("page", [each for each in PAGES if blocks(each, "python")], ids=lambda page: page.name)
def test_python_examples_run_and_print_what_their_page_says(page, files, capsys):
    names = {}
    for block in blocks(page, "python"):
        names = names if page.name.startswith("first-") else {}  # A guide's examples each stand alone.
        exec(block, names)
        assert names.keys() > {"__builtins__"}
    assert capsys.readouterr().out == "".join(blocks(page, "text")) or not blocks(page, "text")


def test_the_first_steps_end_with_the_files_that_they_name(files, run):
    page = ROOT / "docs" / "first-material.md"
    looked = [Path(run(*words).out.strip()) for words in commands(page) + commands(page.with_stem("first-barycenter"))]
    assert [each.name for each in looked] == ["grid.png", "blend_color.png", "barycenter.png"]
    written = [each.as_posix() for each in Path("path").rglob("*")]
    named = re.findall(r"`(path/[\w/.]+|\w+\.(?:png|tres|glb|html))`", page.read_text(encoding="utf-8"))
    assert len(named) > 10 and [name for name in named if not any(each.endswith(name) for each in written)] == []
    back = Mixer(["path/gltf/blend.glb"]).plan("blend", size="input")
    assert back.size == (1024, 1024) and seam(read(looked[1]), 0) < 1.5


@pytest.mark.parametrize("page", [each for each in PAGES if commands(each)], ids=lambda page: page.name)
def test_commands_pass_their_checks(page, files, run, monkeypatch):
    if page.name == "files.md":
        run("a.png", "task=blend", "out=run1")
    reached, whole = [], job.run

    def check(settings, reporter, started):
        reached.append(planner(settings.task)(settings, reporter))
        return whole(settings, reporter, started) if os.environ.get("WHOLE_EXAMPLES") else None

    monkeypatch.setattr(job, "run", check)
    monkeypatch.setattr(serving, "serve", lambda settings, note, run: reached.append(settings))
    for words in commands(page):
        reached.clear()
        run(*(word for word in words if not word.startswith("hydra")))  # Launchers have tests of their own.
        assert reached, words


# Each shell's way to read commands as if they were typed, and to make a command print its arguments.
SHELLS = {
    "bash": (["bash", "--norc", "-i"], "alias {name}=./show.py"),
    "zsh": (["zsh", "-f", "-i"], "alias {name}=./show.py"),
    "pwsh": (["pwsh", "-NoProfile", "-Command", "-"], "Set-Alias {name} ./show.py"),
}


@pytest.mark.parametrize("shell", SHELLS)
def test_every_shell_hands_the_documented_commands_on_as_they_are_written(shell, here):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not on the PATH")
    lines = [
        line for page in PAGES for line in "".join(blocks(page, "sh")).splitlines() if not line.startswith("scripts/")
    ]
    lines += [line.strip().partition("  ")[0] for line in EXAMPLES.splitlines() if line.startswith("  texinterp")]
    Path("show.py").write_text(f"#!{sys.executable} -IS\nimport sys\nprint(sys.argv[1:], file=open('shown', 'a'))")
    Path("show.py").chmod(0o755)
    words, stand_in = SHELLS[shell]
    stand_ins = [stand_in.format(name=name) for name in {line.split()[0] for line in lines}]
    script = "\n".join([*stand_ins, *lines, "exit", ""])
    subprocess.run(
        words,
        input=script,
        text=True,
        capture_output=True,
        env=os.environ | {"HISTFILE": ""},
        start_new_session=True,
        check=True,
    )
    assert Path("shown").read_text().splitlines() == [str(shlex.split(line, comments=True)[1:]) for line in lines]


@pytest.mark.parametrize("notebook", sorted((ROOT / "examples").glob("*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_run_and_show_pictures(notebook, here):
    names, shown = {}, []
    for cell in json.loads(notebook.read_bytes())["cells"]:
        if cell["cell_type"] == "code":
            *body, last = ast.parse("".join(cell["source"])).body
            exec(ast.unparse(body), names)
            shown.append((eval if isinstance(last, ast.Expr) else exec)(ast.unparse(last), names))
    pictures = [each for each in shown if isinstance(each, Result | Barycenter)]
    assert len(pictures) == 2
    for each in pictures:
        Path("shown.png").write_bytes(each._repr_png_())
        assert read("shown.png").std() > 0.02 and len(repr(each)) < 120
        assert isinstance(each, Barycenter) or np.abs(read("shown.png") - each.image).max() < 1 / 255


def test_every_page_and_picture_is_linked_and_links_work_in_the_repository():
    linked = set()
    for page in [*PAGES, ROOT / "examples" / "README.md"]:
        for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            linked.add(path := (page.parent / target).resolve() if target else page)
            assert path.exists(), (page, target)
            titles = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE) if heading else []
            assert not heading or heading in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in titles]
    assert linked >= {*PAGES[1:], *PICTURES.iterdir()}
    assert [name for name, lines in documented_commands().items() if not lines and Path(name).stem not in MAKERS] == []


def test_the_site_builds_with_its_search_and_reference_and_refuses_a_broken_link(tmp_path):
    docs, site = shutil.copytree(ROOT / "docs", tmp_path / "docs"), tmp_path / "site"
    with (docs / "sweeps.md").open("a", encoding="utf-8") as page:
        page.write("\n[A link](terrain.md#no-such-heading)\n")
    words = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning", docs, site]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode and ["no-such-heading" in each for each in done.stderr.splitlines()] == [True], done.stderr
    assert "feather" in (site / "searchindex.js").read_text(encoding="utf-8")
    reference = (site / "api.html").read_text(encoding="utf-8")
    assert [name for name in interface()["names"] if f'id="{name}"' not in reference] == []
