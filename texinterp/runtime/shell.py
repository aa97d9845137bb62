"""Commands for the user to paste into a terminal."""

import os
import re
import shlex
import subprocess
from collections.abc import Iterable

PLAIN_ON_WINDOWS = re.compile(r"[\w.:/\\=+-]+")


def _for_windows(word: str) -> str:
    """In double quotes, which are the only ones that cmd.exe knows. A space makes the library put them round it."""
    return word if PLAIN_ON_WINDOWS.fullmatch(word) else '"' + subprocess.list2cmdline([f" {word}"])[2:]


def command_line(words: Iterable[str], is_windows: bool = os.name == "nt") -> str:
    """The command `python -m texinterp` with these words, quoted for this system's shell."""
    return " ".join(["python -m texinterp", *map(_for_windows if is_windows else shlex.quote, words)])
