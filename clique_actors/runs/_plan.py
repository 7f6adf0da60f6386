"""Turns a user's loose choices into one checked plan."""

from numbers import Integral

import attrs

from clique_actors.errors import InputError, brief
from clique_actors.fabric import Setup, derived_rng, resolve_faults, resolve_model
from clique_actors.graphs import Graph, exact_weights, warnings_of
from clique_actors.problems import Case, Problem
from clique_actors.runs._choices import Choices
from clique_actors.runs._fitness import refuse_unfit, untolerated
from clique_actors.runs._inputs import inputs_by_node
from clique_actors.runs._parameters import as_nodes_get_them, with_defaults
from clique_actors.runs._protocols import Entry, find_problem


@attrs.frozen(eq=False)
class Plan:
    """A run that is ready to start."""

    entry: Entry
    setup: Setup
    problem: Problem | None
    warnings: list[str]
    has_users_inputs: bool = False

    @property
    def case(self) -> Case:
        graph, params = self.setup.graph, with_defaults(self.entry, self.setup.params)
        return Case(graph, self.setup.inputs or [None] * graph.n, params)


def plan(entry: Entry, graph: Graph, choices: Choices) -> Plan:
    params, warnings = as_nodes_get_them(entry, choices.params, graph)
    settings = {"name": entry.declared.models[0], **choices.model}
    seed, problem = _whole_number("seed", choices.seed), find_problem(choices.problem, entry)
    # The trace must hold what the judge reads, even where that is the coroutine's default.
    read = problem.parameters if problem else ()
    params |= {name: value for name, value in with_defaults(entry, params).items() if name in read}
    inputs, limit = choices.inputs, choices.max_rounds
    are_neighbors = problem is not None and problem.inputs_are_neighbors
    if inputs is None and problem and problem.draw_inputs:
        inputs = problem.draw_inputs(graph, derived_rng(seed, "inputs"))
        if are_neighbors:
            warnings.append("no inputs were given, so the marked edges were drawn from the seed")
    if inputs is not None:
        inputs = inputs_by_node(inputs, graph, are_neighbors=are_neighbors)
    setup = Setup(
        params=params,
        n=graph.n,
        graph=graph,
        inputs=inputs,
        model=resolve_model(settings, graph.n, exact_weights(graph).bits()),
        seed=seed,
        max_rounds=None if limit is None else _whole_number("max_rounds", limit),
        adversary=resolve_faults(choices.faults, graph.n, seed),
    )
    if intolerance := untolerated(entry, setup.adversary):
        warnings.append(f"{intolerance}, so it may get stuck or give a wrong answer")
    refuse_unfit(entry, setup.model, graph)
    return Plan(entry, setup, problem, warnings_of(graph) + warnings, choices.inputs is not None)


def _whole_number(name: str, value: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not 0 <= value < 2**64:
        raise InputError(f"{name} must be an integer from 0 to 2**64 - 1, not {brief(value)}")
    return int(value)
