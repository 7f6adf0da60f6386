"""The protocols that can be run by name. Each is declared beside its code."""

from collections.abc import Awaitable, Callable, Mapping
from importlib import import_module
from typing import Any

# The module of each. The coroutine has the protocol's name, with underscores.
CATALOGUE: Mapping[str, str] = {
    "gather-mst": "_gather",
    "boruvka-mst": "_boruvka",
    "lotker-mst": "_lotker",
    "leaderless-mst": "_leaderless",
    "thrifty-mst": "_thrifty.mst",
    "ncc-table-mst": "_ncc_table",
    "korhonen-mst": "_constant.protocols",
    "constant-forest": "_constant.protocols",
    "constant-mst": "_constant.protocols",
    "logloglog-forest": "_logloglog.forest",
    "logloglog-mst": "_logloglog.mst",
    "logstar-forest": "_logstar.forests",
    "logstar-mst": "_logstar.forests",
    "linear-messages-mst": "_messages.mst",
    "few-messages-mst": "_messages.mst",
    "tradeoff-mst": "_messages.mst",
    "bipartiteness": "_logstar.verification",
    "st-connectivity": "_logstar.verification",
    "cut-verification": "_logstar.verification",
    "cycle-containment": "_logstar.verification",
    "mis": "_logstar.mis",
    "ghs-mst": "_ghs",
    "bfs": "_bfs",
    "broadcast-mst": "_leaderless",
    "flood-consensus": "_consensus",
    "lenzen-route": "_lenzen",
    "lenzen-sort": "_lenzen",
    "ncc-forest": "_ncc.forest",
    "ncc-boruvka-mst": "_ncc.edge_list",
    "ncc-kkt-mst": "_ncc.kkt",
    "ncc-findmin-mst": "_ncc.findmin",
    "ncc-route": "_ncc.toolbox",
    "ncc-sort": "_ncc.toolbox",
    "ncc-multicast": "_ncc.toolbox",
    "ncc-aggregate": "_ncc.toolbox",
    "ncc-edge-recovery": "_ncc.toolbox",
}

# Those whose nodes may return in different rounds. `solve` takes all others.
ENDING_APART = frozenset({"ghs-mst", "bfs"})


def load_shipped(name: str) -> Callable[..., Awaitable[Any]]:
    module = import_module(f"{__package__}.{CATALOGUE[name]}")
    coroutine: Callable[..., Awaitable[Any]] = getattr(module, name.replace("-", "_"))
    return coroutine
