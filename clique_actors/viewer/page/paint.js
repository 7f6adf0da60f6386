// A field of the nodes' state as their colours, another as arrows, and the menus that choose them.
import { byId, clamp, element } from "./dom.js";
import { isWeighted } from "./edges.js";
import { hasForest } from "./marks.js";
import { run } from "./run.js";
import { change, state } from "./state.js";
import { fieldNamed, textsAt } from "./states.js";
import { colours } from "./surface.js";

const MOST_FIELDS = 50;

// The colours of this round, or null if no field is chosen.
export function paintAt(round) {
  const field = fieldNamed.get(state.colour);
  if (!field) return null;
  const key = field.keys.findLast(({ since }) => since <= round);
  const [fills, texts] = [new Map(key.fills), new Map(textsAt(field, round))];
  return {
    key,
    texts,
    fillOf: (node) => fills.get(texts.get(node)) ?? colours.paper,
    // Where the legend cannot name each colour, the value stands beside the node.
    noteOf: (node) => (key.kind === "few" ? undefined : texts.get(node)),
    tipOf: (node) => (field.isLogged || !texts.has(node) ? "" : `returned ${texts.get(node)}`),
  };
}

// Returns the places of their heads.
export function drawPointers(surface, points, radius) {
  const ways = textsAt(fieldNamed.get(state.arrows), state.round)
    .filter(([node, text]) => node !== Number(text))
    .map(([node, text]) => [...points[node], ...points[Number(text)]]);
  const width = clamp(1.2 / Math.sqrt(run.n), 0.05, 0.13);
  surface.arrows(ways, radius + 1, { colour: colours.ink, width, from: radius });
  return ways.map(([x1, y1, x2, y2]) => {
    const back = (radius + 0.4 * surface.em) / (Math.hypot(x2 - x1, y2 - y1) || 1);
    return [x2 + back * (x1 - x2), y2 + back * (y1 - y2)];
  });
}

function swatch(className, background) {
  const made = element("i", className);
  made.style.background = background;
  return made;
}

function keyParts({ key: { kind, fills }, texts }) {
  if (kind === "scale") {
    const ramp = swatch("ramp", `linear-gradient(to right, ${run.palette.scale})`);
    return [element("span", "", fills[0][0], ramp, fills.at(-1)[0])];
  }
  const inUse = new Set(texts.values());
  return fills
    .filter(([text]) => inUse.has(text))
    .map(([text, fill]) => element("span", "", swatch("dot", fill), text));
}

const fieldsOfMenu = {
  colour: run.fields,
  arrows: run.fields.filter((field) => field.holdsIds),
};

export function showKey(paint) {
  byId("key").replaceChildren(...(paint ? keyParts(paint) : []));
  for (const [id, fields] of Object.entries(fieldsOfMenu)) {
    byId(id).value = fields.findIndex((field) => field.name === state[id]);
  }
  byId("weights").checked = state.weights;
}

for (const [id, fields] of Object.entries(fieldsOfMenu)) {
  const option = (words, value) => Object.assign(element("option", "", words), { value });
  byId(id).append(option(id === "colour" && hasForest ? "components" : "none", -1));
  fields.forEach(({ name }, i) => {
    if (i < MOST_FIELDS || name === run.opening[id]) byId(id).append(option(name, i));
  });
  byId(id).parentElement.hidden = fields.length === 0;
  byId(id).addEventListener("change", () => {
    byId(id).blur();
    change({ [id]: fields[byId(id).value]?.name ?? null });
  });
}
byId("weights").parentElement.hidden = !isWeighted;
byId("weights").addEventListener("change", () => change({ weights: byId("weights").checked }));
