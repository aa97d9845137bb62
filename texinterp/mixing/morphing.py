"""Animations in which each frame grows out of the one before."""

from collections.abc import Iterator

import numpy as np

from texinterp.errors import SettingError
from texinterp.mixing.canvas import Canvas
from texinterp.mixing.result import Result
from texinterp.mixing.studio import Layout, Studio
from texinterp.runtime.checks import check_whole
from texinterp.runtime.threads import using_threads
from texinterp.synthesis.guide import first_frame_guide, frame_guide
from texinterp.transport.measure import Doubles

MAX_FRAMES = 9999


def morph_weights(inputs: int, frames: int, loop: bool) -> Doubles:
    """Frames × inputs: through the inputs in order at an even pace, and for a loop on towards the first."""
    if inputs < 2:
        raise SettingError("inputs: a morph needs two or more, and there is one; add an input.")
    check_whole("morph.frames", frames, inputs, MAX_FRAMES)
    places = np.arange(frames) * inputs / frames if loop else np.linspace(0, inputs - 1, frames)
    apart = np.abs(places[:, None] - np.arange(inputs))
    return np.maximum(1 - (np.minimum(apart, inputs - apart) if loop else apart), 0)


def morph(
    studio: Studio, canvas: Canvas, path: Doubles, loop: bool, seed: int, layout: Layout | None
) -> Iterator[Result]:
    """The frames, one by one. Over the last leg of a loop, each starts nearer to the first, and the last from it."""
    studio.prepare(canvas, [(weights, seed) for weights in path])
    first = image = None
    for number, weights in enumerate(path):
        with using_threads(studio.options.threads):
            target = studio.target(canvas, weights, seed, pinned=layout is None)
            if image is None or first is None:
                guide = studio.guide(layout, target) or first_frame_guide(target)
            else:
                left = len(path) - number
                closing = 2 / (left + 1) if loop and left < len(path) / len(weights) else 0
                pace = float(np.abs(weights - path[number - 1]).sum()) / 2
                guide = frame_guide(image + np.float32(closing) * (first - image), target, pace, closing)
            # The same random numbers for every frame: fresh ones would be flicker.
            image = studio.synthesis(target, guide, np.random.default_rng(seed), lambda done: None)
            first = image if first is None else first
            result = studio.result(image, canvas, target, seed)
        studio.report("Rendering frames", (number + 1) / len(path))
        yield result
