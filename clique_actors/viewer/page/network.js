// The large panel: nodes that can be picked, under either the graph or the round's messages.
import { arrowScene } from "./arrows.js";
import { byId, clamp } from "./dom.js";
import { graphScene } from "./graph.js";
import { faultAt, nameOf } from "./run.js";
import { state, toggleNode, views } from "./state.js";
import { colours, Surface } from "./surface.js";

const network = new Surface("network");
// { points, radius, fillOf(node), detailOf(node), drawLabels() }
let scene;

function drawNodes() {
  const { points, radius } = scene;
  const fault = faultAt(state.round);
  const ring = (node, fill, outline, width) =>
    network.disc(...points[node], radius + 0.4 * network.em, fill, outline, width);
  if (fault) {
    const links = fault.links.map(([from, to]) => [...points[from], ...points[to]]);
    network.arrows(links, radius + 0.5 * network.em, {
      colour: colours.alarm,
      width: links.length > 4 ? 0.1 : 0.22,
    });
  }
  if (state.node !== null) ring(state.node, colours.glow, colours.ink, 0.1);
  if (fault) ring(fault.node, colours.alarm, colours.alarm, 0.3);
  points.forEach(([x, y], node) => {
    network.disc(x, y, radius, scene.fillOf(node), colours.ink, clamp(radius / 80, 0.02, 0.08));
  });
}

export function drawNetwork() {
  if (!state.view) return;
  byId("legend").hidden = state.view !== "graph";
  for (const view of views) byId(`show-${view}`).setAttribute("aria-pressed", view === state.view);
  const makeScene = state.view === "graph" ? graphScene : arrowScene;
  scene = makeScene(network, (title, caption) => {
    // Text first: its height decides how much room the canvas has.
    byId("network-title").textContent = title;
    byId("network-caption").textContent = caption;
    network.clear();
  });
  drawNodes();
  scene.drawLabels();
}

network.respond((x, y) => {
  const distances = scene.points.map(([px, py]) => Math.hypot(px - x, py - y));
  const node = distances.reduce((best, distance, i) => (distance < distances[best] ? i : best), 0);
  if (distances[node] > scene.radius + 0.6 * network.em) return null;
  return { tip: nameOf(node) + scene.detailOf(node), choose: () => toggleNode(node) };
});

byId("views").hidden = views.length < 2;
byId("network-panel").hidden = views.length === 0;
byId("panels").classList.toggle("without-network", views.length === 0);
