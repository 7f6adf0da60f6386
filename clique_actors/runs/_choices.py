"""What a user chooses for a run, besides the protocol and the graph."""

from collections.abc import Mapping
from numbers import Real
from typing import Any, Self, TypeAlias

import attrs

from clique_actors.errors import InputError, brief, unknown
from clique_actors.fabric import ID_ORDERS, Model
from clique_actors.runs._inputs import InputsSource
from clique_actors.runs._protocols import ProblemSource

ModelSource: TypeAlias = str | Mapping[str, Any] | Model | None


def in_toml(kind: type) -> dict[str, type]:
    """A field's metadata, which says what type its key has in a scenario."""
    return {"toml": kind}


def _settings(model: ModelSource) -> Mapping[str, Any]:
    if isinstance(model, Model):
        return attrs.asdict(model)
    if model is None or isinstance(model, Mapping):
        return model or {}
    return {"name": model}


def _seconds(limit: float | None) -> float | None:
    """The clock starts before there is a plan, so this is checked at once."""
    is_number = isinstance(limit, Real) and not isinstance(limit, bool)
    if limit is not None and not (is_number and 0 < limit < 1e9):
        raise InputError(f"time_limit must be a number of seconds, not {brief(limit)}")
    return limit


def _ids(order: str) -> str:
    if order not in ID_ORDERS:
        raise InputError(unknown("order of ids", order, ID_ORDERS))
    return order


def _table(given: Mapping[str, Any] | None) -> Mapping[str, Any]:
    return {} if given is None else given


@attrs.frozen(kw_only=True)
class Choices:
    """As the user gave them. `plan` checks them, and fills in what they leave open.

    A field here is also a key of scenarios and sweeps. A function or a command offers the choice
    by having a parameter of the same name.
    """

    problem: ProblemSource = attrs.field(default=None, metadata=in_toml(str))
    inputs: InputsSource | None = attrs.field(default=None, metadata=in_toml(str))
    ids: str = attrs.field(default="sorted", converter=_ids, metadata=in_toml(str))
    seed: int = attrs.field(default=0, metadata=in_toml(int))
    max_rounds: int | None = attrs.field(default=None, metadata=in_toml(int))
    time_limit: float | None = attrs.field(
        default=None, converter=_seconds, metadata=in_toml(float)
    )
    model: Mapping[str, Any] = attrs.field(
        default=None, converter=_settings, metadata=in_toml(dict)
    )
    params: Mapping[str, Any] = attrs.field(default=None, converter=_table, metadata=in_toml(dict))
    faults: Mapping[str, Any] = attrs.field(default=None, converter=_table, metadata=in_toml(dict))

    @classmethod
    def among(cls, arguments: Mapping[str, Any]) -> Self:
        """From the `locals()` of a function that names every choice in its signature."""
        return cls(**{name: arguments[name] for name in attrs.fields_dict(cls)})
