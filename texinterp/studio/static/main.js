// Starts the page, and holds the controls that need no module of their own.
import {byId, offer, switcher} from "./dom.js";
import {edit, listen, watch} from "./link.js";
import {say} from "./messages.js";
import {showMaps} from "./stage.js";
import "./drop.js";
import "./exporting.js";
import "./history.js";
import "./inputs.js";
import "./pad.js";
import "./projects.js";
import "./seeds.js";

const pressMode = switcher(byId("mode"), value => edit({kind: "mode", value}));
const pressGeometry = switcher(byId("geometry"), value => edit({kind: "geometry", value}));
let shown = {};

byId("on").onchange = event => edit({kind: "on", value: event.target.value});
byId("thickness").oninput = event => {
  showThickness(event.target.valueAsNumber);
  edit({kind: "thickness", value: event.target.valueAsNumber});
};
for (const kind of ["pattern", "layout"]) {
  byId(kind).onchange = ({target}) => edit({kind, value: target.value ? Number(target.value) : null});
}
byId("palette").onchange = event => edit({kind: "palette", value: event.target.checked ? "keep" : "free"});

function showThickness(value) {
  byId("thickness").value = value;
  byId("thickness").nextElementSibling.value = value.toFixed(2);
}

function showStatus(picture) {
  document.body.dataset.picture = picture;
  byId("status").textContent = {stale: "Working…", draft: "Draft", sharp: "Sharp", failed: "Not updated"}[picture];
}

watch(state => {
  pressMode(state.mode);
  pressGeometry(state.geometry);
  const isCover = state.mode === "cover", named = start => state.items.map(({number, name}) => [number, start + name]);
  offer(byId("pattern"), [["", "By the weights"], ...named("Of ")]);
  offer(byId("layout"), [["", "New"], ...named("As in ")]);
  for (const id of ["on", "pattern", "layout"]) byId(id).value = state[id] ?? "";
  showThickness(state.thickness);
  byId("on-label").hidden = byId("thickness-label").hidden = !isCover;
  byId("pattern-label").hidden = isCover || state.items.length < 2;
  byId("shapes").hidden = byId("pattern-label").hidden || state.pattern !== null || state.layout !== null;
  byId("palette").checked = state.palette === "keep";
  showStatus(shown.revision !== state.revision ? "stale" : shown.error ? "failed" : shown.sharp ? "sharp" : "draft");
});

async function decoded([role, content]) {
  const image = Object.assign(new Image(), {src: `data:image/png;base64,${content}`});
  await new Promise((resolve, reject) => Object.assign(image, {onload: resolve, onerror: reject}));
  return [role, image];
}

listen(async frame => {
  showMaps(Object.fromEntries(await Promise.all(Object.entries(frame.maps ?? {}).map(decoded))), frame);
  say(frame.error ?? "", "picture");
  shown = frame;
  document.dispatchEvent(new CustomEvent("picture", {detail: {revision: frame.revision, sharp: frame.sharp}}));
});
