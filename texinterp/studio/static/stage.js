// The picture: which view is shown, and what a drag in it does.
import {brushRadius, followBrush, hasBrush, isOnPicture, newStroke} from "./brush.js";
import {byId, clamp, offer, onArrows, onDrag, place, switcher, within} from "./dom.js";
import {Flat} from "./flat.js";
import {request} from "./link.js";
import {litView} from "./lit.js";

const stage = byId("stage"), zoom = byId("zoom"), flat = new Flat(byId("flat"));
// For each lit view: how far it is turned and tilted, and the limits of the tilt.
const orbits = {plane: {angles: [0, 0.93], tilts: [0.15, Math.PI / 2]}, sphere: {angles: [0, 0], tilts: [-1.2, 1.2]}};
let view = "flat", maps = null, frame = {}, light = [-0.45, -0.45], drawLit, toldSide = 0, pointer = [0, 0];
let live = null;  // While the weights move, it draws the map of a role, or gives null.

const wantsLight = () => view === "plane" || view === "sphere";
const isLit = () => !byId("lit").hidden;
const isPainting = () => hasBrush() && !isLit() && flat.tile !== null;
const times = () => view === "repeat" ? 3 : 1;
const pressView = switcher(byId("views"), setView);

export function setView(value) {
  view = value;
  zoom.value = 0;
  draw();
}

function hint() {
  if (!maps) return "Preparing the inputs. The first start on a machine compiles for a while.";
  if (!Object.keys(maps).length) return "Drop a picture in to begin.";
  if (wantsLight()) return isLit() ? "Drag to orbit. Shift-drag moves the light." : "This browser has no WebGL2, so the view is flat.";
  return hasBrush() ? "Drag to paint. [ and ] change the size. Shift-drag moves the view." : "";
}

function showHint() {
  byId("hint").textContent = hint();
  stage.classList.toggle("painting", isPainting());
}

/** The pixels on which a tile's shorter side is shown, so that the sharp picture has as many. */
function tellSide(side) {
  if (toldSide !== (toldSide = side) && !document.hidden) request("POST", "view", String(side)).catch(() => toldSide = 0);
}

function showCursor() {
  const cursor = byId("cursor");
  cursor.hidden = !(isPainting() && stage.matches(":hover") && isOnPicture(flat.inTiles(pointer), times()));
  if (cursor.hidden) return;
  cursor.style.width = `${2 * brushRadius() * Math.min(...flat.tile.size) / devicePixelRatio}px`;
}

function draw() {
  const first = Object.values(maps ?? {})[0];
  if (wantsLight() && drawLit === undefined) drawLit = litView(byId("lit"));
  byId("lit").hidden = !(wantsLight() && drawLit && first);
  byId("flat").hidden = isLit();
  const canvas = byId(isLit() ? "lit" : "flat");
  const [width, height] = [stage.clientWidth, stage.clientHeight].map(side => Math.round(side * devicePixelRatio));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, {width, height});
  const factor = 2 ** zoom.value;
  const role = wantsLight() ? "lit" : byId("map").value;
  if (isLit()) drawLit({maps, live, normal: frame.normal, isSphere: view === "sphere", zoom: factor, light, orbit: orbits[view].angles});
  else flat.draw(live?.(role in maps ? role : "color") ?? maps?.[role] ?? first, times(), factor, frame.hard);
  tellSide(Math.round(isLit() || !first ? factor * Math.min(width, height) : Math.min(...flat.tile.size)));
  showCursor();
  pressView(view);
  byId("map-label").hidden = wantsLight() || byId("map").length < 2;
  showHint();
}

export function showMaps(images, news) {
  [maps, frame, live] = [images, news, null];
  offer(byId("map"), Object.keys(maps).map(role => [role, role]));
  draw();
}

export function showLive(draws) {
  live = draws;
  draw();
  document.dispatchEvent(new CustomEvent("picture", {detail: {live: true}}));
}

function move(across, down, isLight) {
  const orbit = orbits[view];
  if (!isLit()) flat.pan = [flat.pan[0] + across, flat.pan[1] + down];
  else if (isLight) light = [across, down].map((step, axis) => clamp(light[axis] + step, -1, 1));
  else orbit.angles = [orbit.angles[0] + across, clamp(orbit.angles[1] + down, ...orbit.tilts)];
  draw();
}

onDrag(stage, first => {
  if (isPainting() && !first.shiftKey) {
    const leadOn = newStroke(times()), move = event => leadOn(flat.inTiles(within(stage, event)));
    move(first);
    return {move};
  }
  if (!isLit() && !flat.tile) return null;
  let last = first;
  return {
    move: event => {
      const unit = isLit() ? [stage.clientHeight / 2, stage.clientHeight / 2] : flat.tile.size.map(side => side / devicePixelRatio);
      move((event.clientX - last.clientX) / unit[0], (event.clientY - last.clientY) / unit[1], first.shiftKey);
      last = event;
    },
  };
});
onArrows(stage, (across, down, {shiftKey}) => {
  const unit = !isLit() ? -0.05 : shiftKey ? 0.04 : 0.15;
  move(unit * across, unit * down, shiftKey);
});

stage.addEventListener("pointermove", event => {
  place(byId("cursor"), pointer = within(stage, event));
  showCursor();
});
stage.onpointerleave = () => byId("cursor").hidden = true;
stage.addEventListener("wheel", event => {
  event.preventDefault();
  zoom.value = zoom.valueAsNumber - Math.sign(event.deltaY) * clamp(Math.abs(event.deltaY) / 400, 0.05, 0.3);
  draw();
}, {passive: false});
zoom.oninput = byId("map").onchange = draw;
followBrush(() => { showHint(); showCursor(); });
document.addEventListener("visibilitychange", () => { toldSide = 0; draw(); });
byId("lit").addEventListener("webglcontextlost", () => { drawLit = null; draw(); });
new ResizeObserver(draw).observe(stage);
