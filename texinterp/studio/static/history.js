// Undo and redo. Nothing is undone that the user cannot see.
import {byId, isTyping} from "./dom.js";
import {editedInput} from "./editor.js";
import {edit, isPointerDown, watch} from "./link.js";

function step(kind) {
  if (document.querySelector("dialog[open]") && editedInput() === null) return;
  edit({kind, item: editedInput()});
}

for (const kind of ["undo", "redo"]) byId(kind).onclick = byId(`editor-${kind}`).onclick = () => step(kind);

document.addEventListener("keydown", event => {
  const kind = {z: event.shiftKey ? "redo" : "undo", y: "redo"}[event.key?.toLowerCase()];
  // What is being typed in a dialog has an undo of its own.
  if (!kind || !(event.ctrlKey || event.metaKey) || event.altKey || (isTyping(event) && event.target.closest("dialog"))) return;
  if (isTyping(event)) event.target.blur();
  event.preventDefault();
  if (!isPointerDown()) step(kind);  // A stroke or a drag is finished first.
});

watch(({canUndo, canRedo}) => {
  byId("undo").disabled = !canUndo;
  byId("redo").disabled = !canRedo;
});
