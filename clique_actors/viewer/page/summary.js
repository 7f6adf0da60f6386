// What holds for the whole run: its title, how it ended, its costs, and what is left out.
import { byId, counted, element, figure } from "./dom.js";
import { nameOf, run } from "./run.js";
import { change } from "./state.js";

const TABLE_HEADINGS = {
  result: "Answer and cost",
  spans: "Cost by span",
  tallies: "Tallies",
  checks: "Checks",
};

function summarySection({ name, titles, align, rows, hidden }) {
  const line = (tag, cells, tone = "") =>
    element(
      "tr",
      "",
      ...cells.map((cell, i) =>
        element(
          tag,
          `${align[i] === ">" ? "figure" : ""} ${i === cells.length - 1 ? tone : ""}`.trim(),
          cell,
        ),
      ),
    );
  const body = element("tbody", "", ...rows.map(({ cells, tone }) => line("td", cells, tone)));
  const section = element(
    "section",
    "",
    element("h2", "", TABLE_HEADINGS[name]),
    element("table", "", element("thead", "", line("th", titles)), body),
  );
  if (hidden) section.append(element("p", "quiet", `and ${counted(hidden, "more row")}, left out`));
  section.id = `table-${name}`;
  return section;
}

function verdictParts() {
  const rows = run.tables.find((table) => table.name === "result")?.rows ?? [];
  const [answer, verified] = ["answer", "verified"].map((name) =>
    rows.find((row) => row.cells[0] === name),
  );
  if (!verified) return [element("span", "bad", run.error ? "✗ failed" : "cut off")];
  if (verified.tone === "bad") {
    return [element("b", "bad", "✗ wrong answer"), verified.cells[1].replace(/^NO/, "")];
  }
  const mark = verified.tone === "good" ? "✓ verified" : "not checked";
  // Answers that differ from node to node take several rows, and stay in the summary.
  const isOneLine = rows.indexOf(verified) === 1;
  return [element("b", verified.tone, mark), isOneLine ? `: ${answer.cells[1]}` : ""];
}

function showError({ round, node, message, place }) {
  const banner = byId("error");
  banner.hidden = false;
  banner.textContent = `✗ Round ${figure(round)}, ${nameOf(node)}: ${message}${place && ` (${place})`}`;
  banner.addEventListener("click", () => change({ round, node }));
}

export function showSummary() {
  document.title = `${run.protocol} ${run.setting}`;
  byId("protocol").textContent = run.protocol;
  byId("setting").textContent = run.setting;
  byId("verdict").append(...verdictParts());
  byId("tables").prepend(...run.tables.map(summarySection));
  byId("notes").append(...run.notes.map((note) => element("li", "", note)));
  for (const id of ["notes-panel", "to-notes"]) byId(id).hidden = run.notes.length === 0;
  for (const id of ["to-summary", "to-notes"]) {
    byId(id).addEventListener("click", () => byId("summary").scrollIntoView());
  }
  if (run.error) showError(run.error);
}
