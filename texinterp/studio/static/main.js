// Starts the page, and holds the controls that need no module of their own.
import {byId, fill, switcher} from "./dom.js";
import {edit, listen, watch} from "./link.js";
import {say, unsay} from "./messages.js";
import {showMaps} from "./stage.js";
import "./drop.js";
import "./exporting.js";
import "./inputs.js";
import "./pad.js";

const seed = byId("seed"), pressMode = switcher(byId("mode"), value => edit({kind: "mode", value}));
const pressGeometry = switcher(byId("geometry"), value => edit({kind: "geometry", value}));
let shown = {};

seed.onchange = () => edit({kind: "seed", value: seed.valueAsNumber});
byId("next-seed").onclick = () => edit({kind: "seed", value: seed.value = (seed.valueAsNumber || 0) + 1});
byId("on").onchange = event => edit({kind: "on", value: event.target.value});
byId("detail").onchange = event => edit({kind: "detail", value: 1 + event.target.checked});

function showStatus(picture) {
  document.body.dataset.picture = picture;
  byId("status").textContent = {stale: "Working…", draft: "Draft", sharp: "Sharp", failed: "Not updated"}[picture];
}

watch(state => {
  pressMode(state.mode);
  pressGeometry(state.geometry);
  byId("shapes").hidden = state.mode === "cover";
  fill(seed, state.seed);
  byId("on").value = state.on;
  byId("on-label").hidden = state.mode !== "cover";
  byId("detail").checked = state.detail > 1;
  showStatus(shown.revision !== state.revision ? "stale" : shown.error ? "failed" : shown.sharp ? "sharp" : "draft");
});

async function decoded([role, content]) {
  const image = Object.assign(new Image(), {src: `data:image/png;base64,${content}`});
  await new Promise((resolve, reject) => Object.assign(image, {onload: resolve, onerror: reject}));
  return [role, image];
}

listen(async frame => {
  showMaps(Object.fromEntries(await Promise.all(Object.entries(frame.maps ?? {}).map(decoded))), frame.normal);
  if (frame.error) say(frame.error);
  else unsay(shown.error);
  shown = frame;
  document.dispatchEvent(new CustomEvent("picture", {detail: {revision: frame.revision, sharp: frame.sharp}}));
});
