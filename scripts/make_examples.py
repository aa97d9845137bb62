"""Make the materials, pictures and point clouds in `examples/`, on which the manual's commands run.

The bricks, the grass and the gravel are scikit-image's grey CC0 photographs, with natural colours and a relief
estimated here. The blocks, the cobbles, the moss and the snow are procedural.
"""

from pathlib import Path

import numpy as np
from make_assets import Array, noise, pebbles_in, ramp, ranks, wall_photograph
from PIL import Image
from scipy import ndimage
from scipy.spatial import KDTree
from skimage import data, transform

from texinterp.images.relief import unit_normals

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
SIDE = 512
RISE = 14  # Pixels from a height map's black to its white, for the normals.

Maps = tuple[Array, Array, Array]  # Colour, height and roughness.


def grain(seed: int, finest: float = 0.6, slope: float = 0.35) -> Array:
    """Noise at six scales, as stone has it. A greater `slope` favours the coarse ones."""
    field = sum(2 ** (slope * octave) * noise(SIDE, finest * 2**octave, 10 * seed + octave) for octave in range(6))
    return field / np.std(field)


def each_of(labels: np.ndarray, seed: int) -> Array:
    """A random number from 0 to 1 for each stone."""
    return np.random.default_rng(seed).random(labels.max() + 1)[labels]


def mixed(share: Array, ground: Array, top: Array) -> Array:
    return ground + share.clip(0, 1)[..., None] * (top - ground)


def bricks() -> Maps:
    grey = wall_photograph()
    grey = grey / ndimage.gaussian_filter(grey, 30)
    joints = ((ndimage.gaussian_filter(grey, 0.8) - 1.02) / 0.16).clip(0, 1)
    cores = ndimage.label(ndimage.binary_erosion(joints < 0.3, iterations=3))[0]
    nearest = ndimage.distance_transform_edt(cores == 0, return_distances=False, return_indices=True)
    tones = each_of(cores[tuple(nearest)], 1) + 0.1 * grain(1)
    clay = ramp(tones, {-0.1: "#6b4035", 0.3: "#8f4c38", 0.7: "#a65f44", 1.1: "#b98060"})
    clay *= ((grey / np.median(grey)).clip(0.6, 1.15) * (1 + 0.06 * grain(2, slope=0)))[..., None]
    mortar = ramp(grey + 0.08 * grain(3, slope=0), {1: "#7d7264", 1.6: "#cfc6b4"})
    height = 0.62 - 0.4 * ndimage.gaussian_filter(joints, 1) + 0.1 * (tones - 0.5) + 0.015 * grain(2, slope=0)
    return mixed(joints, clay, mortar), height, 0.75 + 0.2 * joints + 0.04 * grain(4)


def grass() -> Maps:
    light = ranks(data.grass().astype(float))
    green = ramp(light, {0: "#161d0c", 0.25: "#39491d", 0.7: "#63792f", 1: "#a9b566"})
    dry = ramp(light, {0: "#1f1a0f", 0.3: "#57502a", 0.75: "#8d8446", 1: "#cbc08a"})
    height = 0.25 + 0.45 * ndimage.gaussian_filter(light, 1)
    return mixed(0.25 + 0.2 * grain(5, slope=0.2), green, dry), height, 0.9 - 0.25 * light


def gravel() -> Maps:
    grey = data.gravel() / 255
    tints = ramp(each_of(pebbles_in(grey), 6), {0: "#8d8c8c", 0.45: "#aaa59c", 0.8: "#b9a68c", 1: "#b08f74"})
    shade = grey / np.quantile(grey, 0.88)
    height = 0.1 + 0.4 * ndimage.gaussian_filter(shade.clip(0, 0.9), 1.2) + 0.4 * ndimage.gaussian_filter(shade, 3)
    return ndimage.gaussian_filter(tints, (1, 1, 0)) * shade[..., None], height, 1 - 0.3 * shade


def domes(count: int, seed: int) -> tuple[Array, np.ndarray]:
    """Heights from 0 to 1 of so many crowded cushions, and their labels."""
    points, centres = np.indices((SIDE, SIDE)).transpose(1, 2, 0), np.random.default_rng(seed).random((count, 2))
    distances, labels = KDTree(centres * SIDE, boxsize=SIDE).query(points)
    return np.exp(-2 * count * (distances / SIDE) ** 2), labels


