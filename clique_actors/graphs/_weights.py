"""Weights as written, and the integers that stand for them inside a run."""

import decimal
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal

import attrs
import numpy as np
from numpy.typing import NDArray

from clique_actors._arrays import Bools, Ints
from clique_actors._errors import brief

NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")

# The range of a double. Within these limits an exact sum has fewer than 2,000 digits.
_EXPONENTS = range(-324, 309)
_MAX_CHARACTERS = 800
_EXACT = decimal.Context(prec=2000, traps=[decimal.Inexact, decimal.InvalidOperation])


class BadWeight(Exception):
    """The weight at this position cannot be used."""

    def __init__(self, position: int, reason: str) -> None:
        self.position = position
        self.reason = reason


@attrs.frozen(eq=False)
class Weights:
    """One weight an edge. `codes` keep the order of the weights exactly."""

    codes: Ints
    written: NDArray[np.object_] | None = None  # None where the codes are the weights

    def __getitem__(self, edges: Ints | Bools) -> "Weights":
        return Weights(self.codes[edges], None if self.written is None else self.written[edges])

    def texts(self) -> list[str]:
        return list(map(str, (self.codes if self.written is None else self.written).tolist()))

    def total(self) -> str:
        """The exact sum, as a plain decimal."""
        with decimal.localcontext(_EXACT):
            return f"{sum(map(Decimal, self.texts()), Decimal(0)).normalize():f}"

    def bits(self) -> int:
        return int(np.abs(self.codes).max(initial=0)).bit_length()


def parse_weights(texts: Sequence[str]) -> Weights:
    """Encode decimals: scaled by a power of ten if that fits 63 bits, else as doubles."""
    places: dict[str, int] = {}
    place_of_edge = np.array([places.setdefault(text, len(places)) for text in texts], np.int64)
    distinct = list(places)
    try:
        values = [_exact_value(text, place) for place, text in enumerate(distinct)]
        codes = _scaled(values) or _as_doubles(values, distinct)
    except BadWeight as bad:
        raise BadWeight(int((place_of_edge == bad.position).argmax()), bad.reason) from None
    by_edge = np.array(codes, dtype=np.int64)[place_of_edge]
    if distinct == list(map(str, codes)):
        return Weights(by_edge)
    return Weights(by_edge, np.array(distinct, dtype=object)[place_of_edge])


def check_weights(texts: Iterable[str]) -> None:
    for position, text in enumerate(texts):
        _exact_value(text, position)


def _exact_value(text: str, position: int) -> Decimal:
    if not text:
        raise BadWeight(position, "the weight is empty")
    if len(text) > _MAX_CHARACTERS:
        raise BadWeight(position, f"the weight has more than {_MAX_CHARACTERS} characters")
    if not NUMBER.fullmatch(text):
        raise BadWeight(position, f"the weight {brief(text)} is not a finite decimal number")
    try:
        value = Decimal(text, _EXACT)
        if value.adjusted() in _EXPONENTS:
            return value.normalize(_EXACT)
    except decimal.InvalidOperation:
        pass
    raise BadWeight(position, f"the weight {brief(text)} is outside the range 1e-324 to 1e308")


def _scaled(values: list[Decimal]) -> list[int] | None:
    power = max((-int(value.as_tuple().exponent) for value in values), default=0)
    codes = [int(value.scaleb(max(power, 0), _EXACT)) for value in values]
    return codes if max(map(abs, codes), default=0) < 2**63 else None


def _as_doubles(values: list[Decimal], texts: list[str]) -> list[int]:
    doubles = [float(value) for value in values]
    first_with: dict[float, int] = {}
    for place, double in enumerate(doubles):
        if double in (np.inf, -np.inf):
            raise BadWeight(place, f"the weight {brief(texts[place])} is too large for a double")
        other = first_with.setdefault(double, place)
        if values[other] != values[place]:
            raise BadWeight(
                place,
                f"the weights {brief(texts[other])} and {brief(texts[place])} differ, but cannot "
                "be told apart in a word of 63 bits; round the weights",
            )
    magnitudes = np.abs(np.array(doubles, dtype=np.float64)).view(np.int64)
    codes: list[int] = np.where(np.signbit(doubles), -magnitudes, magnitudes).tolist()
    return codes
