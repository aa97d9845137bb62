// Starts the page, and holds the controls that need no module of their own.
import {byId, offer, switcher} from "./dom.js";
import {edit, followEdits, listen, watch} from "./link.js";
import {startFrom, startOf} from "./live.js";
import {say} from "./messages.js";
import {decoded} from "./player.js";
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
const SLIDERS = ["patches", "dusting", "thickness"];
let shown = {}, newest = null, isMoved = false;

byId("on").onchange = event => edit({kind: "on", value: event.target.value});
for (const kind of SLIDERS) {
  byId(kind).oninput = ({target}) => {
    const value = target.valueAsNumber < 0 && kind === "dusting" ? "auto" : target.valueAsNumber;
    showSlider(kind, value);
    edit({kind, value});
  };
}
for (const kind of ["pattern", "layout"]) {
  byId(kind).onchange = ({target}) => edit({kind, value: target.value ? Number(target.value) : null});
}
byId("palette").onchange = event => edit({kind: "palette", value: event.target.checked ? "keep" : "free"});

/** The word "auto" lies at a slider's lower end. */
function showSlider(id, value) {
  byId(id).value = value === "auto" ? byId(id).min : value;
  byId(id).nextElementSibling.value = value === "auto" ? "Auto" : value.toFixed(2);
}

function showStatus(picture) {
  document.body.dataset.picture = picture;
  byId("status").textContent = {stale: "Working…", small: "Small", sharp: "Sharp", failed: "Not updated"}[picture];
}

watch(state => {
  if (isMoved && newest?.frame.revision === state.revision) show();
  pressMode(state.mode);
  pressGeometry(state.geometry);
  const isCover = state.mode === "cover", named = start => state.items.map(({number, name}) => [number, start + name]);
  offer(byId("pattern"), [["", "By the weights"], ...named("Of ")]);
  offer(byId("layout"), [["", "New"], ...named("As in ")]);
  for (const id of ["on", "pattern", "layout"]) byId(id).value = state[id] ?? "";
  for (const id of SLIDERS) showSlider(id, state[id]);
  byId("covering").hidden = !(isCover || (state.mode === "auto" && state.covers));
  byId("why").textContent = state.mode === "auto" ? state.why : "";
  const hasShapes = !isCover && state.items.length > 1;
  byId("pattern-label").hidden = !hasShapes || ![null, state.pattern].includes(state.layout);
  byId("shapes").hidden = !hasShapes || state.pattern !== null || state.layout !== null ||
    (state.covers && state.items.length === 2 && state.geometry === "auto");
  byId("palette").checked = state.palette === "keep";
  showStatus(shown.revision !== state.revision ? "stale" : shown.error ? "failed" : shown.sharp ? "sharp" : "small");
});

function show() {
  const {frame, maps, start} = newest;
  [shown, isMoved] = [frame, false];
  showMaps(maps, frame);
  startFrom(start);
  say(frame.error ?? "", "picture");
  document.dispatchEvent(new CustomEvent("picture", {detail: {revision: frame.revision, sharp: frame.sharp}}));
}

// A picture that a move has overtaken is not shown.
followEdits(({kind}) => isMoved ||= kind === "weights" || kind === "paint");
listen(async frame => {
  const images = Object.entries(frame.maps ?? {}).map(async ([role, content]) => [role, await decoded(`data:image/png;base64,${content}`)]);
  newest = {frame, maps: Object.fromEntries(await Promise.all(images)), start: await startOf(frame)};
  if (!isMoved) show();
});
