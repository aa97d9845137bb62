// The project's name, and New, Open and Save as.
import {byId} from "./dom.js";
import {landed} from "./drop.js";
import {request, sent, watch} from "./link.js";
import {say} from "./messages.js";

let shownNotes = "", isChanging = false;

/** What is on its way goes into the old project first. The page reloads when another has been opened. */
async function change(action, name) {
  if (isChanging) return;
  isChanging = true;
  try {
    await landed();
    await sent();
    await request("POST", "projects", JSON.stringify({action, name}));
    byId("saving").close();
    isChanging = action !== "save";
  } catch (error) {
    say(error.message);
    isChanging = false;
  }
}

function entryFor({folder, name, inputs}, isListed) {
  const entry = byId("listed").content.firstElementChild.cloneNode(true), part = path => entry.querySelector(path);
  const title = isListed ? `Take ${name} off the list. Its folder stays.` : `Put ${name} back on the list`;
  Object.assign(part(".open"), {title: folder, onclick: () => change("open", folder)});
  Object.assign(part(".remove"), {title, ariaLabel: title, textContent: isListed ? "×" : "Put back"});
  part(".remove").onclick = async () => await list(isListed ? "DELETE" : "PUT", JSON.stringify(folder)) && (byId("off-list").open = true);
  part("img").src = `projects/picture?folder=${encodeURIComponent(folder)}&at=${Date.now()}`;
  part("b").textContent = name;
  part("small").textContent = inputs.join(", ");
  return entry;
}

async function list(method, body) {
  const {projects, unlisted} = await request(method, "projects", body).catch(error => say(error.message)) ?? {};
  if (!projects) return false;
  byId("projects").replaceChildren(...projects.map(project => entryFor(project, true)));
  byId("unlisted").replaceChildren(...unlisted.map(project => entryFor(project, false)));
  byId("no-projects").hidden = projects.length > 0;
  byId("off-list").hidden = !unlisted.length;
  return true;
}

byId("new-project").onclick = () => change("new");
byId("open-project").onclick = async () => {
  if (await list("GET")) byId("opening").showModal();
};
byId("save-as").onclick = () => byId("saving").showModal();
byId("close-saving").onclick = () => byId("saving").close();
byId("save-form").onsubmit = event => {
  event.preventDefault();
  change("save", byId("new-name").value.trim());
};

watch(({project, unsaved, notes}) => {
  Object.assign(byId("project-name"), {textContent: project.name, title: `Every edit is saved in ${project.folder}`});
  byId("unsaved").textContent = unsaved ?? "";
  if (shownNotes !== (shownNotes = notes.join("\n"))) say(shownNotes, "project");
});
