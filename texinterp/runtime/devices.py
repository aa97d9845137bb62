"""Choosing where PyTorch computes."""

import sys
from importlib import metadata

from texinterp.errors import SettingError


def _is_present(name: str) -> bool:
    if name == "cpu":
        return True
    # Loading PyTorch takes seconds, which a refusal should not where the answer is known.
    if (name == "mps" and sys.platform != "darwin") or metadata.version("torch").endswith("+cpu"):
        return False
    import torch

    return torch.cuda.is_available() if name == "cuda" else torch.backends.mps.is_available()


def find_device(name: str) -> str:
    """The device of this name; for "auto", the fastest that is here."""
    if name == "auto":
        return next(filter(_is_present, ("cuda", "mps", "cpu")))
    if not _is_present(name):
        raise SettingError(f"device: PyTorch finds no {name} device here; use device=cpu or device=auto.")
    return name
