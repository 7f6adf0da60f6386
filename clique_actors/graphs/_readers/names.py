"""What the names of columns and attributes mean."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import pairwise

from clique_actors.errors import brief, unknown

WEIGHT_NAMES = ("weight", "value", "cost", "length", "distance", "dist")
# What sheets and files are called.
EDGES = re.compile(r"edges|edgelist|links")
NODES = re.compile(r"nodes|nodelist|vertices")

_FIRST_ENDS = ("source", "src", "from", "origin", "start", "tail", "u", "fnode")
_SECOND_ENDS = (
    *("target", "tgt", "dst", "dest", "destination", "to", "sink", "end", "head", "v", "tnode"),
)
_KIND_OF_END = re.compile(r"(?:node|vertex|id|name|label|city|station|airport){1,2}$|^node")
_NUMBERED = re.compile(r"(node|vertex|id|v|n)[12ab]")
_ROLE = re.compile(
    r"(parent|child|sender|receiver|recipient|caller|callee|follow(er|ee|ed)|citing|cited|ego|alter"
    r"|user|item|person|friend|name|node|vertex|neighbou?r|employee|manager|actor|movie|author"
    r"|paper|winner|loser|predator|prey|regulator|gene|protein|company|customer|product|student"
    r"|course|member|group|team|opponent|buyer|seller|city|country|other)(id|name)?"
)
_ROW_NUMBERS = ("", "id", "index", "edge", "edgeid", "key", "row", "no", "unnamed0")
_DESCRIPTIONS = ("label", "type", "timestamp", "timeset", "date", "year")
_NOT_MEASURES = (*_ROW_NUMBERS, *_DESCRIPTIONS, "name")


@lru_cache(maxsize=1024)
def simplified(name: str) -> str:
    """Without case, punctuation and a unit in brackets."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\w)\s?[(\[].*", "", name[:200])).casefold()


def weight_rank(name: str, wanted: str | None) -> int | None:
    """The lower, the better the name suits the weight. None if it does not."""
    if wanted is not None:
        alike = name.strip().casefold() == wanted.strip().casefold()
        return int(name != wanted) if alike else None
    plain = simplified(name).removeprefix("edge").removesuffix("s")
    return WEIGHT_NAMES.index(plain) if plain in WEIGHT_NAMES else None


def names_a_weight(titles: Sequence[str]) -> bool:
    return any(weight_rank(title, None) is not None for title in titles)


def weight_among(
    names: Sequence[str], wanted: str | None, what: str, role: str = "weight"
) -> str | None:
    """Raises ValueError if the wanted name is missing, or two names suit equally."""
    ranked = [(rank, name) for name in names if (rank := weight_rank(name, wanted)) is not None]
    if not ranked and wanted is not None:
        raise ValueError(unknown(what, wanted, names[:50]))
    least = min(ranked, default=(0,))[0]
    best = [name for rank, name in ranked if rank == least]
    if len(best) > 1:
        raise ValueError(ask_for(role, best))
    return best[0] if best else None


def ask_for(role: str, candidates: Sequence[str]) -> str:
    return f"name the {role} with --{role}: one of {', '.join(map(brief, candidates[:50]))}"


def named_ends(titles: Sequence[str]) -> list[list[int]]:
    """The columns that are named as a source, and those named as a target, the best first."""
    names = list(map(simplified, titles[:200]))
    stems = [_KIND_OF_END.sub("", name) for name in names]
    return [
        [found.index(end) for end in side for found in (names, stems) if end in found]
        for side in (_FIRST_ENDS, _SECOND_ENDS)
    ]


def named_pairs(titles: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of columns that are named as an edge's ends, the best first."""
    sources, targets = named_ends(titles)
    numbered = [i for i, name in enumerate(titles[:200]) if _NUMBERED.fullmatch(simplified(name))]
    return [
        *zip(sources[:1], targets[:1], strict=False),
        *pairwise(numbered * (len(numbered) == 2)),
    ]


def are_twins(first: str, second: str) -> bool:
    """Whether two titles are like person1 and person2."""
    a, b = simplified(first), simplified(second)
    return "" != a[:-1] == b[:-1] and a[-1:] + b[-1:] in ("12", "ab")


def are_roles(first: str, second: str) -> bool:
    """Whether two titles are like parent and child: kinds of nodes, and hardly nodes."""
    return all(_ROLE.fullmatch(simplified(title)) for title in (first, second))


def names_nodes(title: str) -> bool:
    """Whether a title is like id, name or city, and so may stand above a list of nodes."""
    plain = simplified(title).removesuffix("s")
    return bool(_KIND_OF_END.fullmatch(plain) or _ROLE.fullmatch(plain)) or plain in (
        "index",
        "key",
    )


def may_be_an_end(title: str) -> bool:
    return simplified(title) not in _DESCRIPTIONS and weight_rank(title, None) is None


def numbers_rows(title: str) -> bool:
    return simplified(title) in _ROW_NUMBERS


def may_be_a_measure(title: str) -> bool:
    return simplified(title) not in _NOT_MEASURES