def moss() -> Maps:
    """Cushions of small shoots."""
    (cushions, _), (tufts, tuft), (shoots, shoot) = domes(160, 20), domes(2500, 21), domes(30_000, 22)
    height = 0.3 * cushions + 0.25 * tufts + 0.22 * shoots * (0.4 + each_of(shoot, 23)) + 0.03 * grain(20, slope=0.2)
    light = ranks(height - 0.6 * ndimage.gaussian_filter(height, 12, mode="wrap") + 0.04 * grain(21, 0.5, -0.3))
    green = ramp(light, {0: "#11160a", 0.2: "#2a3a12", 0.7: "#4c6719", 1: "#8ba138"})
    brown = ramp(light, {0: "#15120a", 0.25: "#383414", 0.75: "#67641f", 1: "#a19a45"})
    withered = 0.1 + 0.22 * grain(22, slope=0.5) + 0.3 * each_of(tuft, 24)
    return mixed(withered, green, brown), 0.15 + ndimage.gaussian_filter(height, 1, mode="wrap"), 0.97 - 0.12 * light


def snow() -> Maps:
    height = 0.5 + 0.07 * grain(23, 2, 1.1) + 0.004 * grain(24, slope=0)
    light = 9 * (height - ndimage.gaussian_filter(height, 10, mode="wrap")) + 0.13 * grain(25, 0.5, -0.4)
    return ramp(light, {-1: "#b9c6d8", 0: "#e3e9f1", 0.8: "#fbfcfe"}), height, 0.7 + 0.06 * grain(26, 0.5, -0.4)


def masonry(labels: np.ndarray, depth: Array, bevel: float, stone: dict[float, str], joint: dict[float, str]) -> Maps:
    """Weathered stones. `depth` is each pixel's distance inwards from its stone's edge."""
    rows, columns = np.indices(labels.shape)
    own = (rows + 97 * labels) % SIDE, (columns + 211 * labels) % SIDE  # So that no marking runs on across a joint.
    depth = depth + 0.9 * grain(7, 0.8, 0.1) - 2 * np.maximum(noise(SIDE, 4, 8) - 1.2, 0)
    face, speckle = (depth / 1.5).clip(0, 1), grain(9, 0.5, -0.15)
    height = 0.2 + face * (0.1 * each_of(labels, 11) + 0.035 * grain(12, slope=0.8)[own]) + 0.008 * speckle
    height += 0.45 * (1 - np.exp(-np.maximum(depth, 0) / bevel))
    colour = mixed(face, ramp(speckle, joint), ramp(each_of(labels, 13) + 0.13 * grain(14, slope=0.3)[own], stone))
    hollows = height - ndimage.gaussian_filter(height, 4, mode="wrap")
    return colour * (1 + 0.055 * speckle + 1.3 * hollows)[..., None], height, 0.95 - 0.25 * face + 0.04 * speckle


def blocks() -> Maps:
    """Sandstone in a running bond that tiles."""
    (rows, columns), tall, wide = np.indices((SIDE, SIDE)), SIDE / 6, SIDE / 3
    course, down = np.divmod((rows + 40) % SIDE, tall)
    number, across = np.divmod((columns + 60 + course * wide / 2) % SIDE, wide)
    depth = np.minimum(np.minimum(down, tall - down), np.minimum(across, wide - across)) - 3
    stone = {-0.2: "#9d8866", 0.4: "#c0a97f", 0.8: "#cdbb96", 1.2: "#d9ceb3"}
    return masonry((3 * course + number).astype(int), depth, 3, stone, {-2: "#5f574a", 2: "#8f8674"})


def cobbles() -> Maps:
    """Rounded cells, whose centres have been spread evenly by Lloyd's algorithm."""
    points = np.indices((SIDE, SIDE)).reshape(2, -1).T.astype(float)
    centres = np.random.default_rng(15).random((90, 2)) * SIDE
    for _ in range(4):
        owners = KDTree(centres, boxsize=SIDE).query(points)[1]
        steps = (points - centres[owners] + SIDE / 2) % SIDE - SIDE / 2
        centres = (centres + [steps[owners == each].mean(axis=0) for each in range(len(centres))]) % SIDE
    distances, owners = KDTree(centres, boxsize=SIDE).query(points, 5)
    depth = -3 * np.log(np.exp((distances[:, :1] - distances[:, 1:]) / 6).sum(axis=1)) - 1.5
    stone = {-0.2: "#5c5d60", 0.35: "#7d7c78", 0.75: "#938a7c", 1.2: "#a79783"}
    joint = {-2.0: "#2f2a22", 2.0: "#6a5f4c"}
    return masonry(owners[:, 0].reshape(SIDE, SIDE), depth.reshape(SIDE, SIDE), 7, stone, joint)


def save(name: str, image: np.ndarray) -> None:
    (EXAMPLES / name).parent.mkdir(parents=True, exist_ok=True)
    picture = Image.fromarray(np.rint(255 * image.clip(0, 1)).astype(np.uint8))
    picture.save(EXAMPLES / name, quality=88, subsampling=0, optimize=True)


