"""The materials of a glTF file as maps: each slot's texture times its factor, as the specification defines them."""

import re
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from texinterp.errors import ReadError, TexinterpError
from texinterp.images.channels import NEUTRAL
from texinterp.images.colour import linear_light, srgb_values
from texinterp.images.formats.decoded import Decoded
from texinterp.images.names import readings
from texinterp.images.reading import Member, decode
from texinterp.images.relief import unit_normals
from texinterp.images.resampling import resize, resized_samples
from texinterp.images.samples import (
    Pixels,
    Samples,
    at_depth_of,
    brightness,
    depth_of,
    split_alpha,
    to_floats,
    to_integers,
)
from texinterp.materials.files import Declared, path_of
from texinterp.materials.gltf_document import GltfDocument, Image
from texinterp.materials.looks import Look
from texinterp.materials.splitting import FULL_SPECULAR
from texinterp.runtime.threads import by_rows

Json = Mapping[str, Any]
Map = tuple[str, list[Image | None], Callable[[str], Decoded]]  # Its word, the images that it needs, and what makes it.

DEFAULT_IOR = 1.5
DIELECTRIC = np.float32(0.04)  # The share of light that it reflects.
ONE_STEP = 1 / 255
WHITE = Decoded(samples=np.full((1, 1, 3), 255, np.uint8))  # What a slot without a texture counts as.
FAULTS = (struct.error, ValueError, LookupError, TypeError, AttributeError, RecursionError, ZeroDivisionError)


def _read(image: Image | None, is_packed: bool = False) -> Decoded:
    """Always as data, since the specification has a reader ignore any profile. Colours are sRGB's as they stand."""
    return decode(image.file, "", True, is_packed) if image else WHITE


def _changed(decoded: Decoded, change: Callable[[Pixels], Pixels]) -> Decoded:
    """With `change` applied to its red, green and blue, and without its alpha."""
    colour = split_alpha(decoded.samples)[0]
    return replace(decoded, samples=by_rows(lambda rows: at_depth_of(colour, change(_rgb(rows))), colour))


def _rgb(samples: Samples) -> Pixels:
    return to_floats(np.broadcast_to(samples, (*samples.shape[:2], 3)))


def _tinted(decoded: Decoded, factor: Pixels) -> Decoded:
    """A colour's factor multiplies its light."""
    if (factor == 1).all():
        return replace(decoded, samples=split_alpha(decoded.samples)[0])
    return _changed(decoded, lambda colour: srgb_values(linear_light(colour) * factor))


def _colour(image: Image | None, factor: Pixels, mode: str, cutoff: float, alpha_mode: str) -> Decoded:
    decoded = _read(image, alpha_mode == "data")
    alpha, colour = split_alpha(decoded.samples)[1], _tinted(decoded, factor[:3]).samples
    if alpha_mode != "data":
        opacity = factor[3] * (np.ones_like(colour[..., :1], np.float32) if alpha is None else to_floats(alpha))
        opacity = (opacity >= cutoff).astype(np.float32) if mode == "MASK" else opacity
        alpha = at_depth_of(colour, opacity) if mode in ("MASK", "BLEND") else None
    return replace(decoded, samples=colour if alpha is None else np.dstack([colour, alpha]))


def _scaled(image: Image | None, factors: Sequence[float], _: str) -> Decoded:
    return _changed(_read(image), lambda values: values * np.array(factors, np.float32))


def _occlusion(image: Image, strength: float, _: str) -> Decoded:
    return _changed(_read(image), lambda values: 1 + np.float32(strength) * (values[..., :1] - 1))


def _normal(image: Image, scale: float, _: str) -> Decoded:
    decoded, scales, zero = _read(image), np.array([scale, scale, 1], np.float32), np.float32(0.5)
    return decoded if scale == 1 else _changed(decoded, lambda normal: unit_normals((normal - zero) * scales + zero))


def _emission(image: Image | None, factor: Pixels, _: str) -> Decoded:
    """A map holds at most white, so a brighter material is dimmed as a whole."""
    most = max(1, float(factor.max()))
    notes = (f"is dimmed to fit a texture, so give the result an emission strength of {most:.3g}",) if most > 1 else ()
    return replace(_tinted(_read(image), factor / np.float32(most)), notes=notes)


def _alpha_of(image: Image | None) -> Samples:
    """Blender puts a grey image in such a slot as it is, and then its grey is what was meant."""
    colour, alpha = split_alpha(_read(image, is_packed=True).samples)
    if alpha is not None:
        return alpha
    return colour[..., :1] if Look(colour).is_grey else WHITE.samples[..., :1]


