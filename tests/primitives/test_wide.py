"""The field `Wide`, in every way that a record can travel."""

import attrs
import numpy as np
import pytest

from clique_actors import NodeId, ProtocolError, Wide, audit, load_trace, run
from clique_actors.fabric import numbered_layout
from clique_actors.primitives import SUM, Records, clique, exchange, ncc, records_per_message
from clique_actors.tracing import Round, open_trace


@attrs.frozen(order=True)
class Distance:
    length: Wide
    source: NodeId


@attrs.frozen
class Sum:
    amount: Wide


def extremes(bits):
    most, middle = 2 ** min(63, 2 * bits) - 1, 2 ** min(bits, 32)
    return sorted({sign * x for sign in (1, -1) for x in (0, 1, middle - 1, middle, most)})


@pytest.mark.parametrize("count", [1, 3, 20], ids="{} per value".format)
@pytest.mark.parametrize("words", [1, 3, 8])
@pytest.mark.parametrize("bits", [5, 16, 31, 32, 63])
def test_extreme_values_arrive(bits, words, count):
    sent = [Distance(length, 2) for length in extremes(bits)] * count

    async def pass_on(node):
        each = records_per_message(node, Distance)
        when = np.arange(len(sent)) // each
        batch = Records[Distance](sent)
        return list((await exchange(node, (node.id + 1) % 3, batch, when, when[-1] + 1)).records)

    model = {"word_bits": bits, "message_words": words}
    assert run(pass_on, "empty:n=3", model=model).outputs == [sent] * 3


def test_it_takes_two_words_and_is_named_in_the_trace(tmp_path):
    async def tell(node):
        channel = node.channel("distances", Distance)
        channel.send(1 - node.id, Distance(-(2**20) - 5, node.id))
        return await channel.next_round()

    result = run(tell, "empty:n=2", trace=tmp_path / "run.jsonl")
    assert result.outputs[0] == [(1, Distance(-(2**20) - 5, 1))]
    assert load_trace(tmp_path / "run.jsonl").messages()["words"][0] == (0, -16, -5, 0)
    assert audit(tmp_path / "run.jsonl")
    with open_trace(tmp_path / "run.jsonl") as trace:
        (wire,) = (line.wire for line in trace if isinstance(line, Round))
    text = numbered_layout(int(wire.layout[0])).describe(wire.words[0].tolist())
    assert text == "Distance(length=-1048581, source=0) on channel 'distances'"


@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.parametrize("length", [2**32, -(2**32), -(2**63)])
def test_a_value_past_two_words_is_refused(length, count):
    async def send(node):
        Records[Distance]([Distance(0, 0)] * count + [Distance(length, 0)]).pack(node)

    with pytest.raises(ProtocolError, match=rf"length is {length}, but .* at most 32 bits"):
        run(send, "empty:n=2")


@pytest.mark.parametrize(("toolbox", "model"), [(clique, "clique"), (ncc, "ncc")])
def test_records_are_sorted_by_it(toolbox, model):
    lengths = np.random.default_rng(0).choice(extremes(16), (20, 3)).tolist()

    async def sort(node):
        own = Records[Distance]([Distance(length, node.id) for length in lengths[node.id]])
        return list((await toolbox.sort(node, own)).keys)

    outputs = run(sort, "empty:n=20", model=model).outputs
    everything = [Distance(length, v) for v, own in enumerate(lengths) for length in own]
    assert [key for own in outputs for key in own] == sorted(everything)


@pytest.mark.parametrize("strategy", ["auto", "lenzen", "frugal"])
def test_it_passes_through_relays(strategy):
    sent = [Distance(length, 1) for length in extremes(16)] * 4

    async def route(node):
        to, batch = (node.id + 1) % node.n, Records[Distance](sent)
        return sorted((await clique.route(node, to, batch, strategy=strategy)).records)

    assert run(route, "empty:n=16").outputs == [sorted(sent)] * 16


@pytest.mark.parametrize("words", [3, 4])
@pytest.mark.parametrize("count", [1, 5])
def test_a_sum_carries_from_one_word_to_the_other(count, words):
    async def add(node):
        trees = await ncc.build_trees(node, 0)
        own = Records[Sum]([Sum(2**16 - 1 - place) for place in range(count)])
        return list(await ncc.aggregate(node, trees, own, SUM, count=count))

    result = run(add, "empty:n=30", model={"name": "ncc", "message_words": words})
    assert result.outputs[0] == [Sum(30 * (2**16 - 1 - place)) for place in range(count)]
