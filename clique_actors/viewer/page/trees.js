// Communication trees, side by side by set and from top to bottom by level, with values on the move.
import { clamp, counted, figure } from "./dom.js";
import { Notes } from "./notes.js";
import { run } from "./run.js";
import { state } from "./state.js";
import { colours, distanceTo, shadeColour } from "./surface.js";

const MOST_SHELVES = 4;
const GAP = 0.7; // between two trees, in leaves

export const tripAt = (round) =>
  run.trips.findLast((trip) => trip.start < round && round <= trip.stop);

// A node may play several vertices, even in one tree. The links ascend by leader and depth.
function treesOf(trip) {
  const trees = new Map();
  for (const [leader, depth, child, isLeaf, parent, first, last, value] of trip.links) {
    if (!trees.has(leader)) trees.set(leader, { leader, roots: [], vertices: new Map() });
    const tree = trees.get(leader);
    const vertexAt = (level, node, role = false) => {
      const key = `${level} ${node} ${role}`;
      if (!tree.vertices.has(key)) tree.vertices.set(key, { tree, level, node, children: [] });
      return tree.vertices.get(key);
    };
    const [upper, lower] = [vertexAt(depth - 1, parent), vertexAt(depth, child, isLeaf)];
    lower.link = { upper, lower, first, last, value };
    upper.children.push(lower);
  }
  for (const tree of trees.values()) {
    tree.leaves = 0;
    const spread = (vertex) => {
      const slots = vertex.children.map(spread);
      vertex.turn = tree.leaves;
      vertex.slot = slots.length ? (slots[0] + slots.at(-1)) / 2 : tree.leaves++ + 0.5;
      return vertex.slot;
    };
    for (const vertex of tree.vertices.values()) if (!vertex.link) spread(vertex);
  }
  return [...trees.values()].sort((a, b) => b.leaves - a.leaves || a.leader - b.leader);
}

// Many trees go on several shelves, as many as leave a vertex the most room.
function shelved(trees, levels, width, height) {
  const plans = Array.from({ length: Math.min(MOST_SHELVES, trees.length) }, (_, i) => {
    const shelves = Array.from({ length: i + 1 }, () => ({ trees: [], slots: 0 }));
    for (const tree of trees) {
      const emptiest = shelves.reduce((a, b) => (b.slots < a.slots ? b : a));
      emptiest.trees.push(tree);
      emptiest.slots += tree.leaves + GAP;
    }
    const pitch = width / Math.max(...shelves.map((shelf) => shelf.slots));
    return { shelves, room: Math.min(1.6 * pitch, height / shelves.length / (1.3 * levels + 1.5)) };
  });
  return plans.reduce((a, b) => (b.room > 1.15 * a.room ? b : a)).shelves;
}

// Gives each vertex its `point` and each tree its `frame`. Crowded leaves alternate in height.
function layOut(surface, trees, levels) {
  const { width, height, em } = surface;
  const left = 3.6 * em;
  const shelves = shelved(trees, levels, width - left, height);
  const tall = height / shelves.length;
  let radius = 0.68 * em;
  shelves.forEach((shelf, index) => {
    const pitch = (width - left) / shelf.slots;
    const rows = clamp(Math.ceil((1.45 * em) / pitch), 1, 3);
    radius = clamp(Math.min(0.48 * pitch * rows, tall / (3.8 * levels + 4.5)), 2, radius);
    const top = index * tall + 1.3 * em + radius;
    const step = (tall - 1.7 * em - 2 * radius * rows) / levels;
    for (let level = 0; level <= levels; level++) {
      surface.text(level ? `level ${level}` : "leader", 0, top + level * step);
    }
    let x = left;
    for (const tree of shelf.trees) {
      tree.frame = [x + 2, index * tall + 1, (tree.leaves + GAP) * pitch - 4, tall - 4];
      for (const vertex of tree.vertices.values()) {
        const drop = vertex.children.length ? 0 : (vertex.turn % rows) * 2 * radius;
        vertex.point = [x + (vertex.slot + GAP / 2) * pitch, top + vertex.level * step + drop];
      }
      x += (tree.leaves + GAP) * pitch;
    }
  });
  return radius;
}

const carries = (link) => link.value !== null;
const isMoving = (link) => carries(link) && link.first <= state.round && state.round <= link.last;
const hasMoved = (link) => carries(link) && link.last < state.round;
const endsOf = ({ upper, lower }, going) => (going === "down" ? [upper, lower] : [lower, upper]);

function linkTip(link, going) {
  const [from, to] = endsOf(link, going);
  const { first, last, value } = link;
  const when = last > first ? `rounds ${first}–${last}` : `round ${last}`;
  const cargo = carries(link) ? `${value} in ${when}` : "nothing";
  const stays = from.node === to.node ? " (within one node, so no message)" : "";
  return `set of ${from.tree.leader}: ${from.node} → ${to.node} carries ${cargo}${stays}`;
}

