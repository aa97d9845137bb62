"""Folders: repeating, resuming, refusing, and sweeps."""

import errno
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

import pytest
import yaml
from support import FIXTURES, contents, report, texture

from texinterp.images import read, write
from texinterp.tasks.folder import new_dated_folder
from texinterp.tasks.locks import lock_folder

GRID = "a.png", "b.png", "c.png", "size=32", "grid.steps=3"


def test_a_config_repeats_its_run_from_anywhere_on_any_threads(run, here, monkeypatch):
    run(*GRID, "seed=5", "barycenter=reference", "barycenter.reference=1", "threads=1", "out=one")
    monkeypatch.chdir("one/tiles")
    run("../config.yaml", "threads=2", "out=../../two")
    assert contents(here / "one") == contents(here / "two")
    run("../config.yaml", "task=blend", "weights=[1,0,0]", "out=../../three")
    assert (here / "three/blend.png").read_bytes() == Path("r0_c0.png").read_bytes()


@pytest.mark.parametrize("version", sorted(FIXTURES.glob("format_*")), ids=lambda path: path.name)
def test_what_each_format_version_stored_still_opens(run, version):
    run(version / "config.yaml", "out=o")
    stored, now = (yaml.safe_load(Path(folder, "config.yaml").read_text()) for folder in (version, "o"))
    for key in stored.keys() - {"texinterp_version", "format_version"}:
        assert now[key] == (now[key] | stored[key] if isinstance(stored[key], dict) else stored[key])
    then = json.loads((version / "report.json").read_text())
    assert then.keys() <= report("o").keys()
    for old, new in zip(then["outputs"], report("o")["outputs"], strict=True):
        assert (old["file"], old["weights"], old.keys() <= new.keys()) == (new["file"], new["weights"], True)
    run(version / "barycenter.csv", version / "barycenter.npz", "task=measures", "out=m")
    assert report("m")["outputs"][0]["objective"] == 0


def test_a_stored_run_without_inputs_keeps_the_textures_that_were_the_default(run):
    names = ["brick.png", "grass.png", "agate.png", "gravel.png"]
    stored = {
        "task": "blend",
        "inputs": None,
        "size": 32,
        "checksums": {f"C:\\old\\{each}": "0" for each in sorted(names)},
    }
    Path("old.yaml").write_text(yaml.safe_dump(stored))
    run("old.yaml", "out=o")
    assert [Path(each["name"]).name for each in report("o")["inputs"]] == names


def test_a_stored_config_that_lacks_a_key_has_its_default(run):
    run(*GRID, "out=o")
    config = yaml.safe_load(Path("o/config.yaml").read_text())
    del config["quality"], config["features"]["grey"]
    Path("o/config.yaml").write_text(yaml.safe_dump(config))
    assert "already holds this run" in run("o/config.yaml").err


def test_an_earlier_versions_run_is_found_if_finished_and_never_added_to(run, refused):
    run(*GRID, "out=o")
    config = yaml.safe_load(Path("o/config.yaml").read_text())
    Path("o/config.yaml").write_text(yaml.safe_dump(config | {"texinterp_version": "0.1.0"}))
    assert "already holds this run" in run("o/config.yaml").err
    Path("o/tiles/r1_c0.png").unlink()
    assert "texinterp_version" in refused("o/config.yaml")


def test_a_config_from_a_later_format_is_refused(refused):
    Path("new.yaml").write_text("format_version: 99")
    assert "upgrade" in refused("new.yaml")


def test_other_results_are_never_lost_unasked(run, refused):
    run(*GRID, "out=o")
    assert "already holds this run" in run(*GRID, "out=o").err
    assert "other settings (seed)" in refused(*GRID, "seed=1", "out=o")
    write("b.png", texture(9))
    assert "b.png changed" in refused(*GRID, "out=o")
    assert "b.png: has changed" in run("o/config.yaml", "out=p").err
    Path("o/mine.txt").write_text("kept")
    run("a.png", "task=blend", "out=o", "overwrite=true")
    assert set(contents("o")) == {"blend.png", "config.yaml", "index.html", "mine.txt"}
    assert "over its input" in refused("o/blend.png", "task=blend", "out=o", "overwrite=true")
    Path("index.html").write_text("someone's page")
    assert "other files" in refused("a.png", "out=.")


@pytest.mark.parametrize("failing", [1, 4, 9, 14, 22, 28])
def test_old_results_stay_until_the_new_ones_are_whole(run, monkeypatch, capsys, failing):
    run(*GRID, "out=o")
    before, calls, rename = (contents("o"), report("o")), itertools.count(1), Path.replace

    def replace(source, target):
        if next(calls) == failing:
            raise OSError(errno.ENOSPC, "No space left on device")
        return rename(source, target)

    monkeypatch.setattr(Path, "replace", replace)
    with pytest.raises(SystemExit):
        run(*GRID, "seed=1", "out=o", "overwrite=true")
    assert "No space left" in capsys.readouterr().err and (contents("o"), report("o")) == before
    run(*GRID, "seed=1", "out=o", "overwrite=true")
    assert set(contents("o")) == set(before[0]) and report("o")["outputs"][0]["seed"] == 1


