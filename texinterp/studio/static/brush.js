// Painting with an input, and erasing.
import {add, byId, clamp, isTyping} from "./dom.js";
import {edit, setTools, watch} from "./link.js";

const ERASER = -1, GROWTH = 1.25;
const brushes = byId("brushes"), radius = byId("radius"), followers = [];
let brush = null, numbers = "";

export const hasBrush = () => brush !== null;
export const brushRadius = () => radius.valueAsNumber;
export const followBrush = follower => followers.push(follower);

/** Start a stroke at a place in tiles, and return what leads it on. In a repeat, it goes on round the wrap. */
export function startStroke(start) {
  const [softness, opacity] = ["softness", "opacity"].map(id => byId(id).valueAsNumber);
  const shape = {kind: "paint", item: brush, radius: brushRadius(), softness, opacity};
  let last = null, origin = null;
  function leadOn(place) {
    if (last && Math.hypot(place[0] - last[0], place[1] - last[1]) < shape.radius / 6) return;
    const more = origin !== null && place.every((each, axis) => Math.abs(each - origin[axis] - 0.5) < 1.4);
    if (!more) origin = place.map(Math.floor);
    edit({...shape, more, points: [place.map((each, axis) => Number((each - origin[axis]).toFixed(5)))]});
    last = place;
  }
  leadOn(start);
  return leadOn;
}

function show(value) {
  brush = value;
  for (const button of [...brushes.children, byId("eraser")]) button.ariaPressed = button.value === String(brush);
  followers.forEach(follower => follower());
}

/** Choosing the brush in hand puts it down. */
function choose({currentTarget: {value}}) {
  show(value === String(brush) ? null : Number(value));
  setTools({brush});
}

Object.assign(byId("eraser"), {value: ERASER, onclick: choose});
byId("clear").onclick = () => edit({kind: "clear"});
for (const id of ["radius", "softness", "opacity"]) byId(id).oninput = () => setTools({[id]: byId(id).valueAsNumber});

document.addEventListener("keydown", event => {
  const sign = {"[": -1, "]": 1}[event.key], isAltGr = event.getModifierState("AltGraph");
  if (!sign || isTyping(event) || event.metaKey || (event.ctrlKey && !isAltGr)) return;
  const slider = byId("editor").open ? byId("ignore-radius") : radius, now = slider.valueAsNumber;
  slider.value = clamp(now + sign * Math.max(Math.abs(now * GROWTH ** sign - now), slider.step), slider.min, slider.max);
  slider.dispatchEvent(new Event("input"));
  followers.forEach(follower => follower());
});

watch(({items, hasPaint, strokes, tools}) => {
  if (numbers !== (numbers = String(items.map(item => item.number)))) {
    brushes.replaceChildren();
    for (const {number, name} of items) {
      add(add(brushes, "button", {value: number, title: name, onclick: choose}), "img", {src: `pictures/${number}`, alt: name});
    }
  }
  for (const id of ["radius", "softness", "opacity"]) byId(id).value = tools[id];
  byId("painting").disabled = items.length < 2;
  byId("clear").disabled = !(hasPaint || strokes);
  show(items.length > 1 && [ERASER, ...items.map(item => item.number)].includes(tools.brush) ? tools.brush : null);
});
