// The pad. It and the sliders set the same weights.
import {add, byId, onArrows, onDrag, place, within} from "./dom.js";
import {edit, watch} from "./link.js";
import {cornersOf, pointOf, weightsAt} from "./weights.js";

const STEP = 0.025;
const pad = byId("pad"), followers = [];
let weights = [], numbers = "";

export const currentWeights = () => weights;
export const followWeights = follower => followers.push(follower);

function show(value) {
  weights = value;
  if (weights.length > 1) place(byId("point"), pointOf(weights));
  followers.forEach(follower => follower(weights));
}

export function setWeights(value) {
  if (String(value) === String(weights)) return;
  show(value);
  edit({kind: "weights", value});
}

onDrag(pad, first => {
  const move = event => setWeights(weightsAt(within(pad, event), weights.length));
  move(first);
  return {move};
});
onArrows(pad, (across, down) => {
  const [x, y] = pointOf(weights);
  setWeights(weightsAt([x + STEP * across, y + STEP * down], weights.length));
});

watch(({items}) => {
  pad.hidden = items.length < 2;
  pad.classList.toggle("line", items.length === 2);
  if (numbers !== (numbers = String(items.map(item => item.number)))) {
    const corners = cornersOf(items.length);
    pad.querySelector("polygon").setAttribute("points", corners.flat().map(share => 100 * share).join(" "));
    byId("corners").replaceChildren();
    items.forEach((item, index) => {
      place(add(byId("corners"), "img", {src: `pictures/${item.number}`, alt: item.name}), corners[index]);
    });
  }
  show(items.map(item => item.weight));
});
