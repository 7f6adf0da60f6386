"""The replay page inside a notebook."""

from __future__ import annotations

import html
import os
from numbers import Integral
from pathlib import Path

import attrs

from clique_actors.errors import InputError, brief
from clique_actors.files import as_text
from clique_actors.tracing import open_trace
from clique_actors.viewer._budget import Focus
from clique_actors.viewer._content import page_content
from clique_actors.viewer._html import page_html
from clique_actors.viewer._look import Look

# A framed page would else resolve "#round=3" against the notebook's address, and be refused.
_OWN_ADDRESS = '<head><base href="about:srcdoc">'


@attrs.frozen(repr=False)
class InlinePage:
    """What `view` returns, for a notebook to display."""

    _name: str
    _page: str
    _height: int

    def __repr__(self) -> str:
        return f"<the replay page of {self._name!r}, which a notebook displays>"

    def _repr_html_(self) -> str:
        # Without allow-same-origin, the page cannot reach the notebook or its server.
        return (
            f'<div><iframe sandbox="allow-scripts" title="{html.escape(self._name)}" '
            f'style="width: 100%; height: {self._height}px; border: 0; background: white" '
            f'srcdoc="{html.escape(self._page.replace("<head>", _OWN_ADDRESS, 1))}"></iframe></div>'
        )


def view(
    trace: str | os.PathLike[str],
    *,
    rounds: range | None = None,
    node: int | None = None,
    height: int = 720,
    colour: str | None = None,
    arrows: str | None = None,
    weights: bool | None = None,
) -> InlinePage:
    """The page that plays a trace back, which a notebook displays when it ends a cell.

    `trace` is the file that `run(..., trace=)` wrote. For a large one, `rounds` and `node` choose
    the part that is kept in detail. `height` is in pixels. `colour` and `arrows` each name a field
    of the nodes' state, or "output", and `weights` says whether the edges show theirs.

        run("boruvka-mst", "karate", trace="run.jsonl")
        view("run.jsonl")
    """
    if not isinstance(trace, str | os.PathLike) or "\0" in str(trace):
        raise InputError(
            f'view takes the path of a trace, not {brief(trace)}; run(..., trace="run.jsonl") '
            "writes one"
        )
    if rounds is not None and not _is_stretch(rounds):
        raise InputError(f"rounds takes a range such as range(40, 61), not {brief(rounds)}")
    if not isinstance(node, Integral | None):
        raise InputError(f"node takes an id, not {brief(node)}")
    if not isinstance(height, Integral) or height < 1:
        raise InputError(f"height takes a number of pixels, not {brief(height)}")
    for name, field in (("colour", colour), ("arrows", arrows)):
        if not isinstance(field, str | None):
            raise InputError(f"{name} takes the name of a field, not {brief(field)}")
    if not isinstance(weights, bool | None):
        raise InputError(f"weights takes True or False, not {brief(weights)}")
    focus = Focus(rounds, None if node is None else int(node))
    with open_trace(path := Path(trace)) as opened:
        content = page_content(opened, focus, Look(colour, arrows, weights))
    return InlinePage(as_text(path.name), page_html(content), int(height))


def _is_stretch(rounds: object) -> bool:
    return isinstance(rounds, range) and rounds.step == 1 and 0 <= rounds.start < rounds.stop
