// The seed, and the strip of those beside it.
import {add, byId, fill} from "./dom.js";
import {edit, watch} from "./link.js";

const field = byId("seed"), strip = byId("strip");
let seeds = [];

function choose(seed) {
  edit({kind: "seed", value: field.value = seed});
}

field.onchange = () => edit({kind: "seed", value: field.valueAsNumber});
byId("earlier-seeds").onclick = () => choose(Math.max(0, seeds[0] - seeds.length));
byId("later-seeds").onclick = () => choose(seeds.at(-1) + 1);

watch(state => {
  if (String(seeds) !== String(seeds = state.strip.map(each => each.seed))) {
    strip.replaceChildren();
    for (const seed of seeds) {
      const button = add(strip, "button", {value: seed, ariaLabel: `Seed ${seed}`, onclick: () => choose(seed)});
      add(button, "img", {alt: "", hidden: true});
      add(button, "span", {textContent: seed});
    }
  }
  state.strip.forEach(({seed, revision}, index) => {
    const button = strip.children[index], image = button.firstChild, address = `seeds/${seed}?${revision}`;
    if (revision !== null && image.getAttribute("src") !== address) image.src = address;
    image.hidden = revision === null || !state.items.length;
    button.classList.toggle("stale", revision !== state.revision);
    button.ariaPressed = seed === state.seed;
  });
  fill(field, state.seed);
  byId("earlier-seeds").disabled = !seeds[0];
});
