"""The one reading of a trace, from which the page, the figures and Perfetto's file are drawn."""

from clique_actors.viewer._timeline.counts import Counts, heat_group
from clique_actors.viewer._timeline.marks import MOST_NODES, Marks, Picture
from clique_actors.viewer._timeline.palette import SCALE, SHADES, Key
from clique_actors.viewer._timeline.spans import Span
from clique_actors.viewer._timeline.states import Field
from clique_actors.viewer._timeline.timeline import Moment, Timeline

__all__ = [
    "MOST_NODES",
    "SCALE",
    "SHADES",
    "Counts",
    "Field",
    "Key",
    "Marks",
    "Moment",
    "Picture",
    "Span",
    "Timeline",
    "heat_group",
]
