"""The memory that a request takes. The factors are bytes, counted from the arrays and rounded up to measured peaks."""

from typing import NamedTuple

from texinterp.arrangement.layout import Layout
from texinterp.arrangement.patterns import laid_canvas
from texinterp.arrangement.quilts import first_kept
from texinterp.runtime.lanes import padded

FIXED = 60e6  # Kernels, libraries that are loaded late, and samples of patches.
GUIDED = 5  # Whole images that following a layout takes.
COVERED = 2  # The same for each substance of a stack: its order, its opacity and its share of the result.
FRAMED = 2.5  # Inputs in a common frame, over the same as they are: one is enlarged, and each is held twice.


class Needs(NamedTuple):
    """Beyond what the process holds once its inputs are read."""

    prepared: float
    each: float  # For each result in progress.


def needs_of(layout: Layout, is_painted: bool, beside: int) -> Needs:
    """So many whole images are kept `beside` each result."""
    canvas = layout.canvas
    if layout.pattern:  # The pattern by itself, and then all inputs at the result's size.
        laid = Layout(laid_canvas(canvas, canvas.exemplars), 0)
        (prepared, each), count = needs_of(laid, is_painted, beside), canvas.exemplars.channels.count
        pixels = canvas.working_shape[0] * canvas.working_shape[1]
        return Needs(
            prepared + pixels * (8 + 2 * count * len(canvas.exemplars)), max(each, pixels * (120 + 16 * count))
        )
    options, channels, is_joint = canvas.exemplars.options, canvas.exemplars.channels, canvas.is_joint
    inputs, count, widest = len(canvas.input_shapes), channels.count, max(channels.counts.values())
    areas = [rows * columns for rows, columns in canvas.input_shapes]
    pixels, coarseness = canvas.working_shape[0] * canvas.working_shape[1], 4**canvas.first_searched
    points, descriptor = inputs * max(areas) / coarseness, 4 * padded(options.dimensions)

    own = zip(areas, canvas.input_shapes, canvas.exemplars.textures, strict=True)
    prepared = FIXED + sum(area * count * (1.4 + 3 * (shape != texture.shape)) for area, shape, texture in own)
    prepared += points * (110 + 1.4 * descriptor + 8 * count + (0 if is_joint else 6 * inputs))
    stones = layout.masonry.stones if layout.masonry else ()
    for source in (*layout.quilted, *layout.heaps, *stones):  # Its edge features, its quilt, and both while it is made.
        prepared += (areas[source] * (30 + 4 * count) + pixels * (16 + 6 * count)) / 4 ** first_kept(canvas, source)
    paved = len(stones)  # The stones' labels while they are laid, and each input's places and pixels.
    prepared += 100 * paved * min(pixels, 400**2 * pixels / min(areas))

    atoms = points * (30 if is_joint else 50 + 1.4 * descriptor + 11 * inputs)
    patches = 24 * options.patch_size**2 * count if options.synthesis == "gradient" else 0
    search = pixels / coarseness * (20 + 24 * count + patches + 36 * inputs * is_joint)
    # One map is worked on, beside those that are done. Last, the height is compared with the normals by its spectrum.
    fine = pixels * (4 * count + max(14 * widest - 2 * count, 24 * ("height" in channels.roles)))
    fine += pixels * 40 * ("alpha" in channels.roles) + widest * max(areas)
    steering = pixels * (is_painted * (12 + 10 * inputs + 6 * widest) + beside * (1.2 + 3.6 * count))
    steering += pixels * paved * 18
    return Needs(prepared, atoms + max(search, fine) + steering)
