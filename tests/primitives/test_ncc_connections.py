"""The butterfly and what stands directly on it, against sequential versions."""

from collections import Counter
from types import SimpleNamespace

import numpy as np
import pytest

from clique_actors import Model, run
from clique_actors.arrays import ceil_log2
from clique_actors.primitives import SUM, edges_between, ncc
from clique_actors.primitives.internal import Blocks
from clique_actors.primitives.ncc import _connecting, _hashed
from clique_actors.primitives.ncc._butterfly import butterflies
from clique_actors.primitives.ncc._connecting import Use, connect, for_numbering, plan_for
from clique_actors.primitives.ncc._hops import Some
from tests.primitives.sizes import every_size, in_step, trials

HASHING_MODEL = {"name": "ncc", "node_capacity": 32}
HASHED = "connections on the hashed butterfly"


def hops_of(levels, keepers, n):
    """For each hop, how many points can take each link (sender, receiver)."""
    points, below = np.arange(n), [np.full(n, node) for node in range(n)]
    for height, (lower, upper) in enumerate(zip([Blocks(n, n), *levels], levels, strict=False)):
        links = Counter()
        for block, senders in enumerate(below):
            receivers = keepers(height, lower.start(block), points)
            links.update(zip(senders.tolist(), receivers.tolist(), strict=True))
        yield links
        below = [keepers(height, upper.start(block), points) for block in range(upper.number)]


def degrees(links):
    return [max(Counter(ends).values()) for ends in zip(*links, strict=True)]


def assert_cannot_overflow(butterfly, n, capacity):
    levels = [stage.blocks for stage in butterfly]
    hops = hops_of(levels, lambda height, *whose: butterfly[height].keepers(*whose), n)
    for stage, links in zip(butterfly, hops, strict=True):
        assert max(links.values()) <= stage.sharing
        for shift in range(stage.shifts):
            used = [(a, b) for a, b in links if a != b and stage.shifts_of(a, b) == shift]
            assert max(degrees(used), default=0) <= capacity


@pytest.mark.parametrize(
    "sizes", [range(10, 80, 7), pytest.param(range(6, 330), marks=pytest.mark.slow)]
)
def test_no_requests_can_overflow_the_butterfly(sizes):
    for n in sizes:
        for capacity in (4, 5, 8):
            for butterfly in butterflies(n, capacity, load=n):
                assert_cannot_overflow(butterfly, n, capacity)
        levels = _hashed.binary_levels(n)
        for links in hops_of(
            levels, lambda at, *whose, b=levels: _hashed.keepers(b[at], *whose), n
        ):
            assert degrees(links)[1] <= _hashed.IN_DEGREE


async def use_connection(node, load):
    connection = await connect(node, node.input, load, for_numbering(2))
    if node.n % 2:
        connection = connection.limited_to(await ncc.maximum(node, connection.busiest_link))
    # Only the odd nodes speak, so that some rows are missing from each message.
    which = np.arange(len(connection.targets) * (node.id % 2))
    gathered = await connection.gather(node, Some(which, np.full((len(which), 1), node.id)), SUM)
    which, rows = await connection.fetch(node, np.array([[-node.id]])[: node.id % 2])
    fetched = dict(zip(connection.targets[which].tolist(), rows[:, 0].tolist(), strict=True))
    numbers = await connection.number(node, node.id, 7)
    return connection.named_by, gathered.tolist(), fetched, numbers.tolist()


def assert_connects(named, load, folder, model, *, hashed=False):
    counts, sums, numbers = Counter(), Counter(), []
    for node, own in enumerate(named):
        numbers.append([])
        for target in own.tolist():
            numbers[-1].append([target + counts[target], 7])
            counts[target] += 1
        sums.update(dict.fromkeys(own.tolist(), node * (node % 2)))

    async def listed(node):
        if hashed:  # a replay runs in another process, which no fixture has patched
            _connecting.hashing_pays = lambda *arguments: True
        named_by, gathered, fetched, numbers = await use_connection(node, load)
        return named_by, gathered, sorted(fetched.items()), numbers

    assert in_step(listed, named, folder, model) == [
        (
            counts[node],
            [[sums[node]]] if sums[node] else [],
            [(target, -target) for target in sorted(set(own.tolist())) if target % 2],
            numbers[node],
        )
        for node, own in enumerate(named)
    ]


