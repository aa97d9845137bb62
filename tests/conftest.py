import os
from collections import defaultdict
from pathlib import Path

import pytest
from browsing import chromium, has_browser
from hypothesis import HealthCheck, settings
from support import texture

from texinterp.cli.console import COMPILING
from texinterp.cli.main import main
from texinterp.images import write
from texinterp.runtime import threads

os.environ.setdefault("POT_BACKEND_DISABLE_PYTORCH", "1")

# Seeded, and with no deadline, as a first call compiles.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=25, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="run every case of the long sweeps, and not only a few")


def pytest_configure(config):
    os.environ["SLOW_TESTS"] = "yes" * config.getoption("--slow")
    threads._usable = int  # A test that asks for threads gets them all, however few its cores.
    # Each of several workers keeps to one core: on small pictures, more threads only wait for each other.
    if hasattr(config, "workerinput") and hasattr(os, "sched_setaffinity"):
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, [cores[int(config.workerinput["workerid"].removeprefix("gw")) % len(cores)]])


def pytest_collection_modifyitems(config, items):
    """Without --slow, a sweep runs as many of its cases as its marker says, evenly spread, and a slow test none."""
    sweeps, left = defaultdict(list), {each for each in items if each.get_closest_marker("slow")}
    for each in items:
        if marker := each.get_closest_marker("sweep"):
            sweeps[each.function, *marker.args].append(each)
    for (_, count), cases in sweeps.items():
        left |= set(cases) - {cases[number * (len(cases) - 1) // max(count - 1, 1)] for number in range(count)}
    if not config.getoption("--slow"):
        config.hook.pytest_deselected(items=list(left))
        items[:] = [each for each in items if each not in left]


@pytest.fixture
def shared():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public sample data is not beside the checkout")
    return folder


@pytest.fixture(scope="module")
def browser():
    if not has_browser():
        pytest.skip("chromium and chromedriver are not on the PATH")
    with chromium(1280, 700) as driver:
        yield driver
        faults = [entry["message"] for entry in driver.get_log("browser") if entry["level"] == "SEVERE"]
        assert [each for each in faults if "status of 400" not in each] == []  # Those are the studio's refusals.


@pytest.fixture
def here(tmp_path, monkeypatch):
    """A working folder with a.png to d.png, four 32-pixel textures."""
    monkeypatch.chdir(tmp_path)
    for seed, name in enumerate("abcd"):
        write(f"{name}.png", texture(seed))
    return tmp_path


@pytest.fixture
def run(here, capsys):
    """Run a command line, and return what it printed."""

    def run(*words):
        main([str(word) for word in words])
        return capsys.readouterr()

    return run


@pytest.fixture
def refused(run, here, capsys):
    """Run a command line that must end in one line and status 2, with nothing written. Returns the line."""

    def refused(*words):
        before = {path: path.is_file() and path.read_bytes() for path in here.rglob("*")}
        with pytest.raises(SystemExit) as stop:
            run(*words)
        message = capsys.readouterr().err.removeprefix(f"{COMPILING}\n")  # The first test of all may say that.
        assert stop.value.code == 2
        assert message.count("\n") == 1, message
        assert {path: path.is_file() and path.read_bytes() for path in here.rglob("*")} == before
        return message

    return refused
