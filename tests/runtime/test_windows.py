"""What differs on Windows. The tests hold on every system, and most can only fail on that one."""

import json
import os
import socket
import subprocess
import sys
import threading
from pathlib import Path

import psutil
import pytest

from texinterp.cli.paths import home_expanded
from texinterp.errors import OutputError
from texinterp.runtime import files
from texinterp.runtime.files import write_atomically
from texinterp.runtime.shell import command_line

WORDS = ["a b/c.png", "C:\\my files\\", 'inputs=["a,b","c"]', "it's", "weights=1,3", "a&b", "out=C:\\tex"]


def test_saving_waits_for_a_program_that_has_the_file_open(tmp_path):
    write_atomically(path := tmp_path / "project.json", "old")
    threading.Timer(0.1, path.open().close).start()
    write_atomically(path, "new")
    assert path.read_text() == "new"


def test_a_file_that_stays_open_is_kept_and_the_cause_is_named(tmp_path, monkeypatch):
    def refuse(source, target):
        error = PermissionError(13, "Access is denied")
        error.winerror = 5
        raise error

    write_atomically(path := tmp_path / "project.json", "old")
    monkeypatch.setattr(files, "WAITS", (0, 0))
    if os.name != "nt":
        monkeypatch.setattr(Path, "replace", refuse)
    with path.open(), pytest.raises(OutputError, match="close any program that has it open"):
        write_atomically(path, "new")
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_command_is_quoted_for_this_systems_shell(tmp_path):
    (tmp_path / "texinterp.py").write_text("import json, sys; print(json.dumps(sys.argv[1:]))")
    line = command_line(WORDS).replace("python", f'"{sys.executable}"', 1)
    assert json.loads(subprocess.check_output(line, shell=True, cwd=tmp_path)) == WORDS
    assert command_line(["C:\\my runs\\config.yaml", "seed=1"], True).endswith(' "C:\\my runs\\config.yaml" seed=1')


def test_the_home_folder_is_found_with_this_systems_separator():
    assert Path(home_expanded(f"~{os.sep}tex")) == Path.home() / "tex"


def test_a_busy_port_is_called_busy(refused):
    with socket.create_server(("127.0.0.1", 0)) as other:
        assert "another program is using it" in refused("task=studio", f"studio.port={other.getsockname()[1]}")


def test_a_child_ends_with_its_parent():
    program = "from texinterp.runtime.children import *; print(start_child('time:sleep', 600).pid, flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", program], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        child = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
    for _ in range(600):
        if psutil.wait_procs([child], 0.1)[0] or child.status() == psutil.STATUS_ZOMBIE:
            return
    child.kill()
    pytest.fail("the child lives on")
