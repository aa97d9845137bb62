// The project's name, and New, Open and Save as.
import {add, byId} from "./dom.js";
import {request, sent, watch} from "./link.js";
import {say} from "./messages.js";

let areNotesShown = false;

/** The page reloads when another project has been opened. */
async function change(action, name) {
  await sent();
  try {
    await request("POST", "projects", JSON.stringify({action, name}));
    byId("saving").close();
  } catch (error) {
    say(error.message);
  }
}

byId("new-project").onclick = () => change("new");
byId("open-project").onclick = async () => {
  const {projects} = await request("GET", "projects").catch(error => say(error.message)) ?? {};
  if (!projects) return;
  byId("projects").replaceChildren();
  for (const folder of projects) {
    const button = add(byId("projects"), "button", {onclick: () => change("open", folder)});
    add(button, "b", {textContent: folder.split(/[\\/]/).at(-1)});
    add(button, "small", {textContent: folder, className: "faint"});
  }
  byId("no-projects").hidden = projects.length > 0;
  byId("opening").showModal();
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
  if (!areNotesShown && notes.length) say(notes.join("\n"));
  areNotesShown = true;
});
