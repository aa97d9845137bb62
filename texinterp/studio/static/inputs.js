// The list of inputs.
import {add, byId, fill, offer} from "./dom.js";
import {openEditor} from "./editor.js";
import {edit, watch} from "./link.js";
import {currentWeights, followWeights, setWeight} from "./pad.js";
import {setView} from "./stage.js";

const RELIEF = ["height", "normal", "ao"];
const DERIVED = {auto: "Match the others", [RELIEF]: "Make for all", none: "Leave flat"};
const list = byId("inputs");
let cards = new Map();

function newCard({number: item, size, roles}) {
  const card = byId("input").content.firstElementChild.cloneNode(true), part = path => card.querySelector(path);
  part("img").src = `pictures/${item}`;
  part("small").textContent = `${size.join("×")} · ${String(roles) === "color" ? "picture" : roles.join(", ")}`;
  part(".remove").onclick = () => edit({kind: "remove", item});
  part(".name input").onchange = ({target}) => edit({kind: "title", item, value: target.value});
  part(".seen button").onclick = ({target}) => target.ariaPressed = !(part(".joints").hidden = !part(".joints").hidden);
  part(".weight input").oninput = ({target}) => setWeight([...list.children].indexOf(card), target.valueAsNumber);
  part(".scale input").oninput = ({target}) => {
    part(".scale output").value = `${(2 ** target.value).toFixed(2)}×`;
    edit({kind: "scale", item, value: 2 ** target.value});
  };
  part(".rotate input").oninput = ({target}) => part(".rotate output").value = `${target.value}°`;
  part(".rotate input").onchange = ({target}) => edit({kind: "rotate", item, value: target.valueAsNumber});
  part(".even input").onchange = ({target}) => edit({kind: "even", item, value: target.checked});
  part(".material").onclick = () => {
    derive(RELIEF);
    setView("plane");
  };
  part(".edit").onclick = () => openEditor(item);
  part(".first").onclick = () => edit({kind: "first", item});
  return card;
}

function derive(relief) {
  edit({kind: "derive", value: [...relief, ...byId("ids").checked ? ["id"] : []]});
}
byId("derive").onchange = byId("ids").onchange = () => derive(byId("derive").value.split(","));

/** A command may have asked for only some of the maps. */
function showDerived(words) {
  const chosen = String(words.filter(word => word !== "id")) || "auto", choices = {...DERIVED};
  choices[chosen] ??= `Make ${chosen.replaceAll(",", ", ")}`;
  offer(byId("derive"), Object.entries(choices));
  byId("derive").value = chosen;
  byId("ids").checked = words.includes("id");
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
    const button = add(card, "button", {textContent: "Remove", ariaLabel: `Remove ${name}`, onclick: () => edit({kind: "remove", item})});
    button.dataset.once = "";
  }
}

watch(({items, missing, mode, layout, roles, derive}) => {
  showMissing(missing);
  showDerived(derive);
  const before = String([...cards.keys()]);
  cards = new Map(items.map(item => [item.number, cards.get(item.number) ?? newCard(item)]));
  if (String([...cards.keys()]) !== before) list.replaceChildren(...cards.values());
  items.forEach((item, index) => {
    const part = path => cards.get(item.number).querySelector(path);
    Object.assign(part("b"), {textContent: item.name, title: item.name});
    part(".remove").ariaLabel = `Remove ${item.name}`;
    part(".weight input").ariaLabel = `Weight of ${item.name}`;
    fill(part(".name input"), item.name);
    part(".seen span").textContent = item.seen;
    part(".seen button").hidden = !item.joints;
    if (!item.joints) [part(".joints").hidden, part(".seen button").ariaPressed] = [true, false];
    else if (!part(".joints").src.endsWith(`?${item.joints}`)) part(".joints").src = `joints/${item.number}?${item.joints}`;
    const scale = item.number === layout ? 1 : item.scale;  // A layout fills the result.
    part(".scale input").value = Math.log2(scale);
    part(".scale output").value = `${scale.toFixed(2)}×`;
    if (!part(".rotate input").matches(":active")) {
      part(".rotate input").value = item.rotate;
      part(".rotate output").value = `${Math.round(item.rotate)}°`;
    }
    part(".even input").checked = item.even;
    part(".scale input").disabled = item.number === layout;
    part(".ground").hidden = index > 0 || mode !== "cover";
    part(".material").hidden = items.length > 1 || String(item.roles) !== "color" || RELIEF.every(role => roles.includes(role));
    part(".first").hidden = !index || mode !== "cover";
    for (const kind of ["notes", "warnings"]) {
      part(`.${kind}`).replaceChildren();
      item[kind].forEach(note => add(part(`.${kind}`), "li", {textContent: note}));
    }
  });
  showWeights(currentWeights());
});
