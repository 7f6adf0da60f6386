"""The tables that stand between `<!-- table: NAME -->` and `<!-- end -->` in the docs."""

import math
import re
from collections import Counter
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from clique_actors.protocols import CONDITIONS, conditions_of
from clique_actors.runs import find_protocol
from tests.support import ROOT
from tests.tools.results.data import COMPUTED, FAMILIES, curve, read

PAGES = [ROOT / "README.md", ROOT / "docs/results.md", ROOT / "docs/findings.md"]
HEADLINE_SIZE = 1024
PLOTTED = ("clique", "ncc", "mpc")  # the models in which a paper's protocol has a simple rival
REAL = ("karate", "les-miserables")
_BLOCK = re.compile(r"(<!-- table: ([\w -]+) -->\n).*?(<!-- end -->)", re.S)


class Contender(NamedTuple):
    protocol: str
    model: str
    papers_bound: str = ""  # none for the simple protocols

    @property
    def name(self):
        return f"`{self.protocol}`"

    @property
    def built_bound(self):
        """As `clique list` prints it, less what it says of the paper or of another model."""
        parts = find_protocol(self.protocol).declared.rounds.split("; ")
        own = next((part for part in parts if part.endswith(f" in {self.model}")), parts[0])
        return own.removesuffix(f" in {self.model}").removesuffix(", as in the paper")

    @property
    def conditions(self):
        return ", ".join(condition.name for condition in conditions_of(self.protocol))

    def curve(self, family, measure="rounds"):
        return curve(self.protocol, self.model, FAMILIES.get(family, family), measure)


CONTENDERS = [
    Contender("gather-mst", "clique"),
    Contender("boruvka-mst", "clique"),
    Contender("leaderless-mst", "clique"),
    Contender("thrifty-mst", "clique"),
    Contender("lotker-mst", "clique", "O(log log n)"),
    Contender("korhonen-mst", "clique", "O(log log (m/n))"),
    Contender("constant-mst", "clique", "O(1)"),
    Contender("logloglog-mst", "clique", "O(log log log n)"),
    Contender("logstar-mst", "clique", "O(log* n)"),
    Contender("linear-messages-mst", "clique", "O(log* n)"),
    Contender("few-messages-mst", "clique", "O(log* n)"),
    Contender("tradeoff-mst", "clique", "O(log* n/ε)"),
    Contender("gather-mst", "ncc"),
    Contender("ncc-table-mst", "ncc"),
    Contender("ncc-boruvka-mst", "ncc", "O(log² n)"),
    Contender("ncc-kkt-mst", "ncc", "O(log² n · ⌈log Δ/log log n⌉)"),
    Contender("ncc-findmin-mst", "ncc", "O(log³ n)"),
    Contender("gather-mst", "mpc"),
    Contender("constant-mst", "mpc", "O(1)"),
    Contender("ghs-mst", "congest", "O(n log n)"),
    Contender("broadcast-mst", "broadcast"),
]


def _markdown(titles, rows, texts):
    """The first `texts` columns are text, and the others are figures."""
    rule = ["---"] * texts + ["---:"] * (len(titles) - texts)
    return "".join(f"| {' | '.join(map(_cell, row))} |\n" for row in (titles, rule, *rows))


def _cell(value):
    return f"{value:,}" if isinstance(value, int) else "" if value is None else value


def headline():
    rows = [
        (
            *(own.name, f"`{own.model}`", own.papers_bound, own.built_bound, own.conditions),
            *(own.curve(family)[HEADLINE_SIZE] for family in FAMILIES),
            own.curve("dense", "messages")[HEADLINE_SIZE],
        )
        for own in CONTENDERS
    ]
    titles = ("Protocol", "Model", "Paper's bound", "Bound as built", "Given")
    table = _markdown((*titles, "Dense", "Sparse", "Hard", "Messages, dense"), rows, 5)
    legend = "".join(f"- **{own.name.capitalize()}:** {own.meaning}\n" for own in CONDITIONS)
    return f"{table}\n{legend}"


HIGHLIGHTS = {
    ("leaderless-mst", "clique"): "A simple rival",
    ("logstar-mst", "clique"): "Ghaffari and Parter's log-star algorithm",
    ("constant-mst", "clique"): "Nowicki's constant-round algorithm",
    ("ncc-table-mst", "ncc"): "A simple rival",
    ("ncc-kkt-mst", "ncc"): "Nowicki's algorithm by random sampling",
}


def highlights():
    rows = [
        (
            *(f"`{name}`", f"`{model}`", what),
            *(Contender(name, model).curve(family)[HEADLINE_SIZE] for family in FAMILIES),
        )
        for (name, model), what in HIGHLIGHTS.items()
    ]
    return _markdown(("Protocol", "Model", "What it is", "Dense", "Sparse", "Hard"), rows, 3)


def picks():
    def best(model, family, measure):
        rivals = (own for own in CONTENDERS if own.model == model)
        costs = sorted((own.curve(family, measure)[HEADLINE_SIZE], own.name) for own in rivals)
        return ", then ".join(f"{name} ({cost:,})" for cost, name in costs[:2])

    rows = [
        (f"`{model}`", family, best(model, family, "rounds"), best(model, family, "messages"))
        for model in PLOTTED
        for family in FAMILIES
    ]
    return _markdown(("Model", "Graph", "Fewest rounds", "Fewest messages"), rows, 4)


