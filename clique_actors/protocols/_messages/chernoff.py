"""The margin that the checks leave for chance."""

import math


def far_above(count: float, n: int) -> float:
    """By Chernoff, heads and their expected number are this far apart with chance below 1/n²."""
    exponent = 2 * math.log(n)
    return count + math.sqrt(2 * count * exponent) + 2 * exponent


def most_light_edges(n: int, p: float) -> float:
    """Fewer than n of the F-light edges were sampled, since those form F."""
    return far_above(n, n) / p


def most_per_segment(n: int, p: float) -> int:
    """So many coin flips in a row all fail with a chance of at most 1/4n²."""
    return math.ceil(2 * math.log(2 * n) / p)
