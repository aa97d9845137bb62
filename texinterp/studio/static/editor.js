// Straightening a photograph, and brushing over what to ignore.
import {add, byId, clamp, onArrows, onDrag, place, switcher, within} from "./dom.js";
import {edit, watch} from "./link.js";

const WHOLE = [[0, 0], [1, 0], [1, 1], [0, 1]];
const NAMES = ["Top left", "Top right", "Bottom right", "Bottom left"];
const HINTS = {
  corners: "Drag the corners onto a rectangle of the surface, or move them with the arrow keys.",
  ignore: "Brush over what is not to be used.",
};
const MASKED = " The mask of the run that was reopened applies too, and is not drawn here.";
const dialog = byId("editor"), photo = byId("photo"), canvas = photo.querySelector("canvas"), ring = byId("ignore-ring");
let state = null, item = null, tool = "corners", isDragging = false;

const pressTool = switcher(byId("tool"), value => { tool = value; draw(); });
const inside = point => point.map(share => clamp(share, 0, 1));

const handles = NAMES.map((name, index) => {
  const handle = add(photo, "button", {className: "handle", ariaLabel: `${name} corner`});
  const end = () => { isDragging = false; edit({kind: "corners", item: item.number, value: item.corners}); };
  function moveTo(point) {
    item.corners = (item.corners ?? WHOLE).with(index, inside(point));
    draw();
  }
  onDrag(handle, () => (isDragging = true) && {move: event => moveTo(within(photo, event)), end});
  onArrows(handle, (...steps) => {
    moveTo((item.corners ?? WHOLE)[index].map((share, axis) => share + steps[axis] / 200));
    end();
  });
  return handle;
});

onDrag(canvas, first => {
  if (tool !== "ignore") return null;
  const strokes = [];
  function move(event) {
    const radius = byId("ignore-radius").valueAsNumber, point = inside(within(photo, event));
    if (strokes.at(-1)?.radius !== radius) {
      strokes.push({radius, points: strokes.at(-1)?.points.slice(-1) ?? []});
      item.ignored.push(strokes.at(-1));
    }
    strokes.at(-1).points.push(point);
    draw();
  }
  function end() {
    const gesture = String(Math.random());
    isDragging = false;
    for (const stroke of strokes) edit({kind: "ignore", item: item.number, ...stroke, gesture});
  }
  isDragging = true;
  move(first);
  return {move, end};
});

function draw() {
  const context = canvas.getContext("2d"), {width, height} = canvas, corners = item.corners ?? WHOLE;
  function line(points, strokeStyle, lineWidth) {
    Object.assign(context, {strokeStyle, lineWidth, lineCap: "round", lineJoin: "round"}).beginPath();
    points.forEach(([x, y], index) => context.lineTo(x * width + 0.01 * !index, y * height));
    context.stroke();
  }
  context.clearRect(0, 0, width, height);
  item.ignored.forEach(({points, radius}) => line([points[0], ...points], "#ff00aa99", 2 * radius * Math.min(width, height)));
  line([...corners, corners[0]], "#ffb454", 3);
  handles.forEach((handle, index) => { place(handle, corners[index]); handle.hidden = tool !== "corners"; });
  pressTool(tool);
  Object.assign(byId("reset-corners"), {hidden: tool !== "corners", disabled: !item.corners});
  Object.assign(byId("unignore"), {hidden: tool !== "ignore", disabled: !(item.ignored.length || item.hasIgnoreMask)});
  for (const kind of ["undo", "redo"]) byId(`editor-${kind}`).disabled = !state[`${kind}Within`].includes(item.number);
  byId("ignore-size").hidden = tool !== "ignore";
  byId("editor-hint").textContent = HINTS[tool] + (tool === "ignore" && item.hasIgnoreMask ? MASKED : "");
}

function showRing() {
  ring.hidden = tool !== "ignore" || !canvas.matches(":hover");
  ring.style.width = `${2 * byId("ignore-radius").valueAsNumber * Math.min(canvas.width, canvas.height)}px`;
}

canvas.onpointermove = event => {
  place(ring, inside(within(photo, event)));
  showRing();
};
canvas.onpointerleave = () => ring.hidden = true;
byId("ignore-radius").oninput = showRing;

/** The number of the input that is being edited, or null. */
export const editedInput = () => dialog.open ? item.number : null;

export function openEditor(number) {
  item = structuredClone(state.items.find(each => each.number === number));
  const factor = Math.min(Math.min(580, innerWidth - 100) / item.size[0], (innerHeight - 220) / item.size[1]);
  const [width, height] = item.size.map(side => Math.max(1, Math.round(factor * side)));
  Object.assign(photo.querySelector("img"), {src: `pictures/${number}`, width, height});
  Object.assign(canvas, {width, height});
  byId("editor-name").textContent = item.name;
  dialog.showModal();
  draw();
}

byId("reset-corners").onclick = () => edit({kind: "corners", item: item.number, value: null});
byId("unignore").onclick = () => edit({kind: "unignore", item: item.number});
byId("close-editor").onclick = () => dialog.close();

watch(news => {
  state = news;
  if (!dialog.open || isDragging) return;
  item = structuredClone(state.items.find(each => each.number === item.number));
  if (item) draw();
  else dialog.close();
});