def _gloss(image: Image | None, factor: float, _: str) -> Decoded:
    alpha = _alpha_of(image)
    return Decoded(samples=at_depth_of(alpha, np.float32(factor) * to_floats(alpha)))


def _as_metal_and_colour(diffuse: Pixels, specular: Pixels) -> Pixels:
    """The base colour and the metalness that reflect as these two colours do. All colours are light.

    With d for what a dielectric reflects, a metalness m and a base colour b scatter b(1 − d)(1 − m), and reflect
    d(1 − m) + bm. Taking b out of the two leaves a quadratic in m.
    """
    diffuse = diffuse * (1 - specular.max(axis=2, keepdims=True)) / (1 - DIELECTRIC)
    excess = brightness(specular) - DIELECTRIC
    half = (brightness(diffuse) + excess - DIELECTRIC) / 2
    metal = np.clip((np.sqrt(half**2 + DIELECTRIC * np.maximum(excess, 0)) - half) / DIELECTRIC, 0, 1) * (excess > 0)
    reflected = np.maximum(specular - DIELECTRIC * (1 - metal), 0) * (excess > 0)
    return np.dstack([np.clip(diffuse + reflected, 0, 1), metal])  # b(1 − m) + bm, which needs no division.


def _converted(
    diffuse: Callable[[str], Decoded], specular: Image | None, factor: Pixels, is_metalness: bool, alpha_mode: str
) -> Decoded:
    """The base colour or the metalness of a specular-glossiness material."""
    found, tint = diffuse(alpha_mode), _tinted(_read(specular), factor).samples
    shape = max(found.samples.shape[:2], tint.shape[:2])
    (colour, alpha), tint = split_alpha(resized_samples(found.samples, shape)), resized_samples(tint, shape)
    both = by_rows(lambda *rows: _as_metal_and_colour(*(linear_light(_rgb(each)) for each in rows)), colour, tint)
    if is_metalness:
        return Decoded(samples=at_depth_of(colour, both[..., 3:]))
    base = at_depth_of(colour, srgb_values(both[..., :3]))
    return replace(found, samples=base if alpha is None else np.dstack([base, alpha]))


def _specular(tint: Image | None, strength: Image | None, factor: Pixels, _: str) -> Decoded:
    """One texture has a colour in sRGB, and the other a strength in its alpha. Both multiply the reflectance."""
    decoded, alpha = _read(tint), _alpha_of(strength)
    level = linear_light(split_alpha(decoded.samples)[0]) * factor
    shape = max(level.shape[:2], alpha.shape[:2])
    depth = 16 if tint else depth_of(alpha)  # Light needs finer steps than sRGB does.
    return replace(decoded, samples=to_integers(resize(level, shape) * resize(alpha, shape), min(depth, 16)))


def _coordinates(texture: Json) -> int:
    """The set of UVs that a slot's texture lies on."""
    transform = texture.get("extensions", {}).get("KHR_texture_transform", {})
    return transform.get("texCoord", texture.get("texCoord", 0))