def save_photographs(colours: dict[str, Array]) -> None:
    """The faults that photographs have, and other plain pictures."""
    wall, pebbles = colours["bricks"], colours["gravel"][:384, :384]
    down, across = np.indices((384, 384, 1))[:2] / 384
    save("photos/flash.jpg", pebbles * (0.5 + 0.85 * np.exp(-((down - 0.4) ** 2 + (across - 0.6) ** 2) / 0.07)))
    corners = np.reshape([90, 60, 330, 15, 368, 360, 22, 308], (4, 2))
    back = transform.ProjectiveTransform.from_estimate(corners, 384 * np.array([[0, 0], [1, 0], [1, 1], [0, 1]]) + 64)
    save("photos/tilted.jpg", transform.warp(wall, back, output_shape=(384, 384), order=3, mode="symmetric"))
    distance = np.hypot(down - 0.55, across - 0.45)
    iron = (0.24 + 0.09 * np.tanh(3 * np.sin(330 * distance)) + 0.02 * grain(16)[:384, :384, None]) * (1.1, 0.95, 0.85)
    save("photos/drain.jpg", np.where(distance < 0.15, iron, pebbles))
    save("photos/vent.jpg", np.where(distance < 0.15, iron, wall[:384, :384]))
    save("photos/drain_mask.png", distance[..., 0] < 0.16)
    save("photos/path_mask.png", ((np.abs(down - 0.5 - 0.15 * np.sin(2 * np.pi * across)) - 0.12) / 0.2)[..., 0])
    veins = [np.exp(-np.abs(grain(seed, 2, 1.3)) / width) for seed, width in ((17, 0.05), (18, 0.12), (19, 0.5))]
    save(
        "photos/marble.jpg",
        ramp(np.dot([0.5, 0.3, 0.25], np.stack(veins, 1)), {0: "#efece6", 0.3: "#c9c8c6", 0.9: "#55575c"}),
    )
    save("photos/rings.png", 0.5 + 0.5 * np.cos(np.hypot(*np.indices((256, 256)) - 128.0) / 11))
    for number, (top, left) in enumerate(np.ndindex(2, 2)):
        save(f"five/{number}.jpg", colours["gravel"][256 * top :, 256 * left :][:160, :160])
    save("five/4.jpg", colours["grass"][:160, :160])
    for name in "grass", "cobbles":
        small = Image.open(EXAMPLES / name / f"{name}_color.jpg").crop((0, 0, 224, 224)).reduce(7).quantize(5)
        save(f"pixels/{name}.png", np.asarray(small.convert("RGB")) / 255)


def save_drawings() -> None:
    down, across = np.indices((8, 7)).reshape(2, -1)
    centres, points = np.c_[down / 8, (across + down / 2) / 7 % 1] * SIDE, np.indices((SIDE, SIDE)).transpose(1, 2, 0)
    nearest, second = np.moveaxis(KDTree(centres, boxsize=SIDE).query(points, 2)[0], 2, 0)
    save("drawings/hexagons.png", second - nearest > 5)
    save("drawings/green.png", np.tile([0.27, 0.47, 0.4], (16, 16, 1)))


def save_clouds() -> None:
    """A ring, a cross and a square, of 200 points each."""
    turns, steps = np.exp(2j * np.pi * np.arange(200) / 200), np.linspace(-1, 1, 100)
    square = turns / np.maximum(np.abs(turns.real), np.abs(turns.imag))
    random = np.random.default_rng(0)
    (EXAMPLES / "clouds").mkdir(exist_ok=True)
    for name, shape in {"ring": turns - 3, "cross": np.append(steps, 1j * steps) + 3, "square": square + 4j}.items():
        points = np.c_[shape.real, shape.imag] + random.normal(0, 0.03, (200, 2))
        np.savetxt(EXAMPLES / "clouds" / f"{name}.csv", points, "%.3f", ",", header="x,y", comments="")


def main() -> None:
    colours = {}
    for make in bricks, blocks, cobbles, gravel, grass, moss, snow:
        name, (colour, height, roughness) = make.__name__, make()
        down, across = np.gradient(RISE * height)
        normal = unit_normals(np.dstack([-across, down, np.ones_like(down)]) / 2 + 0.5)
        maps: dict[str, np.ndarray] = {"color": colour, "normal_gl": normal, "height": height, "roughness": roughness}
        for word, image in maps.items():
            save(f"{name}/{name}_{word}.jpg", image)
        colours[name] = colour
    save_photographs(colours)
    save_drawings()
    save_clouds()


if __name__ == "__main__":
    main()