function tripWords({ going, note }, links) {
  const moving = links.filter(isMoving);
  const arrivals = [...new Set(moving.map((link) => endsOf(link, going)[1].level))].sort();
  const where = arrivals.map((level) => (level ? `level ${level}` : "the leaders")).join(" and ");
  const claim = moving.length
    ? `Values move ${going} to ${where}, over ${counted(moving.length, "link")}.`
    : "No value that is shown moves in this round.";
  const rule =
    going === "down"
      ? " Each node passes what it gets from above to all its children."
      : " Each node combines what it gets from below, and passes one value up.";
  const idle = links.every(carries) ? "" : " Links that stay dashed carry nothing.";
  return [claim, `${rule} The leaves are the members.${idle} ${note}`];
}

function drawValues(notes, links, going, radius) {
  const labelled = new Set();
  for (const [some, style] of [
    [links.filter(isMoving), { colour: colours.ink, bold: true }],
    [links.filter(hasMoved), {}],
  ]) {
    for (const link of some) {
      const { upper, lower, value } = link;
      const isCopied = upper.children.every((child) => child.link.value === value);
      if (going === "down" && isCopied) {
        const cargo = `${upper.tree.leader} ${value}`;
        if (!labelled.has(cargo)) notes.around(value, upper.point, radius + 3, style);
        labelled.add(cargo);
        continue;
      }
      // Near its lower end, a link is far enough from its siblings for a label.
      const [[x1, y1], [x2, y2]] = [lower.point, upper.point];
      const spots = [0.22, 0.38, 0.54].map((t) => [x1 + t * (x2 - x1), y1 + t * (y2 - y1)]);
      notes.place(value, () => spots, style);
    }
  }
}

export function treeScene(surface, begin) {
  const trip = tripAt(state.round);
  const { going } = trip;
  const trees = treesOf(trip);
  const vertices = trees.flatMap((tree) => [...tree.vertices.values()]);
  const links = vertices.map((vertex) => vertex.link).filter(Boolean);
  const members = trees.reduce((sum, tree) => sum + tree.leaves, 0);
  const sizes = `${counted(trees.length, "set")} with ${figure(members)} of ${figure(run.n)} nodes`;
  begin("Trees", sizes, tripWords(trip, links));
  const radius = layOut(surface, trees, Math.max(...vertices.map((vertex) => vertex.level)));
  const segmentOf = (link) => endsOf(link, going).flatMap((vertex) => vertex.point);
  // Colours go by leader, so that a set keeps its own from one trip to the next.
  const leaders = trees.map((tree) => tree.leader).sort((a, b) => a - b);
  const colourOf = (tree) => shadeColour(leaders.indexOf(tree.leader));
  for (const tree of trees) {
    const [x, y, width] = tree.frame;
    surface.box(...tree.frame, `${colourOf(tree)}22`);
    const names = [
      `set of ${tree.leader}: ${counted(tree.leaves, "member")}`,
      `set of ${tree.leader}`,
    ];
    const name = names.find((words) => surface.widthOf(words) < width);
    if (name) surface.text(name, x + width / 2, y + 0.6 * surface.em, { align: "center" });
  }
  const idle = links.filter((link) => !isMoving(link) && !hasMoved(link));
  surface.lines(idle.map(segmentOf), { colour: colours.muted, alpha: 0.45, dash: [0.2, 0.2] });
  surface.lines(links.filter(hasMoved).map(segmentOf), { colour: colours.muted });
  const width = links.filter(isMoving).length > 30 ? 0.07 : 0.12;
  surface.arrows(links.filter(isMoving).map(segmentOf), radius + 1, {
    colour: colours.blue,
    width,
  });
  // A vertex is filled once a value has come to it or left it.
  const isFilled = (vertex) =>
    [vertex, ...vertex.children].some(({ link }) => link && (isMoving(link) || hasMoved(link)));
  const fillOf = (index) =>
    isFilled(vertices[index]) ? colourOf(vertices[index].tree) : colours.paper;
  const points = vertices.map((vertex) => vertex.point);
  return {
    points,
    radius,
    nodes: vertices.map((vertex) => vertex.node),
    fillOf,
    detailOf: (index) =>
      `, at level ${vertices[index].level} in the set of ${vertices[index].tree.leader}`,
    drawOver() {
      vertices.forEach(({ node, point }, index) => {
        if (radius > 0.45 * surface.em) surface.tag(String(node), ...point, fillOf(index), radius);
      });
      drawValues(new Notes(surface, points, radius), links, going, radius);
    },
    find(x, y) {
      const distance = (link) => distanceTo(x, y, segmentOf(link));
      const link = links.reduce((a, b) => (distance(b) < distance(a) ? b : a));
      return distance(link) < 0.5 * surface.em ? { tip: linkTip(link, going) } : null;
    },
  };
}
