"""From a material's files to its maps."""

from pathlib import Path
from typing import Any

import numpy as np

from texinterp.errors import ReadError
from texinterp.images.colour import linear_light, srgb_values
from texinterp.images.formats.decoded import Decoded
from texinterp.images.names import STRONG, Kind
from texinterp.images.reading import decode
from texinterp.images.resampling import nearest, resized_samples
from texinterp.images.samples import Samples, at_depth_of, split_alpha, to_floats, white
from texinterp.images.texture import COLOURS, Texture, colour_maps, narrowed, without_voids
from texinterp.materials.checking import Verdict, verdict_on
from texinterp.materials.files import Declared, File, on_disk, path_of, size_of
from texinterp.materials.grouping import PICTURE, UNNAMED, Group, Part
from texinterp.materials.looks import Look
from texinterp.materials.normals import convention_by_pixels, is_upside_down, split_occlusion, whole_normals
from texinterp.materials.spares import Spare
from texinterp.materials.splitting import planes_of, roles_of, unnamed_channels
from texinterp.materials.stated import STATED
from texinterp.runtime.notes import Level, Note, briefly
from texinterp.runtime.threads import in_parallel

CHANNELS = {"R": "red", "G": "green", "B": "blue", "A": "alpha"}


def _preference(part: Part) -> tuple[object, ...]:
    """A GL normal map wins, then the plainer word, the first variant, and the larger file, which is the deeper."""
    variant = [int("0" + "".join(filter(str.isdigit, word))) for word in part.variant]
    return part.kind.rank, part.kind.convention != "GL", -part.kind.strength, variant, -size_of(part.file)


def _promised(part: Part) -> set[str]:
    """The maps that a file may turn out to have."""
    words = (*part.kind.holds, part.kind.if_grey)
    may_be_height = part.kind.holds == ("color",) and not part.kind.strength and part.kind is not UNNAMED
    return {role for word in words if word for role in roles_of(word)} | ({"height"} if may_be_height else set())


def decoded_as(source: Any, name: str, kind: Kind, alpha_mode: str) -> Decoded:
    """With colour management only for colours, and with an alpha that holds a map kept whatever it has."""
    first, *more = kind.holds
    is_packed = (bool(more) and more != ["opacity"]) or (first == "color" and alpha_mode == "data")
    return decode(source, name, first not in COLOURS or not kind.starts_wide, is_packed)


def decoded_part(part: Part, alpha_mode: str) -> Decoded:
    file = part.file
    return file.decoded(alpha_mode) if isinstance(file, Declared) else decoded_as(file, "", part.kind, alpha_mode)


