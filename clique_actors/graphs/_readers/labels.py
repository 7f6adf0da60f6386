"""What programs do to the labels in a table."""

import re
import unicodedata
from decimal import Decimal

from clique_actors.errors import brief
from clique_actors.graphs._graph import INTEGER, canonical
from clique_actors.graphs._readers.edges import Edges

# Not Excel's 1.23457E+11, which has lost digits.
_WITH_EXPONENT = re.compile(r"[0-9](\.[0-9]{1,18})?e\+(0[0-9]|1[0-4])")
_SPARE_ZEROS = re.compile(r"^0+(?=\d+$)|(?<=\d)\.0+$")
_SCIENTIFIC = re.compile(r"[0-9](\.[0-9]{1,18})?[eE]\+[01]?[0-9]")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,. ][0-9]{3})+")
_ERROR_VALUES = frozenset(
    ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
)


def spell_out_ids(edges: Edges) -> None:
    """NumPy saves node 7 as 7.000…e+00, and R saves node 100000 as 1e+05 in a column of doubles."""
    labels = edges.labels
    if "e+" not in "".join(labels):
        return
    spelled = dict(zip(labels, map(_without_exponent, labels), strict=True))
    if all(map(INTEGER.fullmatch, spelled.values())):
        places = {id: i for i, id in enumerate(dict.fromkeys(spelled.values()))}
        edges.resolve(list(places), lambda label: places[spelled[label]], "")
        edges.source.note("read ids with an exponent as whole numbers")


def warn_of_doubtful(edges: Edges) -> None:
    source, labels = edges.source, edges.labels
    for label in sorted(_ERROR_VALUES.intersection(labels)):
        source.warn(f"read {brief(label)} as a node, though spreadsheets write it for an error")
    seen: dict[str, str] = {}
    for label in labels:
        other = seen.setdefault(_look_of(label), label)
        if other != label and canonical(other) != canonical(label):
            source.warn(f"{brief(label)} and {brief(other)} look alike, but are different nodes")
            return


def _without_exponent(label: str) -> str:
    is_whole = _WITH_EXPONENT.fullmatch(label) and Decimal(label) == int(Decimal(label))
    return str(int(Decimal(label))) if is_whole else label


def _look_of(label: str) -> str:
    """The same for labels that differ only in case, width, spaces, a last point or number form."""
    if label.isascii() and label.isdigit():
        return label.lstrip("0") or "0"
    look = " ".join(unicodedata.normalize("NFKC", label).replace("\u200b", "").split())
    if look[:1].isdigit() and len(look) < 30:
        look = _SPARE_ZEROS.sub("", f"{Decimal(look):f}" if _SCIENTIFIC.fullmatch(look) else look)
        if _GROUPED.fullmatch(look):
            look = re.sub("[,. ]", "", look)
    return look.casefold().removesuffix(".")
