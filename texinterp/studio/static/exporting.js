// The export dialog.
import {add, byId, fill, offer} from "./dom.js";
import {edit, request, sent, setTools, watch} from "./link.js";
import {say} from "./messages.js";

const ENGINES = {gltf: "glTF", unreal: "Unreal", unity: "Unity", godot: "Godot", three: "three.js", terrain3d: "Terrain3D", materialx: "MaterialX"};
const dialog = byId("export"), fields = [byId("width"), byId("height")], engines = byId("engines");
let state = null, isHalfTyped = false, isStarting = false;

const typedSize = () => fields.map(field => field.valueAsNumber);
const nameOf = engine => ENGINES[engine] ?? engine;
const ask = (method, body) => request(method, "export", JSON.stringify(body)).catch(error => say(error.message));

function warning() {
  if (isHalfTyped) return `Give both sides. One may be up to ${state.mostAspect} times as long as the other.`;
  if (state.tools.ramp && state.covers && state.thickness) return "A ramp has no thickness, so that is left out.";
  const used = state.items.filter(item => item.weight || state.tools.ramp || state.hasPaint || [state.pattern, state.layout].includes(item.number));
  const isKept = state.layout !== null;
  const sides = used.map(item => (item.number === state.layout ? 1 : item.scale) / Math.min(...item.straightened));
  const factor = Math.min(...state.size) * Math.max(...sides);
  if (factor < 1.3 || !(isKept || state.tools.same)) return "";
  return `An input is enlarged ${factor.toFixed(1)} times, and will look soft. ` +
    `Lower its Scale, or ${isKept ? "the Size" : "choose More texture under Picture"}.`;
}

/** Such as "512×512 PNG for Godot and glTF". */
function described(job) {
  const names = new Intl.ListFormat("en-GB").format(job.engines.map(nameOf));
  return `${job.size.join("×")} ${job.format.toUpperCase()}${job.ramp ? " ramp" : ""}${names && ` for ${names}`}`;
}

function status(job) {
  const what = described(job) + (job.isOwn ? "" : ` of the project ${job.project}`);
  const since = job.isOwn && !job.isCurrent ? " You have made changes since; export again to get them." : "";
  return {
    running: `${what}: ${job.stage}…`, done: `${what} is saved in ${job.folder}.${since}`,
    cancelled: `${what} was cancelled.`, failed: `${what} failed. ${job.error}`,
  }[job.state];
}

function showEngines() {
  for (const value of engines.children.length ? [] : state.engines) {
    const label = add(engines, "label");
    add(label, "input", {type: "checkbox", value});
    label.append(` ${nameOf(value)}`);
  }
  for (const box of engines.querySelectorAll("input")) {
    box.disabled = state.tools.ramp && !state.players.includes(box.value);
    box.checked = !box.disabled && state.tools.engines.includes(box.value);
  }
}

function show() {
  const job = state.export ?? {}, isRunning = job.state === "running", isOffered = job.state === "done" && job.isOwn;
  if (!isHalfTyped) fields.forEach((field, axis) => fill(field, state.size[axis]));
  showEngines();
  offer(byId("format"), state.formats.map(name => [name, name.toUpperCase()]));
  byId("same").value = state.tools.same ? "same" : "more";
  byId("same-label").hidden = state.layout !== null;
  byId("format").value = state.tools.format;
  byId("normal").value = state.normal;
  byId("normal-label").hidden = !state.roles.includes("normal");
  byId("sizes").lastElementChild.ariaPressed = !state.isSizeChosen;
  byId("enlarged").textContent = warning();
  Object.assign(byId("progress"), {hidden: !isRunning, value: job.done ?? 0});
  byId("export-status").textContent = job.state ? status(job) : "";
  byId("export-warnings").replaceChildren();
  for (const textContent of job.warnings ?? []) add(byId("export-warnings"), "li", {textContent});
  byId("ramp").value = state.tools.ramp ? "ramp" : "";
  byId("start-export").disabled = isRunning || isStarting || !state.items.length;
  byId("cancel-export").hidden = !isRunning;
  Object.assign(byId("download"), {hidden: !isOffered, textContent: isOffered ? `Download ${described(job)} as zip` : ""});
  byId("open-export").textContent = isRunning ? "Exporting…" : "Export…";
}

function setSize(value) {
  isHalfTyped = false;
  fields.forEach((field, axis) => field.value = (value ?? state.size)[axis]);
  edit({kind: "size", value});
}

// One side alone may not fit the other's old value. Such a size waits in the fields until the other is typed.
fields.forEach((field, axis) => field.onchange = () => {
  const factor = field.valueAsNumber / state.size[axis];
  const size = state.layout === null ? typedSize() : state.size.map(side => Math.round(factor * side));
  if (Math.max(...size) <= state.mostAspect * Math.min(...size)) return setSize(size);
  isHalfTyped = true;
  byId("enlarged").textContent = warning();
});
for (const button of byId("sizes").querySelectorAll("button")) {
  button.onclick = () => setSize(button.value ? state.size.map(side => Math.round(side * button.value / Math.max(...state.size))) : null);
}
byId("same").onchange = ({target}) => setTools({same: target.value === "same"});
byId("ramp").onchange = ({target}) => setTools({ramp: Boolean(target.value)});
engines.onchange = () => setTools({engines: [...engines.querySelectorAll(":checked")].map(box => box.value)});
byId("format").onchange = ({target}) => setTools({format: target.value});
byId("normal").onchange = ({target}) => edit({kind: "normal", value: target.value});
byId("open-export").onclick = () => dialog.showModal();
byId("close-export").onclick = () => dialog.close();
dialog.addEventListener("close", () => {
  isHalfTyped = false;
  show();
});
byId("cancel-export").onclick = () => ask("DELETE");
byId("start-export").onclick = async () => {
  if (isHalfTyped) edit({kind: "size", value: typedSize()});  // The server says what is wrong with it.
  isStarting = byId("start-export").disabled = true;
  const isStarted = await sent() && await ask("POST", {});
  isStarting = false;
  if (!isStarted || state.export?.state !== "running") show();
};
byId("download").onclick = async event => {
  event.preventDefault();  // A browser would not say why a download failed.
  if (await ask("GET")) Object.assign(document.createElement("a"), {href: byId("download").href, download: ""}).click();
};

watch(news => { state = news; show(); });
