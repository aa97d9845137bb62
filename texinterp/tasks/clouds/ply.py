"""The vertices of a PLY file, text or binary."""

import logging
import warnings
from pathlib import Path

import numpy as np

from texinterp.errors import ReadError
from texinterp.runtime.memory import require_memory
from texinterp.tasks.clouds.cells import MASS_NAMES
from texinterp.tasks.clouds.tables import Table

logging.getLogger("trimesh").addHandler(logging.NullHandler())


def read_ply(path: Path) -> Table:
    """Its x, y and z are the coordinates, and a property named as a mass is that."""
    from trimesh.exchange.ply import load_ply

    require_memory(20 * path.stat().st_size, f"{path}: this file", "thin the points out")
    try:
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            elements = load_ply(file, fix_texture=False, skip_materials=True)["metadata"]["_ply_raw"]
        vertices = elements["vertex"]
        mass = [name for name in vertices["properties"] if name.lower() in MASS_NAMES][:1]
        columns = [
            np.asarray(vertices["data"][name], np.float64).reshape(vertices["length"]) for name in [*"xyz", *mass]
        ]
    except MemoryError:
        raise
    except Exception:  # The library leaks its parser's errors.
        raise ReadError(
            f"{path}: this PLY file is damaged or cut short, or has no vertices with x, y and z; export it again."
        ) from None
    unused = [name for name in vertices["properties"] if name not in (*"xyz", *mass)]
    unused += [f"the {name}s" for name, element in elements.items() if name != "vertex" and element["length"]]
    notes = [f"took the places of its vertices, and left out {', '.join(unused):.200}."] * bool(unused)
    return Table(np.column_stack(columns[:3]), columns[3] if mass else None, notes)
