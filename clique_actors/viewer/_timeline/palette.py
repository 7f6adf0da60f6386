"""The colours that fill nodes. Colour-blind readers can tell them apart."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

# Okabe and Ito's palette, for components and for a field with few values.
SHADES = ("#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#f0e442", "#0072b2", "#d55e00")
# Five points of viridis, from light to dark.
SCALE = ("#fde725", "#5ec962", "#21918c", "#3b528b", "#440154")


class Key(NamedTuple):
    """The colours of a field's values, from one round on."""

    since: int
    kind: str  # "few", "scale", or "text" for values that have no colours
    fills: list[tuple[str, str]]  # each value's text and colour, in the legend's order


def shaded(since: int, texts: Iterable[str]) -> Key:
    return Key(since, "few", list(zip(texts, SHADES, strict=False)))


def scaled(numbers: Mapping[str, float]) -> Key:
    """The numbers ascend."""
    values = np.array(list(numbers.values()), dtype=np.float64)
    shares = (values - values[0]) / (values[-1] - values[0] or 1)
    stops = np.linspace(0, 1, len(SCALE))
    channels = zip(*(bytes.fromhex(colour[1:]) for colour in SCALE), strict=True)
    mixed = np.rint([np.interp(shares, stops, channel) for channel in channels]).astype(np.uint8)
    colours = (f"#{rgb.tobytes().hex()}" for rgb in mixed.T)
    return Key(0, "scale", list(zip(numbers, colours, strict=True)))