def requests(n, kind, rng):
    """One target for all, a few popular ones, or many."""
    most = [2, 9, 30][kind]
    choices = rng.permutation(n)[: [1, 3, n][kind]]
    return [rng.choice(choices, size=rng.integers(most + 1)) for _ in range(n)], most


@every_size
def test_gathering_fetching_and_numbering(n, tmp_path):
    for kind, rng in trials(n):
        model = {"name": "ncc", "node_capacity": 4} if kind == 1 else "ncc"  # for many levels
        assert_connects(*requests(n, kind, rng), tmp_path, model)


@every_size
def test_lookup(n, tmp_path):
    async def look_up(node):
        return (await ncc.lookup(node, node.input, [node.id, 1, 2, 3, -node.id])).tolist()

    named, _ = requests(n, 2, np.random.default_rng(n))
    expected = [[[t, 1, 2, 3, -t] for t in own.tolist()] for own in named]
    assert in_step(look_up, named, tmp_path) == expected


@pytest.fixture
def hashing(monkeypatch):
    """Hashing pays only far beyond the sizes that can be run, so it is forced."""
    monkeypatch.setattr(_connecting, "hashing_pays", lambda *arguments: True)


@pytest.mark.usefixtures("hashing")
def test_hashed_connections(tmp_path):
    rng = np.random.default_rng(0)
    named = [rng.choice([3, *rng.integers(35, size=2)], size=2) for _ in range(35)]
    assert_connects(named, 2, tmp_path, HASHING_MODEL, hashed=True)


@pytest.mark.usefixtures("hashing")
def test_hashed_targets_that_crowd_a_node_are_hashed_again(monkeypatch):
    async def look_up(node):
        targets = np.arange(12 * (node.id == 5))
        return (await ncc.lookup(node, targets, [2 * node.id], load=12))[:, 0].tolist()

    monkeypatch.setattr(_hashed, "_strands_for", lambda node, load: 1)
    result = run(look_up, "empty:n=34", model=HASHING_MODEL)
    assert (result.outputs[5], result.retries > 0) == (list(range(0, 24, 2)), True)


@pytest.mark.slow
@pytest.mark.usefixtures("hashing")
@pytest.mark.parametrize("protocol", ["ncc-sort", "ncc-aggregate", "ncc-forest", "ncc-kkt-mst"])
def test_whole_protocols_on_hashed_connections(protocol):
    assert run(protocol, "gnp:n=45,degree=12", model=HASHING_MODEL).verified


def open_and_travel(n, model, load, use):
    """Every node names the same targets, which fills the links as far as the load allows."""

    async def travel(node):
        connection = await connect(node, np.arange(load), load, use)
        for _ in range(use.trips):
            heard = await connection.fetch(node, np.full((1, use.width), node.id))
            assert sorted(heard.rows[:, 0].tolist()) == list(range(load))
        return connection.is_counted

    return run(travel, f"empty:n={n}", model=model)


def sized(n, capacity=None):
    """As much of a node of the default model as the choice of a network looks at."""
    bits, limits = ceil_log2(n), {"message_words": 4, "link_capacity": 1, "overflow": "error"}
    word_bits = min(63, max(16, 3 * bits))
    model = Model(name="ncc", word_bits=word_bits, node_capacity=capacity or 4 * bits, **limits)
    return SimpleNamespace(n=n, model=model)


@pytest.mark.parametrize(("n", "load"), [(30, 1), (70, 1), (70, 5), (100, 2)])
@pytest.mark.parametrize("use", [Use(1, 1), Use(2, 2), Use(1, 5), Use(9, 1)], ids=str)
def test_the_rounds_that_choose_a_shallow_butterfly_are_those_that_it_takes(n, load, use):
    result = open_and_travel(n, {"name": "ncc", "node_capacity": 5}, load, use)
    plan = plan_for(SimpleNamespace(n=n, model=result.model), load, use)
    assert result.rounds >= plan.rounds if plan.measures else result.rounds == plan.rounds
    assert (result.outputs[0], HASHED in result.tallies) == (plan.is_counted, False)


