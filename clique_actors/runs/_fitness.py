"""Whether a model suits a protocol: known before the run, or else blamed after it."""

from collections.abc import Mapping
from typing import Any

import attrs

from clique_actors.errors import ProtocolError, UnfitModel, brief
from clique_actors.fabric import Adversary, Model, resolve_model, with_defaults
from clique_actors.graphs import Graph, exact_weights
from clique_actors.runs._protocols import Entry

_FAULTS = {"loss": "message loss", "crash": "crashes", "partition": "partitions"}
# That a model is more generous in these explains no failure.
_GRANTED = {"local": ("word_bits", "message_words"), "mpc": ("link_capacity",)}
_SETTING_BEHIND = {
    "no_link": "name",
    "word_bits": "word_bits",
    "message_words": "message_words",
    "send_capacity": "node_capacity",
    "receive_capacity": "node_capacity",
    "total_capacity": "total_capacity",
}


class _BrokenByFaults(ProtocolError):
    """A failed run, and no bad input. The line at which it shows is of no use to the user."""

    def __str__(self) -> str:
        return f"node {self.node}, round {self.round}: {self.reason}; {self.hint}"


def default_model(name: str, graph: Graph) -> Model:
    return resolve_model({"name": name}, graph.n, exact_weights(graph).bits(), graph.m)


def refuse_unfit(entry: Entry, model: Model, graph: Graph) -> None:
    if graph.m and (lack := entry.declared.shortfall(model, graph.n)):
        raise UnfitModel(f"{entry.name} {lack.reason}", lack.setting, hint=lack.hint)


def untolerated(entry: Entry, adversary: Adversary) -> str:
    """Says which of the faults a shipped protocol was not made for, if any."""
    tolerated = entry.declared.tolerates
    others = [_FAULTS[kind] for kind in adversary.kinds if kind not in tolerated]
    if not (others and entry.is_shipped):
        return ""
    limit = "tolerates only " + " and ".join(map(_FAULTS.__getitem__, tolerated))
    claim = limit if tolerated else "is not fault-tolerant"
    return f"{entry.name} {claim}, and this run has {' and '.join(others)}"


def unusual_settings(entry: Entry, model: Model, graph: Graph) -> dict[str, str]:
    """The settings that are not the protocol's own, each with words that say so."""
    models = entry.declared.models
    usual = attrs.asdict(default_model(model.name if model.name in models else models[0], graph))
    granted = _GRANTED.get(model.name, ())
    return {
        setting: f"{'model' if setting == 'name' else setting} is {value or 'unlimited'} in place "
        f"of {usual[setting] or 'unlimited'}"
        for setting, value in attrs.asdict(model).items()
        if value != usual[setting] and not (setting in granted and value > usual[setting])
    }


def changed_parameters(entry: Entry, params: Mapping[str, Any]) -> list[str]:
    """Words for each parameter of a shipped protocol that is not at its default."""
    if not entry.is_shipped:
        return []
    usual = with_defaults(entry, {})
    return [f"parameter {k} is {brief(value)}" for k, value in params.items() if value != usual[k]]


def explained(
    error: ProtocolError, entry: Entry, unusual: Mapping[str, str], params: Mapping[str, Any]
) -> ProtocolError:
    """A shipped protocol works on its defaults, so its user needs to hear what was changed."""
    if error.kind == "max_rounds" and not unusual:
        return error
    if (behind := _SETTING_BEHIND.get(error.kind)) in unusual:
        unusual = {key: text for key, text in unusual.items() if key in (behind, "name")}
    if not (causes := [*unusual.values(), *changed_parameters(entry, params)]):
        return error
    reason = f"{entry.name} cannot run on this graph when {' and '.join(causes)} ({error.reason})"
    hint = "go back to the defaults"
    kind = ProtocolError if error.kind == "max_rounds" else UnfitModel
    if "faults" in unusual:
        reason = f"{unusual['faults']}, so it failed ({error.reason})"
        hint = "leave those faults out, or see `clique list` for a protocol that tolerates them"
        kind = _BrokenByFaults
    place = (error.kind, error.node, error.round, error.span, error.file, error.line)
    if error.kind == "max_rounds":
        hint = f"raise max_rounds, or {hint}"
    blamed = kind(reason, *place, hint, error.details)
    blamed.__cause__ = error.__cause__
    return blamed
