// The export dialog.
import {byId, fill, offer} from "./dom.js";
import {edit, request, sent, setTools, watch} from "./link.js";
import {say} from "./messages.js";

const ENGINES = {gltf: "glTF", unreal: "Unreal", unity: "Unity", godot: "Godot", terrain3d: "Terrain3D", materialx: "MaterialX"};
const dialog = byId("export"), fields = [byId("width"), byId("height")];
let state = null;

const typedSize = () => fields.map(field => field.valueAsNumber);
const ask = (method, body) => request(method, "export", JSON.stringify(body)).catch(error => say(error.message));

function warning() {
  const used = state.items.filter(item => item.weight || state.hasPaint);
  const factor = Math.max(...used.map(item => item.scale * Math.min(...state.size) / Math.min(...item.size)));
  return factor < 1.3 || byId("same").value !== "same" ? "" : `An input is enlarged ${factor.toFixed(1)} times, and will look soft. ` +
    "Lower its scale, or choose more texture as the layout.";
}

function show() {
  const job = state.export ?? {}, isRunning = job.state === "running";
  fields.forEach((field, axis) => fill(field, state.size[axis]));
  offer(byId("engine"), [["", "None"], ...state.engines.map(name => [name, ENGINES[name] ?? name])]);
  offer(byId("format"), state.formats.map(name => [name, name.toUpperCase()]));
  byId("same").value = state.tools.same ? "same" : "more";
  byId("engine").value = state.tools.engine ?? "";
  byId("format").value = state.tools.format;
  byId("normal").value = state.normal;
  byId("normal-label").hidden = !state.items.some(item => item.roles.includes("normal"));
  byId("sizes").lastElementChild.ariaPressed = !state.isSizeChosen;
  byId("enlarged").textContent = warning();
  Object.assign(byId("progress"), {hidden: !isRunning, value: job.done ?? 0});
  byId("export-status").textContent = {
    running: `${job.stage}…`, done: `Saved in ${job.folder}`, cancelled: "Cancelled.", failed: job.error,
  }[job.state] ?? "";
  byId("start-export").disabled = isRunning || !state.items.length;
  byId("cancel-export").hidden = !isRunning;
  byId("download").hidden = job.state !== "done";
  byId("open-export").textContent = isRunning ? "Exporting…" : "Export…";
}

fields.forEach(field => field.onchange = () => edit({kind: "size", value: typedSize()}));
for (const button of byId("sizes").querySelectorAll("button")) {
  button.onclick = () => {
    if (!button.value) return edit({kind: "size", value: null});
    const value = state.size.map(side => Math.round(side * button.value / Math.max(...state.size)));
    fields.forEach((field, axis) => field.value = value[axis]);
    edit({kind: "size", value});
  };
}
byId("same").onchange = ({target}) => setTools({same: target.value === "same"});
byId("engine").onchange = ({target}) => setTools({engine: target.value || null});
byId("format").onchange = ({target}) => setTools({format: target.value});
byId("normal").onchange = ({target}) => edit({kind: "normal", value: target.value});
byId("open-export").onclick = () => dialog.showModal();
byId("close-export").onclick = () => dialog.close();
byId("cancel-export").onclick = () => ask("DELETE");
byId("start-export").onclick = async () => {
  if (await sent()) ask("POST", {});
};

watch(news => { state = news; show(); });
