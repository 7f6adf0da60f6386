"""What the nodes and edges show: the user's wishes, and the defaults for the run at hand."""

from typing import NamedTuple

import attrs

from clique_actors.errors import InputError, brief, unknown
from clique_actors.viewer._timeline import Field, Timeline

_WEIGHTED_PROBLEMS = ("mst", "apsp")
_POINTERS = ("parent", "partner")


@attrs.frozen
class Look:
    """What the user wants drawn. None leaves it to the run, and the field "none" means nothing."""

    colour: str | None = None
    arrows: str | None = None
    weights: bool | None = None


class Style(NamedTuple):
    """A `Look`, settled for one run."""

    colour: Field | None  # without one, the forest's components fill the nodes
    arrows: Field | None
    weights: bool

    @property
    def fields(self) -> list[Field]:
        return [field for field in (self.colour, self.arrows) if field]


def style_of(timeline: Timeline, look: Look) -> Style:
    n, fields = timeline.header.graph.n, timeline.states.fields().values()
    # A protocol that grows a forest is best shown by that alone.
    offered = [] if timeline.marks.has_forest else [field for field in fields if field.has_values]
    pointers = [field for field in offered if _is_pointer(timeline, field)]
    arrows = _named(timeline, look.arrows, next(iter(pointers), None))
    if arrows and not arrows.holds_ids(n):
        raise InputError(
            f"{timeline.trace.path}: the field {brief(arrows.name)} cannot be drawn as arrows, "
            f"since its values are not all ids from 0 to {n - 1}"
        )
    colourful = [f for f in offered if f not in (*pointers, arrows) and f.keys[-1].fills]
    colour = _named(timeline, look.colour, max(colourful, key=_interest, default=None))
    return Style(colour, arrows, uses_weights(timeline) if look.weights is None else look.weights)


def uses_weights(timeline: Timeline) -> bool:
    header = timeline.header
    if header.version == 1:  # it names no problem
        return header.protocol.endswith("-mst")
    return header.problem in _WEIGHTED_PROBLEMS


def _named(timeline: Timeline, name: str | None, default: Field | None) -> Field | None:
    fields = timeline.states.fields()
    if name is None:
        return default
    if name not in fields and name != "none":
        raise InputError(f"{timeline.trace.path}: {unknown('field', name, [*fields, 'none'])}")
    return fields.get(name)


def _is_pointer(timeline: Timeline, field: Field) -> bool:
    """Small numbers look like ids whatever they mean, so only the name can tell."""
    is_partner = field is timeline.states.output and timeline.header.problem == "matching"
    return (field.name in _POINTERS or is_partner) and field.holds_ids(timeline.header.graph.n)


def _interest(field: Field) -> tuple[bool, bool]:
    """A field that is known to the end is best, and then one that ends in a few classes."""
    is_varied = len(set(field.latest.values())) > 1
    return field.unknown_from is None, is_varied and field.keys[-1].kind == "few"
