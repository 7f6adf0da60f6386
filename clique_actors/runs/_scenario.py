"""Scenario files: the choices of one run, in TOML."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import attrs

from clique_actors.errors import InputError, brief, unknown
from clique_actors.files import as_file_name, read_text
from clique_actors.graphs import Graph, is_spec, load_graph
from clique_actors.runs._choices import Choices, in_toml
from clique_actors.tracing import nests_deeper_than

_MAX_BYTES = 2**20
_MAX_DEPTH = 100
# tomllib takes time and memory that grow with the square of a dotted key's length.
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\."""
_DEEP_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}){{{_MAX_DEPTH}}}", re.MULTILINE)
_LIKELY_CAUSES = {
    r"[“”‘’„]": "use straight quotes",
    r'"[^"]*\\': "write a path with / or in 'single quotes'",
    r"[\xa0\u200b]": "the line holds an invisible or no-break space",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"=\s*-?\d+,\d": "write a number with a decimal point and no commas",
    r"=\s*[A-Za-z]": "put text in quotes",
    r"^\s*\w+\s*:": "write key = value",
}
_TYPE_NAMES = {
    int: "an integer",
    float: "a number",
    str: "text in quotes",
    bool: "true or false",
    dict: "a table",
}


@attrs.frozen(kw_only=True)
class Scenario(Choices):
    """A run's choices with its protocol and its graph, all as values that TOML can hold."""

    protocol: str | None = attrs.field(default=None, metadata=in_toml(str))
    graph: str | None = attrs.field(default=None, metadata=in_toml(str))
    # How the graph's file is read:
    format: str | None = attrs.field(default=None, metadata=in_toml(str))
    weight: str | None = attrs.field(default=None, metadata=in_toml(str))
    header: bool | None = attrs.field(default=None, metadata=in_toml(bool))
    source: str | None = attrs.field(default=None, metadata=in_toml(str))
    target: str | None = attrs.field(default=None, metadata=in_toml(str))
    delimiter: str | None = attrs.field(default=None, metadata=in_toml(str))

    if TYPE_CHECKING:  # here these are text
        problem: str | None = None
        inputs: str | None = None

    def overridden_by(self, flags: Mapping[str, Any]) -> "Scenario":
        """Flags that were not given are None. A table keeps the keys that the flags lack."""
        given = {}
        for key, own in attrs.asdict(self, recurse=False).items():
            if (value := flags.get(key)) is not None:
                given[key] = own | value if isinstance(own, dict) else value
        return attrs.evolve(self, **given)

    def load_graph(self) -> Graph:
        return load_graph(
            self.graph or "",
            format=self.format,
            weight=self.weight,
            header=self.header,
            source=self.source,
            target=self.target,
            delimiter=self.delimiter,
        )


def load_scenario(path: Path) -> Scenario:
    return scenario_from_table(read_table(path), path)


def read_table(path: Path) -> dict[str, Any]:
    """The file's TOML, decoded and not yet checked."""
    text, _ = read_text(path, _MAX_BYTES)
    too_deep = InputError(f"{path}: the nesting is past the limit of {_MAX_DEPTH} levels")
    if _DEEP_KEY.search(text):
        raise too_deep
    try:
        table = tomllib.loads(text)
    except RecursionError:
        raise too_deep from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_advice(text, error)}") from None
    if nests_deeper_than(table, _MAX_DEPTH):
        raise too_deep
    return table


def _advice(text: str, error: ValueError) -> str:
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1 if place else -1][:1000]
    return next((f"; {fix}" for sign, fix in _LIKELY_CAUSES.items() if re.search(sign, line)), "")


def scenario_from_table(table: dict[str, Any], path: Path) -> Scenario:
    """Paths in the result are relative to the working folder, not to the file."""
    if isinstance(table.get("model"), str):
        table = table | {"model": {"name": table["model"]}}
    fields = attrs.fields_dict(Scenario)
    for key, value in table.items():
        if key not in fields:
            raise InputError(f"{path}: {unknown('key', key, fields)}")
        kind = fields[key].metadata["toml"]
        if value is not None and type(value) is not kind and (type(value), kind) != (int, float):
            raise InputError(f"{path}: {key} must be {_TYPE_NAMES[kind]}, not {brief(value)}")
    try:
        scenario = Scenario(**{key: value for key, value in table.items() if value is not None})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    scenario = attrs.evolve(scenario, inputs=scenario.inputs or None)
    for key in ("protocol", "graph", "problem", "inputs"):
        if (name := getattr(scenario, key)) and re.search(r"[\0-\x1f]", name):
            cause = "holds a control character; write a path with / or in 'single quotes'"
            raise InputError(f"{path}: {key} {brief(name)} {cause}")
        if name and (key == "inputs" or (key != "graph" and ":" in name)):
            scenario = attrs.evolve(scenario, **{key: str(_beside(path, name))})  # type: ignore[arg-type]
    if scenario.graph and not is_spec(scenario.graph):
        beside = _beside(path, scenario.graph)
        # A mistyped spec or name is left as it is, for `load_graph` to explain.
        is_mistyped = re.fullmatch(r"[\w-]+(:.*=.*)?", scenario.graph)
        if (
            os.path.lexists(beside)
            or not is_mistyped
            or os.path.lexists(as_file_name(scenario.graph))
        ):
            scenario = attrs.evolve(scenario, graph=str(beside))
    return scenario


def _beside(scenario: Path, name: str) -> Path:
    """A scenario that was written on Windows works elsewhere too."""
    name = as_file_name(name)
    as_written = scenario.parent / name
    return as_written if os.path.lexists(as_written) else scenario.parent / name.replace("\\", "/")
