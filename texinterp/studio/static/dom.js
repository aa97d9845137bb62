// Small helpers for the page. Users' text goes in only as textContent.

export const byId = id => document.getElementById(id);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const ARROWS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]};

export function add(parent, tag, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

/** Put an element at shares of its parent's width and height. */
export function place(element, [x, y]) {
  Object.assign(element.style, {left: `${100 * x}%`, top: `${100 * y}%`});
}

/** A pointer's place, as shares of an element's width and height. */
export function within(element, event) {
  const box = element.getBoundingClientRect();
  return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
}

/** Give a menu these values and texts. Its choice stays if it can. */
export function offer(menu, choices) {
  if (menu.dataset.choices === JSON.stringify(choices)) return;
  const chosen = menu.value;
  menu.dataset.choices = JSON.stringify(choices);
  menu.replaceChildren(...choices.map(([value, text]) => new Option(text, value)));
  if (choices.some(([value]) => String(value) === chosen)) menu.value = chosen;
}

// A control that is marked data-once changes what lies under the pointer. So the rest of a double click on it is void.
const DOUBLE = {time: 500, distance: 6};
let spent = null;

function isEcho(event) {
  if (!spent || event.timeStamp - spent.timeStamp > DOUBLE.time) return event.detail > 1 && event.target.closest("[data-once]");
  const distance = Math.hypot(event.clientX - spent.clientX, event.clientY - spent.clientY);
  return spent.detail ? distance < DOUBLE.distance : event.target === spent.target;
}

for (const kind of ["pointerdown", "click"]) {
  addEventListener(kind, event => {
    if (isEcho(event)) {
      event.stopImmediatePropagation();
      event.preventDefault();
    } else if (kind === "click" && event.target.closest("[data-once]")) spent = event;
  }, true);
}

/** A number that is being typed is left alone. */
export function fill(field, value) {
  if (document.activeElement !== field) field.value = value;
}

/** A group of buttons of which one is pressed. Returns what presses one. */
export function switcher(group, choose) {
  for (const button of group.children) button.onclick = () => choose(button.value);
  return value => [...group.children].forEach(button => button.setAttribute("aria-pressed", button.value === value));
}

/** Whether a key is meant for a field of text. */
export const isTyping = event => ["number", "text"].includes(event.target.type);

/** `start` is given the first event of a drag, and returns {move, end} or nothing. */
export function onDrag(element, start) {
  element.addEventListener("pointerdown", first => {
    const drag = first.button === 0 && start(first);
    if (!drag) return;
    const over = new AbortController(), until = {signal: over.signal};
    element.setPointerCapture(first.pointerId);
    element.addEventListener("pointermove", drag.move, until);
    element.addEventListener("lostpointercapture", () => { over.abort(); drag.end?.(); }, until);
  });
}

/** `move` is given a step across and down, and the event. */
export function onArrows(element, move) {
  element.addEventListener("keydown", event => {
    if (!ARROWS[event.key]) return;
    event.preventDefault();
    move(...ARROWS[event.key].map(step => step * (event.shiftKey ? 5 : 1)), event);
  });
}