class _Material:
    """Finds the maps of one material."""

    def __init__(self, document: GltfDocument, material: Json) -> None:
        self.document, self.material = document, material
        self.extensions = material.get("extensions", {})
        self.pbr = material.get("pbrMetallicRoughness", {})
        has_textures = any(self.pbr.get(slot) for slot in ("baseColorTexture", "metallicRoughnessTexture"))
        self.legacy = None if has_textures else self.extensions.get("KHR_materials_pbrSpecularGlossiness")
        base = self.legacy.get("diffuseTexture") if self.legacy else self.pbr.get("baseColorTexture")
        self.coordinates = _coordinates(base) if base else None

    def image(self, owner: Json, slot: str) -> Image | None:
        """A texture on other coordinates than the colour's, as baked occlusion often is, is no part of the pattern."""
        if not (found := owner.get(slot)) or self.coordinates not in (None, _coordinates(found)):
            return None
        return self.document.image(found)

    def maps(self) -> Iterator[Map]:
        """A factor without a texture gives a map of one value, unless that is what a missing map counts as."""
        material = self.material
        yield from self._specular_glossiness(self.legacy) if self.legacy else self._metallic_roughness()
        if image := self.image(material, "normalTexture"):
            yield "normal_gl", [image], partial(_normal, image, float(material["normalTexture"].get("scale", 1)))
        if image := self.image(material, "occlusionTexture"):
            strength = float(material["occlusionTexture"].get("strength", 1))
            yield "occlusion", [image], partial(_occlusion, image, strength)
        strength = float(self.extensions.get("KHR_materials_emissive_strength", {}).get("emissiveStrength", 1))
        if (factor := strength * _numbers(material, "emissiveFactor", [0, 0, 0])).any():
            yield "emissive", [image := self.image(material, "emissiveTexture")], partial(_emission, image, factor)
        specular = self.extensions.get("KHR_materials_specular", {})
        tint, amount = self.image(specular, "specularColorTexture"), self.image(specular, "specularTexture")
        ior = float(self.extensions.get("KHR_materials_ior", {}).get("ior", DEFAULT_IOR))
        level = ((ior - 1) / (ior + 1)) ** 2 / FULL_SPECULAR * float(specular.get("specularFactor", 1))
        factor = level * _numbers(specular, "specularColorFactor", [1, 1, 1])
        if tint or amount or not _is_neutral(factor, "specular"):
            yield "specular", [tint, amount], partial(_specular, tint, amount, factor)
        if isinstance(extras := material.get("extras"), dict) and (image := self.image(extras, "heightTexture")):
            yield "height", [image], partial(_scaled, image, [1, 1, 1])

    def _colour(self, owner: Json, word: str) -> Map:
        image, factor = self.image(owner, f"{word}Texture"), _numbers(owner, f"{word}Factor", [1, 1, 1, 1])
        alpha = self.material.get("alphaMode", "OPAQUE"), float(self.material.get("alphaCutoff", 0.5))
        return "baseColor", [image], partial(_colour, image, factor, *alpha)

    def _specular_glossiness(self, owner: Json) -> Iterator[Map]:
        (_, images, diffuse), image = self._colour(owner, "diffuse"), self.image(owner, "specularGlossinessTexture")
        factor = _numbers(owner, "specularFactor", [1, 1, 1])
        for word, is_metalness in ("baseColor", False), ("metallic", True):
            yield word, [*images, image], partial(_converted, diffuse, image, factor, is_metalness)
        yield "glossiness", [image], partial(_gloss, image, float(owner.get("glossinessFactor", 1)))

    def _metallic_roughness(self) -> Iterator[Map]:
        word, images, make = self._colour(self.pbr, "baseColor")
        tint = srgb_values(_numbers(self.pbr, "baseColorFactor", [1, 1, 1, 1])[None, None, :3])
        if any(images) or ("baseColorFactor" in self.pbr and not _is_neutral(tint, "color")):
            yield word, images, make
        factors = {role: float(self.pbr.get(f"{role}Factor", 1)) for role in ("roughness", "metallic")}
        if image := self.image(self.pbr, "metallicRoughnessTexture"):
            named = readings(image.file.path)[0].kind
            # Poly Haven's files leave the occlusion slot empty, though the texture has that map in its red.
            has_ao = named and named.holds == ("ao", *factors) and "occlusionTexture" not in self.material
            word = "orm" if has_ao else "metallicRoughness"
            yield word, [image], partial(_scaled, image, [bool(has_ao), *factors.values()])
        else:
            for role, factor in factors.items():
                if not _is_neutral(factor, role):
                    yield role, [], partial(_scaled, None, [factor] * 3)


def _numbers(owner: Json, key: str, default: list[float]) -> Pixels:
    numbers = np.array(owner.get(key, default), np.float32).reshape(len(default))
    if not (numbers >= 0).all():
        raise ValueError(f"{key} is negative")
    return numbers


def _is_neutral(values: Pixels | float, role: str) -> bool:
    return bool(np.abs(np.subtract(values, NEUTRAL[role])).max() < ONE_STEP)


def _declared(document: GltfDocument) -> Iterator[Declared]:
    materials = document.json.get("materials", [])
    for number, material in enumerate(materials):
        name = re.sub(r"\W+", "_", str(material.get("name", "material"))) + (f"_{number}" if len(materials) > 1 else "")
        maps = list(_Material(document, material).maps())
        if not any(any(images) for _, images, _ in maps):
            continue
        for word, images, make in maps:
            sources = (document.file, *(each.stored_in for each in images if each))
            yield Declared(document.path / f"{name}_{word}.png", name, word, sources, make)


def gltf_maps(file: Path | Member, beside: Mapping[Path, Member]) -> list[Declared]:
    """Those of all its materials that have a texture. `beside` has the files of the zip that it lies in, if it does."""
    try:
        return list(_declared(GltfDocument(file, beside)))
    except TexinterpError:
        raise
    except FAULTS:
        raise ReadError(f"{path_of(file)}: this glTF file is damaged or cut short; export it again.") from None
