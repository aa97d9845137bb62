// Starts the page, and holds the controls that need no module of their own.
import {byId, switcher} from "./dom.js";
import {edit, listen, watch} from "./link.js";
import {say, unsay} from "./messages.js";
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
byId("palette").onchange = event => edit({kind: "palette", value: event.target.checked ? "keep" : "free"});

function showStatus(picture) {
  document.body.dataset.picture = picture;
  byId("status").textContent = {stale: "Working…", draft: "Draft", sharp: "Sharp", failed: "Not updated"}[picture];
}

watch(state => {
  pressMode(state.mode);
  pressGeometry(state.geometry);
  byId("shapes").hidden = state.mode === "cover";
  byId("on").value = state.on;
  byId("on-label").hidden = state.mode !== "cover";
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
  if (frame.error) say(frame.error);
  else unsay(shown.error);
  shown = frame;
  document.dispatchEvent(new CustomEvent("picture", {detail: {revision: frame.revision, sharp: frame.sharp}}));
});
