// Painting with an input, and erasing.
import {add, byId, clamp, isTyping} from "./dom.js";
import {edit, setTools, watch} from "./link.js";

const ERASER = -1, GROWTH = 1.25, PLACES = [-4, 5];  // As the server has them.
const brushes = byId("brushes"), radius = byId("radius"), followers = [];
let brush = null, numbers = "";

export const hasBrush = () => brush !== null;
export const brushRadius = () => radius.valueAsNumber;
export const isOnPicture = (place, times) => place.every(each => each >= 0 && each <= times);
export const followBrush = follower => followers.push(follower);

/** Returns what leads a stroke to a place in tiles. It begins where it first meets the picture, which is `times` wide. */
export function newStroke(times) {
  const [softness, opacity] = ["softness", "opacity"].map(id => byId(id).valueAsNumber);
  let last = null, origin = null, radius = null;
  const inTile = place => place.map((each, axis) => Number(clamp(each - origin[axis], ...PLACES).toFixed(5)));
  return place => {
    if (!origin) {
      const from = last ?? place;
      const way = Array.from({length: 101}, (_, step) => from.map((each, axis) => each + (place[axis] - each) * step / 100));
      const start = way.find(each => isOnPicture(each, times));
      [last, origin] = [start ?? place, start?.map(Math.floor)];
      if (!origin) return;
    }
    const more = radius === brushRadius();  // With a new size it goes on as another stroke, in the same step to undo.
    if (more && Math.hypot(place[0] - last[0], place[1] - last[1]) < radius / 6) return;
    radius = brushRadius();
    const points = more || String(last) === String(place) ? [place] : [last, place];
    edit({kind: "paint", item: brush, radius, softness, opacity, more, points: points.map(inTile)});
    last = place;
  };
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
  if (numbers !== (numbers = String(items.map(item => [item.number, item.name])))) {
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
