"""Zip archives of several files, among which one is named as the edges."""

import re
from functools import partial
from pathlib import Path

from clique_actors.errors import brief
from clique_actors.files import TextFile, zipped_files
from clique_actors.graphs._limits import MAX_FILE_BYTES
from clique_actors.graphs._readers import names
from clique_actors.graphs._readers.node_table import attach_nodes
from clique_actors.graphs._readers.source import Choices, Source


def open_text(path: Path, choices: Choices) -> Source:
    """Opens any file but a workbook, whether it is in an archive or not."""
    members = zipped_files(path)
    edges, nodes = _called(members, names.EDGES), _called(members, names.NODES)
    if len(members) < 2 or len(edges) != 1:
        return _opened(path, None, choices)
    source = _opened(path, edges[0], choices)
    source.note(f"read the file {brief(edges[0])}")
    for member in members:
        if [member] == nodes != edges:
            opened = partial(_opened, path, member, Choices())
            attach_nodes(source, f"the file {brief(member)}", opened)
    if others := [name for name in members if name != edges[0] and [name] != nodes]:
        source.warn(f"skipped the archive's other files: {', '.join(map(brief, others[:5]))}")
    return source


def _opened(path: Path, member: str | None, choices: Choices) -> Source:
    return Source(TextFile(path, MAX_FILE_BYTES, member=member), choices)


def _called(members: list[str], word: re.Pattern[str]) -> list[str]:
    return [
        m for m in members if any(map(word.fullmatch, re.split("[^a-z]", Path(m).name.lower())))
    ]
