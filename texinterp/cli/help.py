"""The text of `--help`."""

import textwrap

from texinterp.options import GRADIENT
from texinterp.runtime.definitions import CLOUDS, TEXTURES, Definition
from texinterp.tasks.settings import KEYS

WIDTH, INDENT = 100, 24
EXAMPLES = """\
texinterp makes new textures that lie between the ones you give it.

Examples
  texinterp                                        a 5x5 grid of the bundled textures
  texinterp a.png b.jpg c.png d.tif out=run1       the same, from your files
  texinterp task=studio                            mix by hand, live in the browser
  texinterp a.png b.png task=blend weights=1,3 size=1024x512
  texinterp a.png b.png task=paint mask=horizontal size=1024x256
  texinterp a.png b.png task=morph morph.frames=48 morph.loop=true
  texinterp bark/ rock.zip task=blend export=gltf  whole sets of PBR maps
  texinterp wall.png moss.png task=cover weights=2,1
  texinterp grass.png sand.png task=tileset        16 tiles that join, for Tiled
  texinterp wall/ moss/ task=ramp export=godot     a material with a weight
  texinterp photo.jpg task=fill hole=mask.png      fill a hole
  texinterp photo.jpg task=blend layout=0          make a photograph tile
  texinterp a.csv b.csv task=measures              a barycenter of point clouds
  texinterp run1/config.yaml out=run2              repeat a run
  texinterp -m seed=0,1,2 hydra/launcher=joblib    a sweep
  texinterp experiment=paper_quick                 or paper, paper_exact, ellipses, medians, shapes, steps, powers
"""
ENDING = "Arguments without = are inputs. --cfg job prints the config, and --hydra-help lists Hydra's flags."


def _section(key: Definition) -> str:
    on_textures, on_clouds = (bool({*key.tasks} & {*tasks}) for tasks in (TEXTURES, CLOUDS))
    if key.needs == GRADIENT:
        return "With `synthesis=gradient`"
    if len(key.tasks) <= 2 and not on_clouds:
        return "With " + " or ".join(f"`task={task}`" for task in key.tasks)
    return "Textures and measures" if on_textures and on_clouds else "Textures" if on_textures else "Measures"


def sections() -> dict[str, list[Definition]]:
    """The keys by where they have an effect, the widest first."""
    found: dict[str, list[Definition]] = {"Textures and measures": [], "Textures": []}
    for key in sorted(KEYS.values(), key=lambda key: key.key.rpartition(".")[0]):
        found.setdefault(_section(key), []).append(key)
    return dict(sorted(found.items(), key=lambda item: (item[0] == "Measures", "synthesis" in item[0])))


def default_text(key: Definition) -> str:
    return key.shown or ("none" if key.default is None else f"`{str(key.default).lower()}`")


def help_text() -> str:
    lines = [EXAMPLES]
    for title, keys in sections().items():
        lines.append(title)
        for key in keys:
            meaning = key.help.replace("`", "'") + f" [{default_text(key)}]".replace("`", "")
            start = f"  {key.label} ".ljust(INDENT)
            lines += textwrap.wrap(
                meaning, WIDTH, initial_indent=start, subsequent_indent=" " * INDENT, break_on_hyphens=False
            )
        lines.append("")
    return "\n".join([*lines, ENDING]).replace("`", "")
