"""Turns the send calls of one round into checked columns.

A send only notes its arguments and its call site. Checking a whole round at once is several
times faster, and the site still leads an error to the right line.
"""

import operator
import struct
from array import array
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import chain, compress, repeat
from typing import Any, NamedTuple

import numpy as np

from clique_actors.arrays import Ints
from clique_actors.errors import brief, plural
from clique_actors.fabric._diagnosis.diagnosis import Diagnosis, Site
from clique_actors.fabric._rules.model import Model
from clique_actors.fabric._wire.layout import LAYOUT_SHIFT, numbered_layout
from clique_actors.fabric._wire.traffic import (
    BROADCAST,
    NO_TRAFFIC,
    Traffic,
    stack_padded,
    uniform,
)
from clique_actors.fabric._wire.wiring import Wiring

# Calls lie flat in a list, so that none makes an object: to, words, mark, code, instruction.
# `words` is a tuple for a single message, and an array of rows for a batch.
SLOTS = 5

_WORD = np.dtype(np.int64)
_MANY = 200


class _Everyone(int):
    """Tells a broadcast from a user's -1, which is a bad destination."""


EVERYONE = _Everyone(BROADCAST)


class Origin(NamedTuple):
    sender: int
    span: int
    site: Site
    message: str  # with its fields named, or empty if it has no layout


