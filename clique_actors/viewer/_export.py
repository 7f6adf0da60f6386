"""From a trace to a file, whose name chooses the format."""

from importlib.util import find_spec
from pathlib import Path

from clique_actors.errors import InputError
from clique_actors.files import make_room_for, replace_atomically
from clique_actors.tracing import Trace, open_trace
from clique_actors.viewer._budget import Focus
from clique_actors.viewer._content import page_content
from clique_actors.viewer._html import page_html
from clique_actors.viewer._look import Look
from clique_actors.viewer._perfetto import trace_events
from clique_actors.viewer._timeline import Timeline

_PAGES = ("html", "htm")
_STILLS = ("svg", "pdf", "png")
_FIGURES = (*_STILLS, "gif")


def export(
    source: Path, target: Path, focus: Focus, round: int | None = None, look: Look | None = None
) -> list[str]:
    """Write a page, a figure or Trace Event JSON. Returns notes on what it leaves out."""
    kind = target.suffix.lower().removeprefix(".")
    _check_target(source, target, kind)
    look = look or Look()
    _check_choices(target, kind, focus, round, look)
    with open_trace(source) as trace:
        content, notes = _made(trace, kind, focus, round, look)
    make_room_for(target)
    replace_atomically(target, content)
    return notes


def _made(
    trace: Trace, kind: str, focus: Focus, round: int | None, look: Look
) -> tuple[bytes, list[str]]:
    if kind in _FIGURES:
        from clique_actors.viewer._figures import animation, still

        return animation(trace, look) if kind == "gif" else still(trace, kind, round, look)
    if kind in _PAGES:
        content = page_content(trace, focus, look)
        return page_html(content).encode(), content["notes"]
    text, notes = trace_events(Timeline(trace, focus))
    return text.encode(), notes


def _check_target(source: Path, target: Path, kind: str) -> None:
    try:
        is_the_trace = target.samefile(source)
    except OSError:
        is_the_trace = False
    if is_the_trace:
        raise InputError(f"{target}: this is the trace itself; give -o another name")
    if kind not in (*_PAGES, *_FIGURES, "json"):
        raise InputError(
            f"{target}: the name must end in .html (a page), .svg, .pdf or .png (a figure), "
            ".gif (an animation) or .json (for Perfetto)"
        )
    if kind in _FIGURES and not find_spec("matplotlib"):
        raise InputError(
            f"{target}: figures need matplotlib, which the extra `plots` adds: "
            'pip install "clique-actors[plots]", or in a clone, pip install ".[plots]"'
        )


def _check_choices(target: Path, kind: str, focus: Focus, round: int | None, look: Look) -> None:
    if kind not in _PAGES and focus != Focus():
        instead = "; a figure takes --round N" if kind in _STILLS else ""
        raise InputError(f"{target}: --rounds and --node apply to a page only{instead}")
    if kind == "json" and look != Look():
        raise InputError(f"{target}: --colour, --arrows and --weights apply to pages and figures")
    if kind not in _STILLS and round is not None:
        instead = "a page takes --rounds" if kind in _PAGES else "this file shows the whole run"
        raise InputError(f"{target}: --round applies to .svg, .pdf and .png only; {instead}")
