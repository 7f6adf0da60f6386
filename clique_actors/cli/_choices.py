"""The options with which `clique run` and `clique check` choose a run."""

import tomllib
from collections.abc import Iterable, Mapping
from typing import Annotated, Any

import typer

from clique_actors.errors import InputError, brief


def option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


Problem = Annotated[
    str | None, option("NAME|file.py:judge", "How to judge the answer; default the protocol's own.")
]
Inputs = Annotated[
    str | None,
    option("FILE|file.py:function", "Each node's input: JSON, or a function that makes them."),
]
Ids = Annotated[
    str | None, option("sorted|shuffled", "Deal the ids in the labels' order, or by the seed.")
]
Seed = Annotated[int | None, option("N", "Seeds the nodes' random streams; default 0.")]
Params = Annotated[
    list[str] | None, option("KEY=VALUE", "A parameter of the protocol; may be repeated.")
]
ModelName = Annotated[
    str | None,
    option("NAME", "clique, ncc, mpc, congest, local or broadcast; default the protocol's."),
]
WordBits = Annotated[int | None, option("N", "Bits in a word.")]
MessageWords = Annotated[int | None, option("N", "Words in a message.")]
LinkCapacity = Annotated[int | None, option("N", "Messages per link and round.")]
NodeCapacity = Annotated[int | None, option("N", "Messages per node and round.")]
TotalCapacity = Annotated[int | None, option("N", "Messages of all nodes per round.")]
Overflow = Annotated[str | None, option("error|drop|queue", "What happens past a capacity.")]
MaxRounds = Annotated[int | None, option("N", "Stop a run that needs more rounds.")]
TimeLimit = Annotated[
    float | None, option("SECONDS", "Stop a run that takes longer, with loading.")
]
Loss = Annotated[float | None, option("P", "Lose each message with this probability.")]
Crashes = Annotated[
    list[str] | None, option("ID@ROUND", "Crash a node, or a share like 10%@3; may be repeated.")
]
Partitions = Annotated[
    list[str] | None, option("IDS@ROUNDS", "Cut nodes off, as in 0-7@3-9; may be repeated.")
]

_SETTINGS = (
    "word_bits",
    "message_words",
    "link_capacity",
    "node_capacity",
    "total_capacity",
    "overflow",
)
_FAULTS = ("loss", "crash", "partition")


def as_scenario_keys(flags: Mapping[str, Any]) -> dict[str, Any]:
    """From a command's `locals()`. Most flags are named as their keys, and these form tables."""

    def given(names: Iterable[str]) -> dict[str, Any]:
        return {name: flags[name] for name in names if flags[name] not in (None, [])}

    model = {} if flags["model"] is None else {"name": flags["model"]}
    return {**flags, "model": model | given(_SETTINGS), "faults": given(_FAULTS)}


def parse_params(assignments: list[str] | None, as_text: set[str]) -> dict[str, Any]:
    params = {}
    for assignment in assignments or ():
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--param takes KEY=VALUE, not {brief(assignment)}")
        params[key] = value if key in as_text else _literal(value)
    return params


def _literal(text: str) -> Any:
    """A value as a scenario would hold it, or else the text itself."""
    written = text.lower() if text in ("True", "False") else text
    try:
        return tomllib.loads(f"value = {written}")["value"]
    except (ValueError, RecursionError):
        return text
