"""Names for the words of rows that are no records. Only traces and errors show them."""

from functools import lru_cache

import attrs

from clique_actors.fabric import Field, Layout, NodeId, Wide


@lru_cache(maxsize=256)
def named_words(name: str, *fields: str) -> Layout:
    return Layout(name, (tuple(Field(field, "int", word) for word, field in enumerate(fields)),))


@lru_cache(maxsize=256)
def numbered_words(name: str, field: str, count: int, *others: str) -> Layout:
    """`count` words of one kind, and then the `others`."""
    alike = [field] if count == 1 else [f"{field}{place}" for place in range(count)]
    return named_words(name, *alike, *others)


@lru_cache(maxsize=256)
def side_by_side(layout: Layout, width: int, count: int, *others: str) -> Layout:
    """`count` rows of `width` words that each end with `layout`'s record, and then the `others`."""
    own = layout.records[0]
    skipped = width - max(1, layout.width)
    fields = [
        field._replace(name=f"{field.name}{place}", word=place * width + skipped + field.word)
        for place in range(count)
        for field in own
    ]
    fields += [Field(other, "int", count * width + word) for word, other in enumerate(others)]
    return Layout(layout.name, (tuple(fields),))


@lru_cache(maxsize=1024)
def record_class(name: str, fields: tuple[tuple[str, str], ...]) -> type:
    """Each field has a name and a kind, which is "int", "bool", "id" or "wide"."""
    kinds = {"int": int, "bool": bool, "id": NodeId, "wide": Wide}
    declared = {field: attrs.field(type=kinds[kind]) for field, kind in fields}
    return attrs.make_class(name, declared, frozen=True)
