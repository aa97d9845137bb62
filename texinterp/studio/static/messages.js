// The one place where messages are shown: over the top of the picture, or in the dialog that is open.
import {byId} from "./dom.js";

const box = byId("message");
const texts = new Map();  // By topic. A new one replaces only that of its own topic.

function show() {
  (document.querySelector("dialog[open]") ?? byId("viewport")).append(box);
  box.firstChild.textContent = [...new Set(texts.values())].filter(Boolean).join("\n");
  box.hidden = !box.firstChild.textContent;
}

export function say(text, topic = "refusal") {
  if (!text && !texts.get(topic)) return;
  texts.set(topic, text);
  show();
}

box.lastChild.onclick = () => {
  texts.clear();
  show();
};

// A refusal is about what was tried in the dialog. Why the picture failed still holds.
for (const dialog of document.querySelectorAll("dialog")) {
  dialog.addEventListener("close", () => {
    texts.delete("refusal");
    show();
  });
}
