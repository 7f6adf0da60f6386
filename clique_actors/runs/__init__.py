"""Scenarios, finding a protocol, one run and its result."""

from clique_actors.fabric import check_params, parameters, text_parameters, with_defaults
from clique_actors.runs._choices import Choices, ModelSource
from clique_actors.runs._experiment import Experiment, Workers
from clique_actors.runs._fitness import default_model
from clique_actors.runs._inputs import InputsSource, names_function
from clique_actors.runs._plan import Plan, plan, with_dealt_ids
from clique_actors.runs._protocols import (
    Entry,
    ProblemSource,
    ProtocolSource,
    Submission,
    declared_problem,
    find_problem,
    find_protocol,
)
from clique_actors.runs._result import Result, summary_tables
from clique_actors.runs._run import run, run_async
from clique_actors.runs._scenario import Scenario, load_scenario, read_table, scenario_from_table
from clique_actors.runs._workers import restart_with_common_hashes, with_workers

__all__ = [
    "Choices",
    "Entry",
    "Experiment",
    "InputsSource",
    "ModelSource",
    "Plan",
    "ProblemSource",
    "ProtocolSource",
    "Result",
    "Scenario",
    "Submission",
    "Workers",
    "check_params",
    "declared_problem",
    "default_model",
    "find_problem",
    "find_protocol",
    "load_scenario",
    "names_function",
    "parameters",
    "plan",
    "read_table",
    "restart_with_common_hashes",
    "run",
    "run_async",
    "scenario_from_table",
    "summary_tables",
    "text_parameters",
    "with_dealt_ids",
    "with_defaults",
    "with_workers",
]