class Post:
    """The send calls of one round, in the order of their senders."""

    def __init__(
        self, senders: list[int], lengths: list[int], calls: list[Any], has_batches: bool = True
    ) -> None:
        self._has_batches = has_batches
        self._src = np.array(senders)
        if len(calls) > SLOTS * len(senders):
            self._src = self._src.repeat(np.array(lengths) // SLOTS)
        self._calls = calls

    def pack(self, wiring: Wiring) -> Traffic | None:
        """The messages of all calls, or None if a call is malformed."""
        model = wiring.model
        to, words = self._calls[0::SLOTS], self._calls[1::SLOTS]
        mark = self._calls[2::SLOTS]
        kinds = set(map(type, words)) if self._has_batches else {tuple}
        try:
            if np.ndarray not in kinds:
                traffic = _pack_singles(self._src, to, words, mark, model)
            elif tuple not in kinds:
                traffic = _pack_batches(self._src, to, words, mark, model)
            else:
                traffic = _pack_mixed(self._src, to, words, mark, model)
        except (TypeError, ValueError, OverflowError):
            return None
        limit = 1 << model.word_bits
        fits = -limit < int(traffic.words.min()) and int(traffic.words.max()) < limit
        if not fits or traffic.dst.max() >= wiring.n:
            return None
        is_wired = wiring.is_complete or wiring.permits(traffic.src, traffic.dst).all()
        return traffic if is_wired else None

    def first_malformed(self, wiring: Wiring) -> tuple[Diagnosis, Origin, Traffic]:
        """Once `pack` has refused: what is wrong, its origin and the messages sent before it."""
        for call in range(len(self._src)):
            to, words = self._calls[call * SLOTS : call * SLOTS + 2]
            messages: Iterable[tuple[Any, Any]] = (
                [(to, words)]
                if isinstance(words, tuple)
                else zip(to.tolist(), words.tolist(), strict=True)
            )
            for row, message in enumerate(messages):
                for diagnosis in _diagnoses(int(self._src[call]), *message, wiring):
                    return diagnosis, self._origin(call, row), self._before(call, wiring)
        raise AssertionError("a round was refused, but each of its messages is sound")

    def origin_of(self, row: int) -> Origin:
        """The call that made this row of the packed traffic."""
        starts = np.cumsum([0, *_rows_per_call(self._calls[1::SLOTS])])
        call = int(np.searchsorted(starts, row, side="right")) - 1
        return self._origin(call, row - int(starts[call]))

    def _origin(self, call: int, row: int) -> Origin:
        _, words, mark, code, instruction = self._calls[call * SLOTS : (call + 1) * SLOTS]
        number, span = divmod(mark, 1 << LAYOUT_SHIFT)
        message = ""
        if layout := numbered_layout(number):
            message = layout.describe(words if type(words) is tuple else words[row].tolist())
        return Origin(int(self._src[call]), span, Site.of_instruction(code, instruction), message)

    def _before(self, call: int, wiring: Wiring) -> Traffic:
        if not call:
            return NO_TRAFFIC
        earlier = Post(self._src[:call].tolist(), [SLOTS] * call, self._calls[: call * SLOTS])
        return earlier.pack(wiring) or NO_TRAFFIC


def _integers(values: Sequence[Any]) -> Ints:
    if not _are_plain(values) and np.ndarray in set(map(type, values)):
        raise TypeError("an array, even of one number, may have changed since it was sent")
    # Unlike NumPy, these refuse floats, strings and integers past 64 bits. The first is quicker.
    try:
        return np.frombuffer(bytearray(struct.pack(f"{len(values)}q", *values)), dtype=np.int64)
    except struct.error:
        return np.frombuffer(array("q", map(_as_int, values)), dtype=np.int64)


def _are_plain(values: Sequence[Any]) -> bool:
    """A quick test for a long list, since only Python's own integers add up to one."""
    if len(values) < _MANY or type(values[0]) is not int:
        return False
    try:
        with np.errstate(all="ignore"):
            return type(sum(values)) is int
    except Exception:  # whatever the values are, they are then looked at one by one
        return False


def _as_int(value: Any) -> int:
    return int(value) if isinstance(value, np.bool_) else operator.index(value)


def _column(values: list[int], counts: Ints | None = None) -> Ints:
    """From a value for each call, and the number of its rows if that is not 1."""
    if values.count(values[0]) == len(values):
        return uniform(values[0], len(values) if counts is None else int(counts.sum()))
    column = np.array(values, dtype=np.int64)
    return column if counts is None else column.repeat(counts)


def _rows_per_call(words: list[Any]) -> list[int]:
    return [1 if type(sent) is tuple else len(sent) for sent in words]


def _sizes(sizes: list[int], model: Model, counts: Ints | None = None) -> Ints:
    distinct = set(sizes)
    if min(distinct) < 1 or max(distinct) > model.message_words:
        raise ValueError("a message is empty or too long")
    return _column(sizes, counts)


def _pack_singles(
    src: Ints, to: list[Any], words: list[Any], mark: list[int], model: Model
) -> Traffic:
    dst = _integers(to)
    if any(to[call] is not EVERYONE for call in (dst < 0).nonzero()[0].tolist()):
        raise ValueError("a negative destination")
    flat = _integers(reduce(operator.iconcat, words, []))  # twice as quick as `chain`
    # If no message is empty, the count may show that each has one word.
    are_single = len(flat) == len(words) and all(words)
    size = uniform(1, len(words)) if are_single else _sizes(list(map(len, words)), model)
    return Traffic.from_flat(src, dst, size, flat, _column(mark))


def _pack_batches(
    src: Ints, to: list[Any], words: list[Any], mark: list[int], model: Model
) -> Traffic:
    if set(map(operator.attrgetter("dtype"), chain(to, words))) != {_WORD}:
        to = [_integers(block.tolist()) for block in to]
        words = [_integers(block.ravel().tolist()).reshape(block.shape) for block in words]
    dst = np.concatenate(to)
    if dst.min() < 0:
        raise ValueError("a negative destination")
    counts = np.array(list(map(len, to)))
    size = _sizes([block.shape[1] for block in words], model, counts)
    return Traffic(src.repeat(counts), dst, size, stack_padded(words), _column(mark, counts))


def _pack_mixed(
    src: Ints, to: list[Any], words: list[Any], mark: list[int], model: Model
) -> Traffic:
    is_single = list(map(operator.is_, map(type, words), repeat(tuple)))
    marks = np.frombuffer(bytes(is_single), dtype=np.bool_)
    batch_calls = (~marks).nonzero()[0]
    columns: list[list[Any]] = [to, words, mark]
    to, words, mark = (list(compress(column, is_single)) for column in columns)
    singles = _pack_singles(src[marks], to, words, mark, model)
    to, words, mark = ([column[call] for call in batch_calls.tolist()] for column in columns)
    batches = _pack_batches(src[batch_calls], to, words, mark, model)
    rows = np.ones(len(src), dtype=np.int64)
    rows[batch_calls] = list(map(len, to))
    return Traffic.interleave(marks.repeat(rows), singles, batches)


def _diagnoses(sender: int, to: Any, words: Sequence[Any], wiring: Wiring) -> Iterator[Diagnosis]:
    n, model = wiring.n, wiring.model
    if to is not EVERYONE and not (_is_integer(to) and 0 <= to < n):
        shown = brief(_as_int(to) if _is_integer(to) else to)
        yield Diagnosis(
            "destination",
            f"sent to {shown}, but a destination is an integer from 0 to {n - 1}",
            "nodes are named by id, not by label; `broadcast` and `send_many` reach several",
        )
    elif diagnosis := wiring.diagnose(sender, _as_int(to)):
        yield diagnosis
    if not 1 <= len(words) <= model.message_words:
        yield Diagnosis(
            "message_words",
            f"sent a message of {plural(len(words), 'word')}; a message has 1 to "
            f"{model.message_words} (message_words)",
            "send a longer record as several messages" if len(words) else "",
            {"amount": len(words), "limit": model.message_words},
        )
    for word in words:
        if not _is_integer(word):
            yield Diagnosis(
                "word_type",
                f"sent {brief(word)}, of type {type(word).__name__}, but a word is an integer",
                "encode it as integers; pass a sequence as `*words`",
            )
        elif (bits := _as_int(word).bit_length()) > model.word_bits:
            yield Diagnosis(
                "word_bits",
                f"sent {brief(_as_int(word))}, a word of {bits} bits; "
                f"word_bits is {model.word_bits}",
                "split it over several words",
                {"amount": bits, "limit": model.word_bits},
            )


def _is_integer(value: Any) -> bool:
    try:
        _integers([value])
    except OverflowError:
        return True
    except TypeError:
        return False
    return True


def as_batch(to: Any, words: Any) -> tuple[Any, Any] | Diagnosis:
    """Copies of the arguments of `send_many`, with shapes (k,) and (k, w)."""
    to, words = _copy(to), _copy(words)
    if to.ndim != 1 or words.ndim not in (1, 2) or len(to) != len(words):
        return Diagnosis(
            "shape",
            f"send_many got `to` of shape {to.shape} and `words` of shape {words.shape}",
            "for k messages, `to` has shape (k,), and `words` (k,) or (k, w)",
        )
    return to, (words[:, None] if words.ndim == 1 else words)


def _copy(values: Any) -> Any:
    try:
        copy = np.array(values)
    except ValueError:
        return np.array(values, dtype=object)
    if copy.dtype is _WORD:
        return copy
    if np.can_cast(copy.dtype, np.int64):
        return copy.astype(np.int64)
    # NumPy would round a list that mixes huge and small integers, so keep them as given.
    return np.array(values, dtype=object)
