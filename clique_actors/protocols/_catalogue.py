"""The protocols that can be run by name."""

from collections.abc import Awaitable, Callable, Mapping
from typing import Any

import attrs

from clique_actors.protocols import _lenzen as lenzen
from clique_actors.protocols._boruvka import boruvka_mst
from clique_actors.protocols._constant import protocols as constant
from clique_actors.protocols._gather import gather_mst
from clique_actors.protocols._logloglog.forest import logloglog_forest
from clique_actors.protocols._logloglog.mst import logloglog_mst
from clique_actors.protocols._logstar import verification
from clique_actors.protocols._logstar.forests import logstar_forest, logstar_mst
from clique_actors.protocols._logstar.mis import mis
from clique_actors.protocols._lotker import lotker_mst
from clique_actors.protocols._messages.mst import (
    few_messages_mst,
    linear_messages_mst,
    tradeoff_mst,
)
from clique_actors.protocols._ncc import edge_list, findmin, forest, kkt, toolbox


@attrs.frozen
class Entry:
    """A protocol. Raise `revision` whenever a change alters its messages or its results."""

    name: str
    coroutine: Callable[..., Awaitable[Any]]
    problem: str | None = None  # names its inputs and its checker
    models: tuple[str, ...] = ("clique",)  # the first is its own
    rounds: str = ""
    summary: str = ""
    revision: str = "1"


_NCC = ("ncc",)
_ENTRIES = (
    Entry(
        "gather-mst",
        gather_mst,
        "mst",
        ("clique", "ncc"),
        "O(Δ); O(Δ + (m + n)/log n) in ncc",
        "The baseline: every edge goes straight to one node",
    ),
    Entry(
        "boruvka-mst",
        boruvka_mst,
        "mst",
        rounds="O(log n)",
        summary="Borůvka: each component merges along its lightest edge",
    ),
    Entry(
        "lotker-mst",
        lotker_mst,
        "mst",
        rounds="O(log log n)",
        summary="Lotker et al.: cluster sizes square in each phase",
    ),
    Entry(
        "korhonen-mst",
        constant.korhonen_mst,
        "mst",
        rounds="O(log log (m/n))",
        summary="Korhonen: repeated deterministic sparsification",
    ),
    Entry(
        "constant-forest",
        constant.constant_forest,
        "forest",
        rounds="O(1)",
        summary="Nowicki: reduce components, then sparsify each size class",
    ),
    Entry(
        "constant-mst",
        constant.constant_mst,
        "mst",
        rounds="O(1)",
        summary="Nowicki: sparsify, sort, and solve many connectivity instances",
    ),
    Entry(
        "logloglog-forest",
        logloglog_forest,
        "forest",
        rounds="O(log log log n)",
        summary="Pemmaraju and Sardeshmukh: sample by degree, then the small cuts",
    ),
    Entry(
        "logloglog-mst",
        logloglog_mst,
        "mst",
        rounds="O(log log log n)",
        summary="Pemmaraju and Sardeshmukh: KKT sampling, guardians and supporters",
    ),
    Entry(
        "logstar-forest",
        logstar_forest,
        "forest",
        rounds="O(log* n)",
        summary="Ghaffari and Parter: sketches, random edges and clean-up",
    ),
    Entry(
        "logstar-mst",
        logstar_mst,
        "mst",
        rounds="O(log* n)",
        summary="Ghaffari and Parter: KKT sampling, then √n instances at once",
    ),
    Entry(
        "linear-messages-mst",
        linear_messages_mst,
        "mst",
        rounds="O(log* n), for m = O(n^1.5)",
        summary="The log-star algorithm in Õ(m) messages",
    ),
    Entry(
        "few-messages-mst",
        few_messages_mst,
        "mst",
        rounds="O(log n)",
        summary="Pemmaraju and Sardeshmukh: Õ(√(mn)) messages",
    ),
    Entry(
        "tradeoff-mst",
        tradeoff_mst,
        "mst",
        rounds="O(log n/ε)",
        summary="Pemmaraju and Sardeshmukh: Õ(n^(1+ε)/ε) messages",
    ),
    Entry(
        "bipartiteness",
        verification.bipartiteness,
        "bipartiteness",
        rounds="O(log* n)",
        summary="Is the graph bipartite?",
    ),
    Entry(
        "st-connectivity",
        verification.st_connectivity,
        "st-connectivity",
        rounds="O(log* n)",
        summary="Does a path join s and t?",
    ),
    Entry(
        "cut-verification",
        verification.cut_verification,
        "cut",
        rounds="O(log* n)",
        summary="Do the marked edges form a cut?",
    ),
    Entry(
        "cycle-containment",
        verification.cycle_containment,
        "cycle",
        rounds="O(log* n)",
        summary="Does the graph have a cycle?",
    ),
    Entry("mis", mis, "mis", rounds="O(log Δ + log* n)", summary="A maximal independent set"),
    Entry(
        "lenzen-route",
        lenzen.lenzen_route,
        "dense-routing",
        rounds="O(1)",
        summary="Lenzen: routes n records from and to each node",
    ),
    Entry(
        "lenzen-sort",
        lenzen.lenzen_sort,
        "dense-sorting",
        rounds="O(1)",
        summary="Lenzen: sorts n keys a node, with ranks",
    ),
    Entry(
        "ncc-forest",
        forest.ncc_forest,
        "forest",
        _NCC,
        "polylog n",
        "Nowicki: Borůvka on summed ℓ₀ samplers, whatever the degrees",
    ),
    Entry(
        "ncc-boruvka-mst",
        edge_list.ncc_boruvka_mst,
        "mst",
        _NCC,
        "polylog n, for m = O(n log n)",
        "Nowicki: Borůvka on an evenly spread edge list",
    ),
    Entry(
        "ncc-kkt-mst",
        kkt.ncc_kkt_mst,
        "mst",
        _NCC,
        "polylog n",
        "Nowicki: recursive sampling, with F-light edges recovered from sketches",
    ),
    Entry(
        "ncc-findmin-mst",
        findmin.ncc_findmin_mst,
        "mst",
        _NCC,
        "O(log² n · d)",
        "Augustine et al.: binary search for each lightest edge",
    ),
    Entry(
        "ncc-route",
        toolbox.ncc_route,
        "sparse-routing",
        _NCC,
        "O(1)",
        "Routes log n records from and to each node",
    ),
    Entry(
        "ncc-sort",
        toolbox.ncc_sort,
        "sparse-sorting",
        _NCC,
        "O(d²), d = log n/log log n",
        "Sorts log n keys a node, with ranks",
    ),
    Entry(
        "ncc-multicast",
        toolbox.ncc_multicast,
        "multicast",
        _NCC,
        "O(d²)",
        "Builds a tree for each set, and multicasts log n messages",
    ),
    Entry(
        "ncc-aggregate",
        toolbox.ncc_aggregate,
        "aggregate",
        _NCC,
        "O(d²)",
        "Builds a tree for each set, and sums log n messages",
    ),
    Entry(
        "ncc-edge-recovery",
        toolbox.ncc_edge_recovery,
        "edge-recovery",
        _NCC,
        "O(d² + k/log n)",
        "Each set's leader recovers the edges that leave it, from sketches",
    ),
)

CATALOGUE: Mapping[str, Entry] = {entry.name: entry for entry in _ENTRIES}