class _Unpacking:
    """Files are read, the best first, until none promises a map that is still lacking.

    A file whose pixels belie its name goes to the back of the queue as what they show it to be.
    """

    def __init__(self, group: Group, place: Path, name: str, alpha_mode: str) -> None:
        self.place, self.name, self.alpha_mode = place, name, alpha_mode
        self.maps, self.sources = dict[str, Samples](), dict[str, tuple[Part, Decoded]]()
        self.taken, self.doubted, self.remarks = dict[File, list[str]](), dict[File, Verdict](), list[Note]()
        self.spares, self.on_spares = list[Spare](), list[Note]()
        self.is_glow = False  # The emission is only a strength so far.
        waiting, looks = sorted(group.parts, key=_preference), dict[Part, Look]()
        while batch := self._next(waiting):
            files = dict(zip(batch, in_parallel(lambda part: decoded_part(part, alpha_mode), batch), strict=True))
            looks |= {part: Look(decoded.samples) for part, decoded in files.items()}
            for part, decoded in files.items():
                waiting.remove(part)
                is_settled = part.kind.rank == STATED or part not in group.parts
                verdict = Verdict(part.kind) if is_settled else verdict_on(part, group, looks, self.maps.get("color"))
                self.doubted |= {part.file: verdict} if verdict.doubt else {}
                if verdict.kind == part.kind:
                    self._take(part, decoded, looks[part])
                elif verdict.kind:
                    waiting.append(part._replace(kind=verdict.kind))
        self._check_alpha()
        for spare in self.spares:
            self._take_spare(spare)
        self._check_depth()
        self._split_occlusion()

    def _check_alpha(self) -> None:
        """Terrain tools keep the height in the colour's alpha, where it would make the ground clear."""
        if "alpha" not in self.maps or "alpha" in self.sources or self.alpha_mode != "transparency":
            return
        spare = Spare(self.sources["color"][0], "A", self.maps["alpha"])
        if spare.part.kind.rank != STATED and not spare.is_cut_out and spare.shown_by(self.maps):
            del self.maps["alpha"]
            self._take_spare(spare)
            self._warn(spare, "has the normals' slopes, so it is taken as the height", "color")

    def _take_spare(self, spare: Spare) -> None:
        if not spare.is_new({role: each for role, each in self.maps.items() if role not in ("color", "normal")}):
            return
        word = None if spare.is_foreseen() else spare.shown_by(self.maps)
        if not word and spare.is_unitys_gloss() and "roughness" not in self.maps:
            word = "gloss"
            self._warn(spare, "is taken as smoothness, as Unity packs it", spare.rule("none"))
        if not word:
            text = f"has data in its {CHANNELS[spare.letter]} channel, which is left out"
            remedy = f"if it is a map, name it as in maps={path_of(spare.part.file).name}:{spare.rule('KIND')}"
            level: Level = "info" if spare.is_foreseen() else "warning"
            self.on_spares.append(Note(self.name, f"{self.label(spare.part.file)} {text}; {remedy}.", level))
            return
        ((role, plane, how),) = planes_of(Kind((word,), 0, STRONG), spare.plane, True)
        self.maps[role] = plane.copy()
        self.taken[spare.part.file].append(f"{role}{how} ({spare.letter})")

    def _warn(self, spare: Spare, text: str, rule: str) -> None:
        remedy = f"if that is wrong, add maps={path_of(spare.part.file).name}:{rule}"
        text = f"the alpha of {self.label(spare.part.file)} {text}; {remedy}."
        self.on_spares.append(Note(self.name, text, "warning"))

    def _split_occlusion(self) -> None:
        """Terrain3D's pair of textures has it in the normals' length."""
        holds = [self.sources[role][0].kind.holds for role in ("color", "normal") if role in self.sources]
        if holds == [("color", "height"), ("normal", "roughness")] and "ao" not in self.maps:
            self.maps |= split_occlusion(self.maps["normal"])
            if "ao" in self.maps:
                self.taken[self.sources["normal"][0].file].append("ao (the normals' length)")

    def _check_depth(self) -> None:
        """Many a map that is called a depth is a height, which only the other maps can show."""
        part = self.sources["height"][0] if "height" in self.sources else None
        if part and part.kind.holds == ("depth",) and part.kind.rank != STATED and is_upside_down(self.maps):
            self.maps["height"], self.taken[part.file] = white(self.maps["height"]) - self.maps["height"], ["height"]
            self.doubted[part.file] = Verdict(part.kind, "is named as a depth, but is white where it is high", "depth")

    def label(self, file: File) -> str:
        return path_of(file).relative_to(self.place).as_posix()

    def _next(self, waiting: list[Part]) -> list[Part]:
        batch, held = [], set(self.maps) | ({"alpha"} if self.alpha_mode == "ignore" else set())
        for part in waiting:
            if _promised(part) - held:
                batch.append(part)
                held |= _promised(part)
        return batch

    def _take(self, part: Part, decoded: Decoded, look: Look) -> None:
        name, remarks = str(path_of(part.file)), list(decoded.notes)
        samples = without_voids(decoded, name)
        spare = split_alpha(samples)[1] if len(part.kind.holds) == 1 else None
        unnamed = unnamed_channels(part.kind, samples, look.is_grey)
        for word, plane, where in planes_of(part.kind, samples, look.is_grey):
            (role,) = roles_of(word)
            is_held = role in self.sources  # So the alpha that came with the colour gives way.
            if is_held or (role == "alpha" and self.alpha_mode == "ignore") or (word == "glow" and not plane.any()):
                continue
            if role == "color":
                self.maps = colour_maps(samples if spare is not None else plane, name, self.alpha_mode) | self.maps
            elif role == "normal":
                if plane.shape[2] < 3 and spare is None:
                    raise ReadError(f"{name}: is grey, and a normal map has three channels; give it another role.")
                self.maps[role], remark, unused = whole_normals(plane, spare)
                remarks += [remark] if remark else []
                if part.kind.holds == ("normal",):
                    unnamed = {
                        each: plane for each, plane in (unnamed | {"B": plane[..., 2:]}).items() if each in unused
                    }
            else:
                self.maps[role] = narrowed(plane).copy()
            self.sources[role], self.is_glow = (part, decoded), self.is_glow or word == "glow"
            is_bare = part.kind in (UNNAMED, PICTURE) and part.file not in self.doubted
            said = "emission" if word == "glow" else word
            self.taken.setdefault(part.file, []).append(
                said + where + (" (no file is named as that)" if is_bare else "")
            )
        if part.file in self.taken and part.kind.rank != STATED and part.file not in self.doubted:
            self.spares += [Spare(part, letter, plane) for letter, plane in unnamed.items()]
        self.remarks += [Note(self.name, f"{self.label(part.file)}: {remark}.") for remark in remarks]

    def notes(self) -> list[Note]:
        listed = "; ".join(f"{self.label(file)} as {', '.join(words)}" for file, words in self.taken.items())
        roles = ["opacity" if role == "alpha" else role for role in self.maps]
        notes = [briefly(Note(self.name, f"took {listed}."), f"took {', '.join(roles)}"), *self.remarks]
        for file, verdict in self.doubted.items():
            outcome = f"taken as {', '.join(self.taken[file])}" if file in self.taken else "left out"
            remedy = f"if that is wrong, add maps={path_of(file).name}:{verdict.meant}"
            text = f"{self.label(file)} {verdict.doubt}, so it is {outcome}; {remedy}."
            notes.append(Note(self.name, text, "warning"))
        return notes + self.on_spares

    def convention(self) -> tuple[str, Note]:
        """Of the normal map: GL or DX, and how that is known."""
        part, shown = self.sources["normal"][0], convention_by_pixels(self.maps)
        if not (named := part.kind.convention):
            hint = next((each.kind.hint for each, _ in self.sources.values() if each.kind.hint), None)
            found, reason = shown or ((hint, "as is usual for files with such names") if hint else ("GL", "assumed"))
            return found, Note(self.name, f"the normal map is {found} ({reason}).", "detail" if shown else "info")
        by_slopes = convention_by_pixels({"normal": self.maps["normal"]})  # The height may be upside down instead.
        if shown and by_slopes and named not in (shown[0], by_slopes[0]) and part.kind.rank != STATED:
            remedy = f"if bumps look like dents, add maps={path_of(part.file).name}:normal_{shown[0].lower()}"
            doubt = f"{self.label(part.file)} is taken as {named} by its name, but its pixels look like {shown[0]}"
            return named, Note(self.name, f"{doubt}; {remedy}.", "warning")
        return named, Note(self.name, f"the normal map is {named} (by its name).", "detail")


