"""Scenario files: the choices of one run, in TOML."""

import tomllib
from pathlib import Path
from typing import Any, TypeVar

import attrs
import cattrs

from clique_actors._errors import InputError, brief, unknown
from clique_actors._files import read_text
from clique_actors.graphs._load import is_spec

_MAX_BYTES = 2**20
_T = TypeVar("_T")


@attrs.frozen(kw_only=True)
class Scenario:
    protocol: str | None = None
    graph: str | None = None
    format: str | None = None
    weight: str | None = None
    seed: int | None = None
    max_rounds: int | None = None
    model: dict[str, Any] = attrs.field(factory=dict)
    params: dict[str, Any] = attrs.field(factory=dict)

    def overridden_by(self, flags: "Scenario") -> "Scenario":
        given = {key: value for key, value in attrs.asdict(flags).items() if value is not None}
        given["model"] = self.model | flags.model
        given["params"] = self.params | flags.params
        return attrs.evolve(self, **given)


def _exactly(value: object, kind: type[_T]) -> _T:
    # cattrs would turn "7" into 7 and 7 into "7", and so hide a mistake.
    if type(value) is not kind:
        wanted = {int: "an integer", str: "text in quotes", dict: "a table"}[kind]
        raise TypeError(f"must be {wanted}, not {brief(value)}")
    return value


_converter = cattrs.Converter()
_converter.register_structure_hook(int, _exactly)
_converter.register_structure_hook(str, _exactly)
_converter.register_structure_hook_func(
    lambda kind: kind == dict[str, Any], lambda value, _: _exactly(value, dict)
)


def load_scenario(path: Path) -> Scenario:
    return scenario_from_table(read_table(path), path)


def read_table(path: Path) -> dict[str, Any]:
    text, _ = read_text(path, _MAX_BYTES)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def scenario_from_table(table: dict[str, Any], path: Path) -> Scenario:
    """Paths in the result are relative to the working folder, not to the file."""
    keys = attrs.fields_dict(Scenario)
    for key in table:
        if key not in keys:
            raise InputError(f"{path}: {unknown('key', key, keys)}")
    if isinstance(table.get("model"), str):
        table["model"] = {"name": table["model"]}
    try:
        scenario = _converter.structure(table, Scenario)
    except cattrs.BaseValidationError as errors:
        first = cattrs.transform_error(errors, "", lambda error, _: str(error))[0]
        cause, _, key = first.rpartition(" @ .")
        raise InputError(f"{path}: {key} {cause}") from None
    if scenario.protocol and ":" in scenario.protocol:
        scenario = attrs.evolve(scenario, protocol=str(path.parent / scenario.protocol))
    if scenario.graph and not is_spec(scenario.graph):
        beside = path.parent / scenario.graph
        # A mistyped spec is left as it is, for `load_graph` to explain.
        if beside.exists() or "=" not in scenario.graph:
            scenario = attrs.evolve(scenario, graph=str(beside))
    return scenario
