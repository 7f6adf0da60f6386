// Buttons, keys and playback, and the line that says where in the run we are.
import { byId, counted, figure } from "./dom.js";
import { markRounds } from "./marks.js";
import { faultAt, overviewAt, run, spansAt, totalAt } from "./run.js";
import { address, change, state, views } from "./state.js";

const spanStarts = [...new Set(run.spans.map((span) => span.start + 1))].sort((a, b) => a - b);
let playTimer = null;

function setPlaying(isPlaying) {
  clearInterval(playTimer);
  playTimer = isPlaying ? setInterval(playOneRound, 1000 / byId("speed").value) : null;
  byId("play").textContent = isPlaying ? "Pause" : "Play";
}

function playOneRound() {
  change({ round: state.round + 1 });
  if (state.round === run.lastRound) setPlaying(false);
}

function togglePlaying() {
  if (playTimer === null && state.round === run.lastRound) change({ round: 0 });
  setPlaying(playTimer === null);
}

function goTo(round) {
  setPlaying(false);
  change({ round });
}

const nextOf = (rounds) => goTo(rounds.find((round) => round > state.round) ?? run.lastRound);
const previousOf = (rounds) => goTo(rounds.findLast((round) => round < state.round) ?? 0);
const zoomBy = (factor) => change({ zoom: state.zoom * factor });

const BUTTON_ACTIONS = {
  play: togglePlaying,
  back: () => goTo(state.round - 1),
  forward: () => goTo(state.round + 1),
  "previous-span": () => previousOf(spanStarts),
  "next-span": () => nextOf(spanStarts),
  "next-change": () => nextOf(markRounds),
  "zoom-in": () => zoomBy(2),
  "zoom-out": () => zoomBy(0.5),
  "show-graph": () => change({ view: "graph" }),
  "show-arrows": () => change({ view: "arrows" }),
};

const KEY_ACTIONS = {
  " ": togglePlaying,
  ArrowLeft: (event) => BUTTON_ACTIONS[event.shiftKey ? "previous-span" : "back"](),
  ArrowRight: (event) => BUTTON_ACTIONS[event.shiftKey ? "next-span" : "forward"](),
  ",": () => previousOf(markRounds),
  ".": () => nextOf(markRounds),
  Home: () => goTo(0),
  End: () => goTo(run.lastRound),
  "+": () => zoomBy(2),
  "=": () => zoomBy(2),
  "-": () => zoomBy(0.5),
  a: () => change({ view: views.find((view) => view !== state.view) ?? state.view }),
  "[": () => change({ node: (state.node ?? run.n) - 1 }),
  "]": () => change({ node: (state.node ?? -1) + 1 }),
  Escape: () => change({ node: null }),
};

function handleKey(event) {
  const action = KEY_ACTIONS[event.key === "A" ? "a" : event.key];
  const ownsKey = event.target.matches(
    event.key === " " ? "input, select, button" : "input[type=number], select",
  );
  // Some keyboards type brackets with AltGr, which browsers report as Ctrl and Alt.
  const isShortcut =
    (event.ctrlKey || event.metaKey || event.altKey) && !event.getModifierState("AltGraph");
  if (!action || ownsKey || isShortcut) return;
  event.preventDefault();
  action(event);
}

function trafficWords() {
  const overview = overviewAt(state.round);
  const total = overview?.total ?? totalAt(state.round);
  if (state.round === 0) return "before the first round";
  if (faultAt(state.round) && total === 0) return "failed";
  if (overview?.offered !== undefined)
    return `${figure(overview.offered)} sent, ${figure(total)} delivered`;
  const { stride } = run.traffic;
  return (
    counted(total, "message") + (stride > 1 && !overview ? ` in ${figure(stride)} rounds` : "")
  );
}

export function drawControls() {
  const names = spansAt(state.round).map((span) => span.name);
  const innermost = names.filter((name) => !names.some((other) => other.startsWith(`${name}/`)));
  byId("round").value = state.round;
  byId("path").textContent = innermost.join(", ").replaceAll("/", " › ");
  byId("count").textContent = trafficWords();
  byId("now").title = byId("now").textContent;
  byId("link").href = address();
  byId("zoom-out").disabled = state.zoom === 1;
}

export function connectControls() {
  byId("last-round").textContent = `of ${figure(run.lastRound)}`;
  byId("round").max = run.lastRound;
  byId("node").max = run.n - 1;
  byId("speed").value = run.lastRound > 300 ? 15 : run.lastRound > 30 ? 4 : 1;
  for (const [id, action] of Object.entries(BUTTON_ACTIONS))
    byId(id).addEventListener("click", action);
  const typed = (id) => (byId(id).value === "" ? null : Math.round(byId(id).valueAsNumber));
  byId("round").addEventListener("change", () => goTo(typed("round") ?? state.round));
  byId("node").addEventListener("change", () => change({ node: typed("node") }));
  byId("speed").addEventListener("change", () => setPlaying(playTimer !== null));
  for (const id of ["timeline", "round"])
    byId(id).addEventListener("pointerdown", () => setPlaying(false));
  document.addEventListener("keydown", handleKey);
  // After a click by mouse, Space should play, and not press that control again.
  document.addEventListener("click", (event) => {
    if (event.detail > 0) event.target.closest("button, input[type=checkbox]")?.blur();
  });
}
