"""The key `transition`: whether a task's inputs blend, or cover each other."""

from collections.abc import Sequence
from pathlib import Path

from texinterp.covering.substances import substances_of
from texinterp.errors import SettingError
from texinterp.exemplars.exemplar import Exemplars
from texinterp.runtime.checks import check_choice
from texinterp.runtime.notes import Note


def _asked_for(exemplars: Exemplars) -> str | None:
    """The option that asks for the barycenter itself, if there is one."""
    options = exemplars.options
    is_named = {
        "barycenter": options.barycenter is not None,
        "barycenter.p": options.p != 2,
        "bounds": options.bounds != "quick",
        "synthesis=gradient": options.synthesis == "gradient",
        "geometry=morph": options.geometry == "morph",
    }
    return next((key for key, is_so in is_named.items() if is_so), None)


def _named(exemplars: Exemplars, sources: Sequence[int]) -> str:
    *others, last = (Path(exemplars.items[source].name).name for source in sources)
    return f"{', '.join(others)} and {last}" if others else last


def transition_of(
    exemplars: Exemplars, transition: str, key: str, is_row: bool, has_pattern: bool = False
) -> tuple[list[list[int]], list[Note]]:
    """The substances from the ground upwards, and the note that says why. All inputs that blend are one."""
    check_choice(key, transition, ("auto", "blend", "cover"))
    everything = list(range(len(exemplars)))
    if transition == "cover":
        if len(everything) == 1:
            raise SettingError(f"{key}: one input has no transitions; add an input, or leave it out.")
        if has_pattern or exemplars.options.geometry == "morph":
            raise SettingError(
                f"{key}: cover keeps each input's own shapes; leave it out, or else pattern and geometry."
            )
        return [[source] for source in everything], []
    if transition == "blend" or len(everything) == 1 or has_pattern or _asked_for(exemplars):
        return [everything], []
    if is_row and all(len(texture.given.keys() - {"alpha"}) == 1 for texture in exemplars.textures):
        return [everything], hints(exemplars, "transition=cover")  # The paper's result.
    substances, reason = substances_of(exemplars)
    if len(substances) == 1:
        return substances, [
            Note(key, f"the inputs blend, as {reason}; {key}=cover lays each on the one before.", key="transition")
        ]
    layers = ", and then ".join(_named(exemplars, sources) for sources in substances[1:])
    text = f"{_named(exemplars, substances[0])} will be covered by {layers}, as {reason}; {key}=blend mixes them."
    return substances, [Note(key, text, key="transition")]


def hints(exemplars: Exemplars, remedy: str) -> list[Note]:
    """For inputs that blend whatever they are."""
    if len(exemplars) == 1 or _asked_for(exemplars):
        return []
    substances, reason = substances_of(exemplars)
    text = f"these are unlike substances, as {reason}, so their blend is no real surface; {remedy} lays one on another."
    return [Note("inputs", text, key="transition")] if len(substances) > 1 else []
