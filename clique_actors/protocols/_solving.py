"""A shipped protocol as one step of another."""

from __future__ import annotations

from typing import Any, NoReturn

from clique_actors.errors import InputError, unknown
from clique_actors.fabric import (
    Declaration,
    NamedProtocol,
    Node,
    as_nodes_get_them,
    claim_edges,
    declaration_of,
)
from clique_actors.protocols._catalogue import CATALOGUE, ENDING_APART, load_shipped

# The clique has every link of these models, and no tighter limit.
_WITHIN_THE_CLIQUE = {"ncc", "broadcast"}


async def solve(node: Node, name: str, /, **params: Any) -> Any:
    """Run the shipped protocol `name` with these parameters, and return this node's output.

    All nodes enter it in the same round, and leave it in the same round. It takes the rounds of
    that protocol's own run on the node's edges, and no more. They are charged to the span `name`.

        heaviest_forest = await solve(subgraph(node, weights=-node.weights), "constant-mst")
    """
    if not isinstance(name, str) or name not in CATALOGUE:
        raise InputError(unknown("protocol", name, CATALOGUE))
    if name in ENDING_APART:
        raise InputError(
            f"solve cannot run {name}, whose nodes end in different rounds, so that no step "
            "could follow it"
        )
    coroutine = load_shipped(name)
    declared = declaration_of(coroutine)
    _refuse_unfit(node, name, declared)
    given, _ = as_nodes_get_them(NamedProtocol(name, coroutine), params, node.n, _refuse_label)
    if "crash" not in declared.tolerates:  # a crashed node would count as out of step
        with node.together(f"solve of {name}"):
            claim_edges(node, "solve")
    with node.span(name, declared.summary):
        return await coroutine(node, **given)


def _refuse_unfit(node: Node, name: str, declared: Declaration) -> None:
    model, own = node.model, declared.models
    if model.name not in own and not (model.name == "clique" and _WITHIN_THE_CLIQUE & set(own)):
        raise InputError(
            f"solve cannot run {name} in the model {model.name}, since it is made for "
            f"{' and '.join(own)}; `clique list` shows the model of each protocol"
        )
    if lack := declared.shortfall(model, node.n):
        raise InputError(f"{name} {lack.reason}; {lack.hint}")


def _refuse_label(label: object, place: str) -> NoReturn:
    raise InputError(f"{place} is a label, but nodes know only ids")
