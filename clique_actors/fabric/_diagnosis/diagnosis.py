"""What went wrong in a run, and at which line of the user's code."""

from collections.abc import Mapping, Sequence
from types import CodeType
from typing import NamedTuple

import attrs

from clique_actors.authorship import Author, author_of
from clique_actors.errors import ProtocolError


class Stopped(BaseException):
    """Unwinds a node whose run is over. No `Exception`, so that protocols do not swallow it."""


class Site(NamedTuple):
    file: str
    line: int

    @classmethod
    def of_instruction(cls, code: CodeType, offset: int) -> "Site":
        lines = (line for start, stop, line in code.co_lines() if start <= offset < stop)
        return cls(code.co_filename, next(lines, None) or code.co_firstlineno)


@attrs.frozen
class Diagnosis:
    """What went wrong, not yet tied to a node and a line. Each kind of error starts as one."""

    kind: str
    reason: str
    hint: str = ""
    details: Mapping[str, object] = attrs.field(factory=dict)

    def at(self, node: int, round: int, span: str, site: Site) -> ProtocolError:
        return ProtocolError(
            self.reason, self.kind, node, round, span, *site, self.hint, self.details
        )


def users_site(stack: Sequence[Site], protocol: Site) -> Site:
    """The innermost line of `stack` that the user wrote, else the innermost of a protocol."""
    inward_out = [(site, author_of(site.file)) for site in reversed(stack)]
    for site, author in inward_out:
        # A user's protocol may be installed as a library.
        if author is Author.USER or (author is Author.LIBRARY and site.file == protocol.file):
            return site
    return next((site for site, author in inward_out if author is Author.TOOLKIT), protocol)


def name_nodes(nodes: Sequence[int], most: int = 12) -> str:
    names = ", ".join(map(str, nodes[:most]))
    rest = f" and {len(nodes) - most:,} more" if len(nodes) > most else ""
    return f"node{'' if len(nodes) == 1 else 's'} {names}{rest}"


def forgotten_await(call: str) -> Diagnosis:
    return Diagnosis(
        "await",
        f"{call}(...) was called without `await`, so it never ran",
        f"write `await {call}(...)`",
    )
