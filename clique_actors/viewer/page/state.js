// What the viewer has chosen, which the address keeps so that a link leads back to it.
import { clamp } from "./dom.js";
import { edgeBetween } from "./edges.js";
import { run } from "./run.js";
import { fieldNamed } from "./states.js";

const hasArrows = run.traffic.heatGroup === 1;
// Nodes without edges show their state in the view of the messages, if there is one.
const hasGraph = Boolean(run.graph) && (run.edgeCount > 0 || (!hasArrows && run.fields.length > 0));
export const views = [
  ...(hasGraph ? ["graph"] : []),
  ...(run.trips.length ? ["trees"] : []),
  ...(hasArrows ? ["arrows"] : []),
];

// `colour` and `arrows` name fields.
export const state = { ...run.opening, edge: null, view: views[0], zoom: 1, wide: false };

const listeners = [];
let addressTimer;

export const onChange = (listener) => listeners.push(listener);

export function change(choices) {
  Object.assign(state, choices);
  state.round = clamp(state.round, 0, run.lastRound);
  state.zoom = clamp(state.zoom, 1, Math.max(1, run.lastRound / 8));
  if (state.node !== null) state.node = clamp(state.node, 0, run.n - 1);
  for (const listener of listeners) listener();
  // Browsers limit how often the address may change, and playing would pass that limit.
  clearTimeout(addressTimer);
  addressTimer = setTimeout(() => history.replaceState(null, "", address()), 200);
}

export const toggleNode = (node) => change({ node: node === state.node ? null : node });

export function address() {
  const node = state.node === null ? "" : `&node=${state.node}`;
  const edge = state.edge ? `&edge=${state.edge.u}-${state.edge.v}` : "";
  const view = state.view === views[0] ? "" : `&view=${state.view}`;
  const look = ["colour", "arrows", "weights"]
    .filter((key) => state[key] !== run.opening[key])
    .map((key) => `&${new URLSearchParams({ [key]: state[key] ?? "" })}`)
    .join("");
  return `#round=${state.round}${node}${edge}${view}${look}${state.wide ? "&wide" : ""}`;
}

// By the time that a link's event arrives, the timer above may have put the old address back.
export function followAddress(event) {
  const given = new URLSearchParams(new URL(event?.newURL ?? location.href).hash.slice(1));
  const number = (key) => (/^\d+$/.test(given.get(key)) ? Number(given.get(key)) : null);
  const round = number("round");
  const ends = /^(\d+)-(\d+)$/.exec(given.get("edge"));
  const field = (key) => fieldNamed.get(given.get(key) ?? run.opening[key]);
  change({
    colour: field("colour")?.name ?? null,
    arrows: field("arrows")?.holdsIds ? field("arrows").name : null,
    weights: given.has("weights") ? given.get("weights") !== "false" : run.opening.weights,
    edge: (ends && edgeBetween(Number(ends[1]), Number(ends[2]))) ?? null,
    wide: given.has("wide"),
    round: round ?? run.opening.round,
    node: number("node") ?? run.opening.node ?? (round === null ? (run.error?.node ?? null) : null),
    view: views.includes(given.get("view")) ? given.get("view") : views[0],
  });
}
