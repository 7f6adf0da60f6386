"""Faults as flags, scenarios and traces spell them."""

import re
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from clique_actors.errors import InputError, brief, unknown
from clique_actors.fabric._adversary.faults import Adversary, Crash, Partition
from clique_actors.fabric._rules.seeds import derived_rng, derived_seed

FAULT_KINDS = ("loss", "crash", "partition")

_NUMBER = r"[0-9]{1,18}"
_NODES = rf"{_NUMBER}(?:-{_NUMBER})?(?:,{_NUMBER}(?:-{_NUMBER})?)*"
_CRASH = re.compile(
    rf"(?:(?P<share>{_NUMBER}(?:\.{_NUMBER})?)%|(?P<nodes>{_NODES}))"
    rf"@(?P<first>{_NUMBER})(?:-(?P<last>{_NUMBER}))?(?::(?P<reaches>random|{_NODES}))?"
)
_PARTITION = re.compile(
    rf"(?P<side>{_NODES})(?:/(?P<other>{_NODES}))?"
    rf"@(?P<first>{_NUMBER})(?P<onwards>-(?P<last>{_NUMBER})?)?(?P<one_way>:one-way)?"
)
_FORMS = {
    "crash": "ID@ROUND, as in 3@2; 3@2:0,5 still reaches 0 and 5, and 10%@1-4 is a random share",
    "partition": "IDS@ROUNDS or IDS/IDS@ROUNDS, as in 0-7@3-9 or 0/1,2@3-:one-way",
}


def check_faults(settings: Mapping[str, Any]) -> None:
    """As far as that can be done without knowing the nodes."""
    if not isinstance(settings, Mapping):
        raise InputError(f'faults are a dict such as {{"loss": 0.1}}, not {brief(settings)}')
    for kind in settings:
        if kind not in FAULT_KINDS:
            raise InputError(unknown("kind of fault", kind, FAULT_KINDS))
    loss = settings.get("loss", 0)
    if isinstance(loss, bool) or not isinstance(loss, Real) or loss < 0 or not loss <= 1:
        raise InputError(f"loss is a probability from 0 to 1, not {brief(loss)}")
    for found in (
        *_matches("crash", _CRASH, settings),
        *_matches("partition", _PARTITION, settings),
    ):
        _rounds(found)


def resolve_faults(settings: Mapping[str, Any], n: int, seed: int) -> Adversary:
    """Check the settings, and draw what they leave to chance."""
    check_faults(settings)
    loss = settings.get("loss", 0)
    crashes = _crashes(list(_matches("crash", _CRASH, settings)), n, seed)
    partitions = tuple(
        _partition(found, n) for found in _matches("partition", _PARTITION, settings)
    )
    return Adversary(derived_seed(seed, "faults") % 2**64, float(loss), crashes, partitions)


def _matches(
    kind: str, form: re.Pattern[str], settings: Mapping[str, Any]
) -> Iterator[re.Match[str]]:
    given = settings.get(kind, [])
    if kind == "crash" and isinstance(given, Mapping):
        given = [f"{node}@{round}" for node, round in given.items()]
    for text in given if isinstance(given, list | tuple) else [given]:
        if not (found := isinstance(text, str) and form.fullmatch("".join(text.split()))):
            raise InputError(f"a {kind} is written {_FORMS[kind]}, but not {brief(text)}")
        yield found


def _refusal(found: re.Match[str], cause: str) -> InputError:
    kind = "crash" if found.re is _CRASH else "partition"
    return InputError(f"the {kind} {brief(found[0])} {cause}")


def _nodes(found: re.Match[str], part: str, n: int) -> tuple[range, ...]:
    ends = [list(map(int, stretch.split("-"))) for stretch in found[part].split(",")]
    if any(not own[0] <= own[-1] < n for own in ends):
        raise _refusal(found, f"must name ids from 0 to {n - 1}, with ranges in ascending order")
    return tuple(range(own[0], own[-1] + 1) for own in ends)


def _rounds(found: re.Match[str]) -> tuple[int, int]:
    first, last = int(found["first"]), int(found["last"] or found["first"])
    if not 1 <= first <= last:
        raise _refusal(found, "must name rounds from 1 on, in ascending order")
    return first, last


def _crashes(given: list[re.Match[str]], n: int, seed: int) -> tuple[Crash, ...]:
    """A share is drawn from the nodes that no other crash names."""
    crashes: dict[int, Crash] = {}
    bits = derived_rng(seed, "crashes").bit_generator  # raw bits are the same in every NumPy
    for found in sorted(given, key=lambda found: bool(found["share"])):
        if found["share"]:
            spared = np.setdiff1d(np.arange(n), list(crashes))
            if (count := int(float(found["share"]) * n / 100 + 0.5)) > len(spared):
                raise _refusal(found, f"needs {count:,} nodes, but {len(spared):,} are left")
            nodes = spared[bits.random_raw(len(spared)).argsort()[:count]].tolist()
        else:
            nodes = [node for stretch in _nodes(found, "nodes", n) for node in stretch]
        reaches: Any = found["reaches"]
        reaches = reaches if reaches in (None, "random") else _nodes(found, "reaches", n)
        first, last = _rounds(found)
        for node, draw in zip(nodes, bits.random_raw(len(nodes)).tolist(), strict=True):
            if node in crashes:
                raise _refusal(found, f"is the second of node {node}")
            crashes[node] = Crash(node, first + draw % (last - first + 1), reaches)
    return tuple(crashes[node] for node in sorted(crashes))


def _partition(found: re.Match[str], n: int) -> Partition:
    side, other = _nodes(found, "side", n), found["other"] and _nodes(found, "other", n)
    first, last = _rounds(found)
    is_endless = found["onwards"] == "-"
    return Partition(
        side, other or None, first, None if is_endless else last, bool(found["one_way"])
    )


def describe_faults(adversary: Adversary) -> dict[str, Any]:
    """Settings that give the same adversary at the same seed, with each crash as it was drawn."""
    described = {
        "loss": adversary.loss,
        "crash": list(map(_crash_text, adversary.crashes)),
        "partition": list(map(_partition_text, adversary.partitions)),
    }
    return {kind: value for kind, value in described.items() if value}


def _nodes_text(ranges: tuple[range, ...]) -> str:
    return ",".join(f"{own[0]}-{own[-1]}" if len(own) > 1 else str(own[0]) for own in ranges)


def _crash_text(crash: Crash) -> str:
    reaches = _nodes_text(crash.reaches) if isinstance(crash.reaches, tuple) else crash.reaches
    return f"{crash.node}@{crash.round}" + (f":{reaches}" if reaches else "")


def _partition_text(partition: Partition) -> str:
    sides = "/".join(map(_nodes_text, filter(None, (partition.side, partition.other))))
    direction = ":one-way" if partition.is_one_way else ""
    return f"{sides}@{partition.first}-{partition.last or ''}{direction}"
