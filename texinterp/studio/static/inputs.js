// The list of inputs.
import {add, byId} from "./dom.js";
import {openEditor} from "./editor.js";
import {edit, watch} from "./link.js";
import {currentWeights, followWeights, setWeights} from "./pad.js";
import {withWeight} from "./weights.js";

const list = byId("inputs");
let cards = new Map();

function newCard({number: item, name, size, roles}) {
  const card = byId("input").content.firstElementChild.cloneNode(true), part = path => card.querySelector(path);
  part("img").src = `pictures/${item}`;
  Object.assign(part("b"), {textContent: name, title: name});
  part("small").textContent = `${size.join("×")} · ${String(roles) === "color" ? "picture" : roles.join(", ")}`;
  Object.assign(part(".remove"), {ariaLabel: `Remove ${name}`, onclick: () => edit({kind: "remove", item})});
  part(".weight input").ariaLabel = `Weight of ${name}`;
  part(".weight input").oninput = ({target}) => {
    setWeights(withWeight(currentWeights(), [...list.children].indexOf(card), target.valueAsNumber));
  };
  part(".scale input").oninput = ({target}) => {
    part(".scale output").value = `${(2 ** target.value).toFixed(2)}×`;
    edit({kind: "scale", item, value: 2 ** target.value});
  };
  part(".rotate input").oninput = ({target}) => part(".rotate output").value = `${target.value}°`;
  part(".rotate input").onchange = ({target}) => edit({kind: "rotate", item, value: target.valueAsNumber});
  part(".even input").onchange = ({target}) => edit({kind: "even", item, value: target.checked});
  part(".edit").onclick = () => openEditor(item);
  part(".first").onclick = () => edit({kind: "first", item});
  return card;
}

function showWeights(weights) {
  [...list.children].forEach((card, index) => {
    Object.assign(card.querySelector(".weight input"), {value: weights[index], disabled: weights.length < 2});
    card.querySelector(".weight output").value = `${Math.round(100 * weights[index])}%`;
  });
}
followWeights(showWeights);

function showMissing(missing) {
  const shown = byId("missing");
  if (shown.dataset.numbers === (shown.dataset.numbers = String(missing.map(each => each.number)))) return;
  shown.replaceChildren();
  for (const {number: item, name, problem} of missing) {
    const card = add(shown, "li");
    add(card, "b", {textContent: name});
    add(card, "span", {textContent: `${problem} Its settings and strokes are kept for when it is back.`});
    add(card, "button", {textContent: "Remove", ariaLabel: `Remove ${name}`, onclick: () => edit({kind: "remove", item})});
  }
}

watch(({items, missing, mode}) => {
  showMissing(missing);
  const before = String([...cards.keys()]);
  cards = new Map(items.map(item => [item.number, cards.get(item.number) ?? newCard(item)]));
  if (String([...cards.keys()]) !== before) list.replaceChildren(...cards.values());
  items.forEach((item, index) => {
    const part = path => cards.get(item.number).querySelector(path);
    part(".scale input").value = Math.log2(item.scale);
    part(".scale output").value = `${item.scale.toFixed(2)}×`;
    if (!part(".rotate input").matches(":active")) {
      part(".rotate input").value = item.rotate;
      part(".rotate output").value = `${Math.round(item.rotate)}°`;
    }
    part(".even input").checked = item.even;
    part(".first").hidden = !index || mode !== "cover";
    for (const kind of ["notes", "warnings"]) {
      part(`.${kind}`).replaceChildren();
      item[kind].forEach(note => add(part(`.${kind}`), "li", {textContent: note}));
    }
  });
  showWeights(currentWeights());
});
