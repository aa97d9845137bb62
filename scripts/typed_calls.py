"""For mypy alone: a type checker must read the arguments of `Mixer`. mypy fails on any needless `ignore` here."""

from texinterp import Mixer


def calls() -> None:
    Mixer([], p=1)
    Mixer([], p="1")  # type: ignore[arg-type]
    Mixer([], qualty="best")  # type: ignore[call-arg]
