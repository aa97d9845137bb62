// The pad. It and the sliders set the same weights.
import {add, byId, onArrows, onDrag, place, within} from "./dom.js";
import {edit, watch} from "./link.js";
import {cornersOf, movedTo, pointOf, weightsAt, withWeight} from "./weights.js";

const STEP = 0.025;
const pad = byId("pad"), followers = [];
let weights = [], mixed = [], numbers = "";  // `mixed` are the last weights in which no input was alone.

const isAlone = weight => weight > 1 - 1e-4;
export const currentWeights = () => weights;
export const followWeights = follower => followers.push(follower);

function show(value) {
  weights = value;
  if (!weights.some(isAlone)) mixed = weights;
  if (weights.length > 1) place(byId("point"), pointOf(weights));
  followers.forEach(follower => follower(weights));
}

function setWeights(value) {
  if (String(value) === String(weights)) return;
  show(value);
  edit({kind: "weights", value});
}

/** Back from the end of its slider, an input shares with the others as it did before. */
export const setWeight = (index, weight) => setWeights(withWeight(isAlone(weights[index]) ? mixed : weights, index, weight));

onDrag(pad, first => {
  if (first.target === byId("point")) {  // It is picked up, and does not jump.
    const before = weights, offset = pointOf(weights).map((share, axis) => share - within(pad, first)[axis]);
    return {move: event => setWeights(movedTo(before, within(pad, event).map((share, axis) => share + offset[axis])))};
  }
  const move = event => setWeights(weightsAt(within(pad, event), weights.length));
  move(first);
  return {move};
});
onArrows(pad, (across, down) => {
  const [x, y] = pointOf(weights);
  setWeights(movedTo(weights, [x + STEP * across, y + STEP * down]));
});

watch(({items}) => {
  pad.hidden = items.length < 2;
  pad.classList.toggle("line", items.length === 2);
  if (numbers !== (numbers = String(items.map(item => item.number)))) {
    const corners = cornersOf(items.length);
    mixed = items.map(() => 1 / items.length);
    pad.querySelector("polygon").setAttribute("points", corners.flat().map(share => 100 * share).join(" "));
    byId("corners").replaceChildren();
    items.forEach((item, index) => {
      place(add(byId("corners"), "img", {src: `pictures/${item.number}`, alt: item.name}), corners[index]);
    });
  }
  show(items.map(item => item.weight));
});