@pytest.mark.usefixtures("hashing")
@pytest.mark.parametrize(("load", "use"), [(1, Use(2, 1)), (2, Use(1, 4))], ids=str)
def test_the_rounds_that_choose_the_hashed_butterfly_are_those_that_it_takes(load, use):
    result = open_and_travel(34, HASHING_MODEL, load, use)
    assert result.rounds == _hashed.hashed_rounds(sized(34, 32), load, use.trips, use.width)
    assert result.tallies[HASHED] == 1


@pytest.mark.parametrize(("targets", "hashed"), [(1, 0), (2, 1)])
def test_links_that_turn_out_too_busy_are_left_for_the_hashed_butterfly(
    targets, hashed, monkeypatch
):
    """Two neighbouring targets share a link, and then nine trips take 27 rounds and not 18."""

    async def ask(node):
        connection = await connect(node, np.arange(targets), 2, Use(9, 2))
        return (await connection.fetch_all(node, np.array([[node.id, 7]]))).tolist()

    monkeypatch.setattr(_connecting, "hashed_rounds", lambda *arguments: 25)
    result = run(ask, "empty:n=66", model=HASHING_MODEL)
    assert result.outputs == [[[target, 7] for target in range(targets)]] * 66
    assert result.tallies.get(HASHED, 0) == hashed


def is_hashed(n, load, use):
    node = sized(n)
    return _connecting.hashing_pays(node, load, use, plan_for(node, load, use).rounds)


USES = [Use(1, 1), Use(4, 1), Use(4, 2), Use(20, 2), Use(1, 4), *map(for_numbering, (1, 2, 3))]


@pytest.mark.parametrize("load", [*range(1, 9), 16, 80, 400, 10_000])
def test_hashing_takes_over_only_where_it_takes_fewer_rounds(load):
    sizes = [78_609, 158_201, *(2**power + more for power in range(14, 41, 2) for more in (0, 1))]
    for use in USES:
        assert not any(is_hashed(n, load, use) for n in sizes if n <= 2**22)
        assert is_hashed(2**52, load, use)
        for node in map(sized, sizes):
            hashed = _hashed.hashed_rounds(node, load, use.trips, use.width)
            assert is_hashed(node.n, load, use) == (hashed < plan_for(node, load, use).rounds)


@pytest.mark.parametrize(("n", "depth", "shifts"), [(1900, 2, 1), (2048, 2, 2), (30_000, 3, 1)])
def test_a_second_shift_comes_before_a_third_level(n, depth, shifts):
    butterfly = plan_for(sized(n), 1, Use(4, 2)).butterfly
    assert (len(butterfly), butterfly[-1].shifts) == (depth, shifts)


@pytest.mark.parametrize(("n", "hubs", "capacity"), [(9, 9, 16), (130, 1, 6), (40, 3, 4)])
def test_each_notice_reaches_its_end_or_one_of_few_deputies(n, hubs, capacity, tmp_path):
    async def tell_twice(node):
        deputies, heard = ncc.Deputies(), []
        for weight in (1, 2):
            ends = np.delete(np.arange(hubs), np.arange(hubs) == node.id)
            edges = edges_between(node.id, ends, weight)
            told, deputies = await ncc.tell_ends(node, edges, ends, deputies)
            heard += told.array.tolist()
        return heard, deputies.held.array.tolist()

    model = {"name": "ncc", "node_capacity": capacity}
    outputs = in_step(tell_twice, [None] * n, tmp_path, model)
    sent = [
        [weight, *sorted((node, end)), end]
        for weight in (1, 2)
        for node in range(n)
        for end in range(hubs)
        if end != node
    ]
    assert sorted(notice for heard, _ in outputs for notice in heard) == sorted(sent)
    for node, (heard, held) in enumerate(outputs):
        assert held == [notice for notice in heard if notice[-1] != node]
        assert len({end for *_, end in held}) <= 1
        assert len(heard) <= 3 * max((n - 1).bit_length() ** 2, capacity)
    assert any(held for _, held in outputs) == (n > 9)
