"""Python values as JSON: plainly for people, and exactly for replay."""

import dataclasses
import json
import math
import re
import uuid
from collections.abc import Iterator, Mapping
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from types import UnionType
from typing import Any

import attrs
import numpy as np
import orjson

from clique_actors.errors import InputError, brief, without_addresses

_TAG = "$"
_MAX_DEPTH = 100
_ARRAY = uuid.uuid4().hex  # holds an array's place for a moment, and is no text of a user's
_ARRAY_PIECE = 2**20
_WHOLE_AS_TEXT = (bytes, bytearray, complex, Decimal, Fraction)


def plain(value: Any, unseen: set[str] | None = None, depth: int = 0) -> Any:
    """The nearest JSON value, which is the same in every process.

    `unseen` gets the name of each type whose content that value leaves out.
    """
    if value is None or type(value) in (bool, str):
        return value
    if type(value) is int:
        return value if value.bit_length() < 10_000 else hex(value)
    if depth > _MAX_DEPTH:
        return _only_as_text(value, "…", unseen)
    if isinstance(value, np.ndarray) and value.dtype.kind in "biu":
        return value.tolist()
    deeper = depth + 1
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist(), unseen, deeper)
    if isinstance(value, Enum):
        return value.name
    if isinstance(value, float):
        return value if math.isfinite(value) else repr(value)
    if isinstance(value, list | tuple | range):
        return [plain(item, unseen, deeper) for item in value]
    if isinstance(value, set | frozenset):
        items = [plain(item, unseen, deeper) for item in value]
        return sorted(items, key=lambda item: (0, item) if type(item) is int else (1, repr(item)))
    if isinstance(value, Mapping):
        return {str(plain(k, unseen, deeper)): plain(v, unseen, deeper) for k, v in value.items()}
    if hasattr(type(value), "record_type"):  # a batch of records
        return plain(list(value), unseen, depth)
    if attrs.has(type(value)):
        return plain(attrs.asdict(value, recurse=False), unseen, depth)
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return plain(fields, unseen, depth)
    return _only_as_text(value, without_addresses(str(value)), unseen)


def _only_as_text(value: object, text: str, unseen: set[str] | None) -> str:
    if unseen is not None and type(value) not in _WHOLE_AS_TEXT:
        unseen.add(type(value).__name__)
    return text


def encode(value: Any) -> Any:
    """JSON from which `decode` makes an equal value of the same types, without running code."""
    kind = type(value)
    if value is None or kind in (bool, int, str) or (kind is float and math.isfinite(value)):
        return value
    if kind is list:
        return [encode(item) for item in value]
    if kind is dict:
        if _TAG not in value and all(type(key) is str for key in value):
            return {key: encode(item) for key, item in value.items()}
        return {_TAG: "dict", "items": [[encode(k), encode(item)] for k, item in value.items()]}
    if kind is tuple:
        return {_TAG: "tuple", "items": [encode(item) for item in value]}
    if kind in (set, frozenset):
        return {_TAG: kind.__name__, "items": sorted(map(encode, value), key=repr)}
    if kind is range:
        return {_TAG: "range", "items": [value.start, value.stop, value.step]}
    if kind in (float, bytes):
        return {_TAG: kind.__name__, "items": value.hex()}
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biuf":
        items = value.ravel().tolist()
        return {
            _TAG: "array" if isinstance(value, np.ndarray) else "scalar",
            "dtype": value.dtype.name,
            "shape": list(value.shape),
            "items": encode(items) if value.dtype.kind == "f" else items,
        }
    raise InputError(
        f"a trace cannot hold an input or parameter of type {kind.__name__}; use numbers, text, "
        "lists, tuples, sets, dicts and numeric arrays"
    )


def nests_deeper_than(value: Any, levels: int) -> bool:
    level = [value]
    for _ in range(levels):
        nests = (item.values() if type(item) is dict else item for item in level)
        if not (level := [item for nest in nests for item in nest if type(item) in (dict, list)]):
            return False
    return True


def check_depth(value: Any) -> None:
    """What is nested more deeply could not be compared or shown."""
    if nests_deeper_than(value, 2 * _MAX_DEPTH):
        raise ValueError(f"the nesting is past the limit of {2 * _MAX_DEPTH} levels")


def check_shape(line: Any, shape: Mapping[str, type | UnionType]) -> None:
    for key, kind in shape.items():
        if not isinstance(line[key], kind):
            wanted = getattr(kind, "__name__", kind)
            raise TypeError(f"{key} is {brief(line[key])}, which is no {wanted}")


_DECODERS: Mapping[str, Any] = {
    "dict": dict,
    "tuple": tuple,
    "set": set,
    "frozenset": frozenset,
    "range": lambda items: range(*items),
    "float": float.fromhex,
    "bytes": bytes.fromhex,
}


def decode(value: Any) -> Any:
    if isinstance(value, list):
        return [decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    if _TAG not in value:
        return {key: decode(item) for key, item in value.items()}
    items = decode(value["items"])
    if value[_TAG] in _DECODERS:
        return _DECODERS[value[_TAG]](items)
    # NumPy would take a size in the name of a type, and allocate it.
    if not re.fullmatch(r"bool|(u?int|float)[0-9]{1,3}", value["dtype"]):
        raise ValueError(f"an array of {value['dtype']}")
    array = np.array(items, dtype=value["dtype"]).reshape(value["shape"])
    return array if value[_TAG] == "array" else array[()]


def dumps(line: Mapping[str, Any]) -> list[bytes]:
    """One line of JSON, in pieces. It holds JSON values and integer arrays."""
    arrays: list[Any] = []

    def set_aside(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            arrays.append(value)
            return _ARRAY
        return plain(value)

    text = json.dumps(line, separators=(",", ":"), ensure_ascii=False, default=set_aside)
    # The escape of a lone surrogate is the same in JSON.
    first, *others = f"{text}\n".encode(errors="backslashreplace").split(f'"{_ARRAY}"'.encode())
    pieces = [first]
    for array, after in zip(arrays, others, strict=True):
        pieces += [*_array_pieces(array), after]
    return pieces


def _array_pieces(array: Any) -> Iterator[bytes]:
    for start in range(0, max(1, len(array)), _ARRAY_PIECE):
        piece = np.ascontiguousarray(array[start : start + _ARRAY_PIECE])
        make_sure_of_room(64 * len(piece))
        text = orjson.dumps(piece, option=orjson.OPT_SERIALIZE_NUMPY)
        text = b"," + text[1:] if start else text
        yield text if start + _ARRAY_PIECE >= len(array) else text[:-1]


def make_sure_of_room(size: int) -> None:
    """orjson crashes where memory runs out, so this raises `MemoryError` before it can."""
    np.empty(size, dtype=np.uint8)
