// The large panel: nodes that can be picked, under the graph, the trees or the round's messages.
import { arrowScene } from "./arrows.js";
import { byId, clamp, element, figure } from "./dom.js";
import { graphScene } from "./graph.js";
import { allChoices, reported } from "./marks.js";
import { paintAt, showKey } from "./paint.js";
import { crashOf, errorAt, isDead, nameOf, run } from "./run.js";
import { state, toggleNode, views } from "./state.js";
import { stateText } from "./states.js";
import { colours, Surface } from "./surface.js";
import { treeScene, tripAt } from "./trees.js";

const VIEWS = ["graph", "trees", "arrows"];
const SCENES = { graph: graphScene, trees: treeScene, arrows: arrowScene };

const network = new Surface("network");
// { points, radius, fillOf(i), detailOf(i), drawOver() }. Point i is node i, unless the scene has
// `nodes` to say otherwise. It may have `find(x, y)` for what lies between the points.
let scene;
let paint;

const nodeAt = (index) => scene.nodes?.[index] ?? index;

function drawNodes() {
  const { points, radius } = scene;
  const error = errorAt(state.round);
  const ring = (point, fill, outline, width) =>
    network.disc(...point, radius + 0.4 * network.em, fill, outline, width);
  if (error && !scene.nodes) {
    const links = error.links.map(([from, to]) => [...points[from], ...points[to]]);
    network.arrows(links, radius + 0.5 * network.em, {
      colour: colours.alarm,
      width: links.length > 4 ? 0.1 : 0.22,
    });
  }
  points.forEach((point, index) => {
    if (nodeAt(index) === state.node) ring(point, colours.glow, colours.ink, 0.1);
    if (nodeAt(index) === error?.node) ring(point, colours.alarm, colours.alarm, 0.3);
  });
  points.forEach(([x, y], index) => {
    network.disc(x, y, radius, scene.fillOf(index), colours.ink, clamp(radius / 80, 0.02, 0.08));
  });
}

function drawDeadNodes() {
  const size = Math.max(3, scene.radius);
  scene.points.forEach(([x, y], index) => {
    if (!isDead(nodeAt(index), state.round)) return;
    network.disc(x, y, scene.radius, `${colours.rule}cc`, colours.muted);
    const cross = [
      [x - size, y - size, x + size, y + size],
      [x - size, y + size, x + size, y - size],
    ];
    network.lines(cross, { colour: colours.ink, width: 0.14 });
  });
}

// Between two trips there are no trees to show, so another view stands in.
function shownView() {
  if (state.view !== "trees" || tripAt(state.round)) return state.view;
  return views.includes("arrows") ? "arrows" : views.find((view) => view !== "trees");
}

function blankScene(_, begin) {
  begin("Trees", "");
  return { points: [], drawOver() {} };
}

export function drawNetwork() {
  if (!state.view) return;
  const view = shownView();
  const standIn = view === state.view ? "" : "No values are on a tree in this round.";
  byId("panels").classList.toggle("wide", state.wide);
  byId("widen").setAttribute("aria-pressed", state.wide);
  paint = paintAt(state.round);
  showKey(paint);
  byId("legend").hidden = view !== "graph" && view !== "arrows";
  byId("graph-legend").hidden = view !== "graph";
  byId("show-trees").classList.toggle("inviting", Boolean(tripAt(state.round)));
  for (const own of views) byId(`show-${own}`).setAttribute("aria-pressed", own === state.view);
  const begin = (title, caption, [claim, reason] = []) => {
    // Text first: its height decides how much room the canvas has.
    byId("network-title").textContent = title;
    byId("network-caption").textContent = caption;
    byId("explanation").replaceChildren(element("b", "", claim ?? ""), reason ?? standIn);
    network.clear();
  };
  scene = (SCENES[view] ?? blankScene)(network, begin, paint);
  drawNodes();
  scene.drawOver();
  drawDeadNodes();
}

network.respond((x, y) => {
  const distances = scene.points.map(([px, py]) => Math.hypot(px - x, py - y));
  const index = distances.reduce((best, own, i) => (own < distances[best] ? i : best), 0);
  const gap = (distances[index] ?? Infinity) - (scene.radius ?? 0);
  const between = gap > 0.15 * network.em && scene.find?.(x, y);
  if (between || gap > 0.6 * network.em) return between;
  const node = nodeAt(index);
  const facts = [
    nameOf(node) + scene.detailOf(index),
    stateText(node, state.round),
    paint?.tipOf(node),
    isDead(node, state.round) && `crashed in round ${figure(crashOf.get(node))}`,
  ];
  return { tip: facts.filter(Boolean).join("; "), choose: () => toggleNode(node) };
});

for (const view of VIEWS) byId(`show-${view}`).hidden = views.length < 2 || !views.includes(view);
// Room for an explanation is kept, so that the picture does not jump when one appears.
const explanationLines = reported.sampleForest ? 3 : allChoices.length || run.trips.length ? 2 : 0;
byId("explanation").style.minHeight = `${1.35 * explanationLines}rem`;
byId("network-panel").hidden = views.length === 0;
byId("panels").classList.toggle("without-network", views.length === 0);