def by_size(family, measure):
    runs_at = Counter(n for own in CONTENDERS for n in own.curve(family))
    sizes = sorted(n for n, count in runs_at.items() if count > 1)  # the rest are in the crossing
    rows = [
        (own.name, f"`{own.model}`", *map(own.curve(family, measure).get, sizes))
        for own in CONTENDERS
    ]
    return _markdown((f"{measure.capitalize()} at n =", "Model", *sizes), rows, 2)


def real():
    cases = [(graph, measure) for graph in REAL for measure in ("rounds", "messages")]
    rows = [
        (own.name, f"`{own.model}`", *(max(own.curve(*case).values()) for case in cases))
        for own in CONTENDERS
    ]
    return _markdown(("Protocol", "Model", *(f"`{g}`, {measure}" for g, measure in cases)), rows, 2)


def _lowest(rivals, family, measure):
    """At each size, the best of those that were run there."""
    curves = [own.curve(family, measure) for own in rivals]
    return {n: min(own[n] for own in curves if n in own) for n in sorted(set().union(*curves))}


def standing(own, other):
    """How one curve stands against another at the largest size that both have."""
    ratios = [(n, own[n] / other[n]) for n in own if n in other]
    largest, ratio = ratios[-1]
    if ratio >= 1:
        return f"{ratio:,.{0 if ratio >= 10 else 1}f}× at {largest:,}"
    for (small, above), (large, below) in reversed(list(pairwise(ratios))):
        if above >= 1:
            share = math.log(above) / math.log(above / below)
            return f"**ahead from about {float(f'{small * (large / small) ** share:.2g}'):,.0f}**"
    return "**ahead throughout**"


def crossovers(measure):
    rows = []
    for own in (own for own in CONTENDERS if own.papers_bound and own.model != "congest"):
        simple = [
            rival for rival in CONTENDERS if rival.model == own.model and not rival.papers_bound
        ]
        cases = [(family, simple) for family in FAMILIES] + [("dense", simple[:1])]
        cells = (standing(own.curve(f, measure), _lowest(r, f, measure)) for f, r in cases)
        rows.append((f"{own.name} in `mpc`" if own.model == "mpc" else own.name, *cells))
    titles = (
        f"{measure.capitalize()} of",
        "Dense",
        "Sparse",
        "Hard",
        "Dense, against `gather-mst`",
    )
    return _markdown(titles, rows, 1)


def ncc_crossing():
    """From the headline size on, the paper's Borůvka against the table, on sparse graphs."""
    boruvka, table = (curve(name, "ncc", "gnp") for name in ("ncc-boruvka-mst", "ncc-table-mst"))
    computed = {int(row["n"]): int(row["rounds"]) for row in read(COMPUTED)}
    simple = computed | table
    sizes = sorted(n for n in simple if n >= HEADLINE_SIZE and n in boruvka)
    rows = [
        ("`ncc-boruvka-mst`", *map(boruvka.get, sizes)),
        ("`ncc-table-mst`", *(table.get(n) or f"{computed[n]:,} (computed)" for n in sizes)),
        ("Ratio", *(f"{boruvka[n] / simple[n]:.2f}×" for n in sizes)),
    ]
    return _markdown(("Rounds at n =", *sizes), rows, 1)


def presets():
    cases = {(row["protocol"], row["graph"]): int(row["n"]) for row in read("presets")}
    rows = [
        (
            *(f"`{protocol}`", f"`{graph}`"),
            *(
                curve(protocol, "clique", graph.partition(":")[0], measure, preset)[n]
                for measure in ("rounds", "messages")
                for preset in ("practical", "paper")
            ),
        )
        for (protocol, graph), n in cases.items()
    ]
    titles = ("Rounds, `practical`", "`paper`", "Messages, `practical`", "`paper`")
    return _markdown(("Protocol", "Graph", *titles), rows, 2)


def lenzen():
    curves = {name: curve(name, "clique", "empty") for name in ("lenzen-route", "lenzen-sort")}
    rows = [(f"`{name}`", *own.values()) for name, own in curves.items()]
    return _markdown(("Rounds at n =", *curves["lenzen-route"]), rows, 1)


def checks():
    def figure(text):
        return f"{float(text):,.1f}".removesuffix(".0")

    rows = [
        (
            *(f"`{row['protocol']}`", row["check"], f"`{row['graph']}`"),
            *(figure(row["measured"]), figure(row["bound"])),
            f"{int(row['runs']) - int(row['broken'])} of {row['runs']}",
        )
        for row in read("checks")
    ]
    titles = ("Protocol", "Check", "Worst on", "Measured", "Bound", "Runs in which it held")
    return _markdown(titles, rows, 3)


TABLES = {
    **{
        table.__name__: table
        for table in (highlights, headline, picks, real, presets, lenzen, checks)
    },
    "ncc crossing": ncc_crossing,
    **{f"crossovers {m}": partial(crossovers, m) for m in ("rounds", "messages")},
    **{f"{f} {m}": partial(by_size, f, m) for f in FAMILIES for m in ("rounds", "messages")},
}


def filled(page):
    return _BLOCK.sub(lambda block: f"{block[1]}\n{TABLES[block[2]]()}\n{block[3]}", page)