def test_a_replacement_that_was_stopped_goes_on(run):
    run(*GRID, "out=o")
    run(*GRID, "seed=1", "out=whole")
    shutil.copytree("whole", "o/.texinterp-new", ignore=shutil.ignore_patterns("report.json", "r1_c0.png"))
    assert "Resuming: 5 of 6" in run(*GRID, "seed=1", "out=o", "overwrite=true").err
    assert contents("o") == contents("whole")


@pytest.mark.parametrize(("first", "second"), list(itertools.product([None, 0, 1], repeat=2)))
def test_only_different_shards_share_a_folder(tmp_path, first, second):
    with ExitStack() as one, ExitStack() as other:
        assert lock_folder(tmp_path, first, one)
        assert lock_folder(tmp_path, second, other) == ({first, second} == {0, 1})
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("words", "minutes"), [([], 5_256_000), (["hydra.launcher.timeout_min=7"], 7)])
def test_local_jobs_have_no_time_limit_unless_one_is_set(here, words, minutes):
    sweep("a.png", "task=blend", "size=8", "hydra/launcher=submitit_local", "out=o", *words)
    record = yaml.safe_load(next(here.glob("outputs/sweeps/*/multirun.yaml")).read_text())
    assert record["hydra"]["launcher"]["timeout_min"] == minutes


def test_runs_of_the_same_second_get_their_own_folders(here):
    assert len({new_dated_folder() for _ in range(5)}) == 5


@pytest.mark.parametrize(
    "words", [GRID, (*GRID, "out=o", "overwrite=true"), ("a.png", "b.png", "size=32", "task=morph", "morph.frames=4")]
)
def test_the_same_command_finds_and_finishes_a_broken_run(run, words):
    folder = Path(run(*words).out.strip()).parent
    whole, outputs = contents(folder), report(folder)["outputs"]
    (folder / "report.json").unlink()
    (folder / outputs[2]["file"]).unlink()
    (folder / ".123.texinterp-partial").touch()
    kept = (folder / outputs[0]["file"]).stat().st_ino
    assert Path(run(*words).out.strip()).parent == folder
    assert (contents(folder), report(folder)["outputs"]) == (whole, outputs)
    assert (folder / outputs[0]["file"]).stat().st_ino == kept


def test_ctrl_c_and_kill_lose_nothing(run, refused):
    words = "a.png", "b.png", "size=200", "grid.steps=24", "quality=draft"
    run(*words, "out=whole")
    for stop in signal.SIGINT, signal.SIGKILL:
        done = len(list(Path("o").glob("tiles/r*")))
        with subprocess.Popen(
            [sys.executable, "-m", "texinterp", *words, "out=o", "threads=1"],
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            while len(list(Path("o").glob("tiles/r*"))) <= done and process.poll() is None:
                time.sleep(0.002)
            process.send_signal(signal.SIGSTOP)
            os.waitpid(process.pid, os.WUNTRACED)
            assert "another run is writing" in refused(*words, "out=o")
            process.send_signal(stop)
            process.send_signal(signal.SIGCONT)
            said = process.communicate()[1]
        if stop == signal.SIGINT:
            assert (process.returncode, "o/config.yaml" in said) == (130, True)
        assert all(read(tile).shape == (200, 200, 3) for tile in Path("o").glob("tiles/r*"))
    assert "Resuming" in run("o/config.yaml").err
    assert contents("o") == contents("whole")


def sweep(*words):
    subprocess.run([sys.executable, "-m", "texinterp", "-m", *words], check=True)


@pytest.mark.sweep(1)
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_sweeps_and_shards(run, launcher):
    shutil.copy("a.png", "é,1.png")
    words = "é,1.png", *GRID[1:]
    run(*words, "seed=1", "out=single")
    sweep(*words, "seed=0,1", "shard=0,1", "shards=2", "out=o", f"hydra/launcher={launcher}")
    assert sorted(path.name for path in Path("o").iterdir()) == ["seed=0", "seed=1"]
    assert contents("o/seed=1") == contents("single") != contents("o/seed=0")
    assert report("o/seed=1")["outputs"] == report("single")["outputs"]


def test_a_plain_sweep_over_files_and_groups(run):
    run("-m", "inputs=a.png,[a.png,b.png]", "barycenter=joint,reference", "task=blend")
    assert len(list(Path("outputs").glob("*/inputs=*barycenter=*/blend.png"))) == 4