def _shining(colour: Samples, strength: Samples, is_linear: bool) -> Samples:
    if is_linear:
        return to_floats(colour) * to_floats(strength)
    return at_depth_of(colour, srgb_values(linear_light(colour) * to_floats(strength)))


def unpacked(group: Group, place: Path, name: str, alpha_mode: str) -> tuple[Texture, set[File]]:
    """The material, and the files that its notes account for."""
    found = _Unpacking(group, place, name, alpha_mode)
    maps, sources, notes = found.maps, found.sources, found.notes()
    if not maps:
        refusal = f"{name}: has no map to use; add a colour map, or leave it out."
        raise ReadError(notes[-1] if found.doubted else refusal)
    rows, columns = max((each.shape[:2] for each in maps.values()), key=np.prod)
    smaller = {role: each for role, each in maps.items() if each.shape[:2] != (rows, columns)}
    if sizes := [f"{role} from {each.shape[1]}×{len(each)}" for role, each in smaller.items() if each[..., 0].size > 1]:
        notes.append(briefly(Note(name, f"brought to {columns}×{rows}: {', '.join(sizes)}."), ""))
    maps |= {role: resized_samples(each, (rows, columns)) for role, each in smaller.items()}
    linear = {role for role, (_, each) in sources.items() if each.is_linear and role in COLOURS}
    if found.is_glow and "color" in maps:
        maps["emission"] = _shining(maps["color"], maps["emission"], "color" in linear)
        linear |= {"emission"} if "color" in linear else set()
    convention = None
    if "normal" in maps:
        convention, note = found.convention()
        notes.append(note)
    voids = [nearest(each.voids, (rows, columns)) for _, each in sources.values() if each.voids is not None]
    texture = Texture(
        name,
        maps,
        list(dict.fromkeys(path for file in found.taken for path in on_disk(file))),
        notes,
        is_material=True,
        convention=convention,
        has_opacity_map="alpha" in sources and sources["alpha"][0] != sources.get("color", [None])[0],
        linear=frozenset(linear),
        is_lossy=any(each.is_lossy for _, each in sources.values()),
        unusable=np.any(voids, axis=0) if voids else None,
    )
    return texture, {*found.taken, *found.doubted}
