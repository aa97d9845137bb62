// Files and folders that are dropped or chosen, as uploads.
import {byId} from "./dom.js";
import {followEdits, request} from "./link.js";
import {say} from "./messages.js";

const label = document.querySelector("#add p"), invitation = label.textContent;
let landing = Promise.resolve();

/** Once all that was dropped is in the project. */
export const landed = () => landing;

// What was said of a drop, such as that there is no room, may no longer hold.
followEdits(({kind}) => ["remove", "undo", "redo"].includes(kind) && say("", "drop"));

/** Pairs of a name within the drop and a file. */
async function* filesIn(entry) {
  if (entry.isFile) {
    yield [entry.fullPath.slice(1), await new Promise((resolve, reject) => entry.file(resolve, reject))];
    return;
  }
  const reader = entry.createReader();
  for (let some; (some = await new Promise((resolve, reject) => reader.readEntries(resolve, reject))).length;) {
    for (const each of some) yield* filesIn(each);
  }
}

/** One drop waits for the one before. */
function upload(sources) {
  say("", "drop");
  landing = landing.then(() => send(sources));
}

async function send(sources) {
  try {
    const {drop} = await request("POST", "drops");
    for (const source of sources) {
      for await (const [name, file] of source) {
        label.textContent = `Reading ${name}…`;
        await request("PUT", `drops/${drop}?name=${encodeURIComponent(name)}`, file);
      }
    }
    const {messages} = await request("POST", `drops/${drop}`);
    if (messages.length) say(messages.join("\n"), "drop");
  } catch (error) {
    say(error.message, "drop");
  }
  label.textContent = invitation;
}

for (const id of ["files", "folder"]) {
  byId(`add-${id}`).onclick = () => byId(id).click();
  byId(id).onchange = ({target}) => {
    upload([[...target.files].map(file => [file.webkitRelativePath || file.name, file])]);
    target.value = "";
  };
}

document.ondragstart = event => event.preventDefault();
document.ondragover = event => {
  event.preventDefault();
  document.body.classList.add("dropping");
};
document.ondragleave = () => document.body.classList.remove("dropping");
document.ondrop = event => {
  event.preventDefault();
  document.body.classList.remove("dropping");
  const items = [...event.dataTransfer.items].filter(item => item.kind === "file");
  if (!items.length) return;
  upload(items.map(item => {  // These can be had only during the event.
    const entry = item.webkitGetAsEntry(), file = item.getAsFile();
    return entry?.isDirectory ? filesIn(entry) : [[file.name, file]];
  }));
};
