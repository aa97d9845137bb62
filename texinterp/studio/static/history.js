// Undo and redo.
import {byId, isTyping} from "./dom.js";
import {edit, watch} from "./link.js";

byId("undo").onclick = byId("editor-undo").onclick = () => edit({kind: "undo"});
byId("redo").onclick = () => edit({kind: "redo"});

document.addEventListener("keydown", event => {
  const kind = {z: event.shiftKey ? "redo" : "undo", y: "redo"}[event.key?.toLowerCase()];
  // A name that is being typed has an undo of its own.
  if (!kind || !(event.ctrlKey || event.metaKey) || event.altKey || event.target.type === "text") return;
  if (isTyping(event)) event.target.blur();
  event.preventDefault();
  edit({kind});
});

watch(({canUndo, canRedo}) => {
  byId("undo").disabled = byId("editor-undo").disabled = !canUndo;
  byId("redo").disabled = !canRedo;
});
