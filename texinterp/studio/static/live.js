// Follows the pad and the brush at once, with the shader of ramps, until the true picture comes. See live.py.
import {clamp} from "./dom.js";
import {followEdits, request, watch} from "./link.js";
import {PLAYER_VIEWS, RampPlayer, decodedArrays} from "./player.js";
import {showLive} from "./stage.js";

const canvas = document.createElement("canvas");
let player, wanted = null, prepared = null, shownTarget = null, numbers = [];
// Of the last true picture: its weights, the planes of its paint, and for more than two inputs its own layers.
let start = null, weights = [], planes = null, stroke = null, isDue = false;

async function prepare(id) {
  try {
    player ??= new RampPlayer(canvas);
    const live = await request("GET", "live"), images = live.arrays && await decodedArrays(live.arrays);
    if (live.id !== id || wanted !== id) return;
    [canvas.width, canvas.height] = live.size;
    player.load(live);
    if (!live.targets) player.show(images, "LINEAR");
    player.program("color");
    [prepared, shownTarget] = [{...live, images}, null];
    document.body.dataset.live = "";
  } catch {
    // Without WebGL2, each move waits for its true picture.
  }
}

watch(({live, items}) => {
  numbers = items.map(item => item.number);
  if (wanted === (wanted = live)) return;
  prepared = null;
  delete document.body.dataset.live;
  if (live) prepare(live);
});

export async function startOf(frame) {
  if (!frame.start) return null;
  const bytes = atob(frame.start.paint), area = bytes.length / (frame.start.weights.length + 1);
  const paint = Float32Array.from(bytes, letter => letter.charCodeAt(0) / 255);
  const images = frame.start.arrays && await decodedArrays(frame.start.arrays);
  return {...frame.start, images, area, paint, green: frame.normal === "dx" ? -1 : 1};
}

export function startFrom(value) {
  [start, weights, planes, shownTarget] = [value, value?.weights, value?.paint, null];
}

/** As `coverage` in strokes.py. */
function paint({item, radius, softness, opacity, more, points}) {
  const {area, columns} = start, rows = area / columns, reach = Math.max(radius * Math.min(columns, rows), 0.75);
  if (!more || stroke?.covered.length !== area) stroke = {beneath: planes, covered: new Float32Array(area), last: null};
  for (const [across, down] of points) {
    const end = [across * columns - 0.5, down * rows - 0.5], from = stroke.last ?? end;
    const dabs = Math.ceil(Math.hypot(end[0] - from[0], end[1] - from[1]) / Math.max(reach / 4, 0.5)) || 1;
    for (let dab = 1; dab <= dabs; dab++) {
      const [left, top] = end.map((each, axis) => from[axis] + (each - from[axis]) * dab / dabs);
      for (let y = Math.floor(top - reach); y <= top + reach + 1; y++) {
        for (let x = Math.floor(left - reach); x <= left + reach + 1; x++) {
          const inside = clamp((reach + 0.5 - Math.hypot(x - left, y - top)) / Math.max(softness * reach, 1), 0, 1);
          const at = (y % rows + rows) % rows * columns + (x % columns + columns) % columns;
          stroke.covered[at] = Math.max(stroke.covered[at], opacity * inside * inside * (3 - 2 * inside));
        }
      }
    }
    stroke.last = end;
  }
  const painted = numbers.includes(item) ? numbers.indexOf(item) : numbers.length, {beneath, covered} = stroke;
  planes = beneath.map((value, at) => value + covered[at % area] * ((Math.floor(at / area) === painted) - value));
}

/** One input's weight at each pixel. */
function fieldOf(planes, weights, input) {
  const {area} = start, bare = planes.subarray(-area);
  return planes.subarray(input * area, (input + 1) * area).map((value, at) => value + weights[input] * bare[at]);
}

/** The weight on the way to the prepared picture that explains most of the move. That is then shown. */
function towardsTarget() {
  const inputs = [...weights.keys()], old = inputs.map(input => fieldOf(start.paint, start.weights, input));
  const now = inputs.map(input => fieldOf(planes, weights, input));
  const gains = [], shares = new Float32Array(start.area);
  /** It fills in the shares at every so many pixels, and returns how much of the move they explain. */
  function along(target, step) {
    let gain = 0;
    for (let at = 0; at < start.area; at += step) {
      let product = 0, square = 1e-9;
      for (let input = 0; input < target.length; input++) {
        const way = target[input] - old[input][at];
        product += (now[input][at] - old[input][at]) * way;
        square += way * way;
      }
      shares[at] = clamp(product / square, 0, 1);
      gain += shares[at] * (2 * product - shares[at] * square);
    }
    return gain;
  }
  for (const target of prepared.targets) gains.push(along(target, 13));
  const best = gains.indexOf(Math.max(...gains));
  if (shownTarget !== (shownTarget = best)) {
    player.show(prepared.images.map((layers, array) => start.images[array].length ? [start.images[array][0], layers[best]] : layers), "LINEAR");
  }
  along(prepared.targets[best], 1);
  return shares;
}

const isReady = () => prepared && start?.weights.length === numbers.length && Boolean(prepared.targets) === Boolean(start.images);

function draw() {
  isDue = false;
  if (!isReady()) return;
  const field = prepared.targets ? towardsTarget() : fieldOf(planes, weights, 1), {columns, green} = start;
  showLive(role => {
    if (!PLAYER_VIEWS.includes(role)) return null;
    player.draw(field, columns, [1, 1], role, green);
    return canvas;
  });
}

followEdits(change => {
  if (!start || !["weights", "paint"].includes(change.kind)) return;
  if (change.kind === "paint") paint(change);
  else weights = change.value;
  if (!isDue && (isDue = true)) queueMicrotask(draw);
});
