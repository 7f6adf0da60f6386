"""Turns a user's loose choices into one checked plan."""

from collections.abc import Mapping
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

import attrs

from clique_actors.errors import InputError, brief
from clique_actors.fabric import (
    Setup,
    as_nodes_get_them,
    derived_rng,
    random_order,
    resolve_faults,
    resolve_model,
    takes,
    with_defaults,
)
from clique_actors.graphs import Graph, exact_weights, warnings_of, with_ids
from clique_actors.problems import PROBLEMS, Case, Problem
from clique_actors.runs._choices import Choices
from clique_actors.runs._fitness import refuse_unfit, untolerated
from clique_actors.runs._inputs import function_in, inputs_by_node, names_function
from clique_actors.runs._labels import node_with_label
from clique_actors.runs._protocols import Entry, find_problem


@attrs.frozen(eq=False)
class Plan:
    """A run that is ready to start."""

    entry: Entry
    setup: Setup
    problem: Problem | None
    warnings: list[str]
    has_users_inputs: bool = False
    # Those parameters that the problem's judge reads and the coroutine does not take.
    judges_params: Mapping[str, Any] = attrs.field(factory=dict)

    @property
    def all_params(self) -> dict[str, Any]:
        return {**self.setup.params, **self.judges_params}

    @property
    def case(self) -> Case:
        graph, params = self.setup.graph, _as_judged(self.entry, self.all_params)
        return Case(graph, self.setup.inputs or [None] * graph.n, params)


def plan(entry: Entry, graph: Graph, choices: Choices) -> Plan:
    seed, problem = _whole_number("seed", choices.seed), find_problem(choices.problem, entry)
    graph = with_dealt_ids(graph, choices)
    given = dict(choices.params)
    read = problem.parameters if problem else ()
    if problem and problem.name not in PROBLEMS and entry.is_submission:
        read = tuple(given)  # a teacher's judge may read any
    judges_params = {
        name: given.pop(name) for name in read if name in given and not takes(entry, name)
    }
    params, warnings = as_nodes_get_them(entry, given, graph.n, partial(node_with_label, graph))
    # The trace must hold what the judge reads, even where that is the coroutine's default.
    params |= {name: value for name, value in _as_judged(entry, params).items() if name in read}
    if choices.inputs is None and problem and problem.inputs_are_neighbors:
        warnings.append("no inputs were given, so the marked edges were drawn from the seed")
    settings, limit = {"name": entry.declared.models[0], **choices.model}, choices.max_rounds
    setup = Setup(
        params=params,
        n=graph.n,
        graph=graph,
        inputs=_inputs(entry, choices, problem, graph),
        ids=choices.ids,
        model=resolve_model(settings, graph.n, exact_weights(graph).bits(), graph.m),
        seed=seed,
        max_rounds=None if limit is None else _whole_number("max_rounds", limit),
        adversary=resolve_faults(choices.faults, graph.n, seed),
    )
    if intolerance := untolerated(entry, setup.adversary):
        warnings.append(f"{intolerance}, so it may get stuck or give a wrong answer")
    refuse_unfit(entry, setup.model, graph)
    warnings = warnings_of(graph) + warnings
    return Plan(entry, setup, problem, warnings, choices.inputs is not None, judges_params)


def with_dealt_ids(graph: Graph, choices: Choices) -> Graph:
    """As the nodes will see it."""
    if choices.ids != "shuffled":
        return graph
    return with_ids(graph, random_order(int(choices.seed), f"{graph.n} ids", graph.n))


def _as_judged(entry: Entry, params: Mapping[str, Any]) -> dict[str, Any]:
    """A submission's own defaults must not make its problem easier."""
    return dict(params) if entry.is_submission else with_defaults(entry, params)


def _inputs(
    entry: Entry, choices: Choices, problem: Problem | None, graph: Graph
) -> list[Any] | None:
    source = problem.draw_inputs if problem and choices.inputs is None else choices.inputs
    if source is None:
        return None
    if isinstance(source, str):
        source = function_in(source, entry) if names_function(source) else Path(source)
    rng = derived_rng(int(choices.seed), "inputs")
    return inputs_by_node(
        source, graph, rng, are_neighbors=bool(problem and problem.inputs_are_neighbors)
    )


def _whole_number(name: str, value: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 0 <= value < 2**64:
        raise InputError(f"{name} must be an integer from 0 to 2**64 - 1, not {brief(value)}")
    return int(value)
