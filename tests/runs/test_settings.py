"""Under any model and parameters, a shipped protocol works or names what it cannot work with."""

import random
import re
import typing
from contextlib import suppress

import attrs
import networkx as nx
import pytest

from clique_actors import CliqueError, ProtocolError, load_graph, run
from clique_actors.protocols import CATALOGUE
from clique_actors.runs import Choices, Experiment, find_protocol, parameters, plan

SETTINGS = {
    "name": ["clique", "ncc", "mpc"],
    "word_bits": [1, 4, 8, 10, 12, 30, 63],
    "message_words": [1, 2, 3, 9],
    "link_capacity": [2, 5],
    "node_capacity": [1, 3, 4, 6, 99],
    "total_capacity": [5, 999],
    "overflow": ["drop", "queue"],
}
GRAPHS = ["complete:n=9", "grid:n=20", "star:n=26", "path:n=2"]


def values_of(hint):
    if typing.get_origin(hint) is typing.Literal:
        return [*typing.get_args(hint), "other"]
    inner = [value for option in typing.get_args(hint) for value in values_of(option)]
    return inner or {int: [-1, 0, 1, 3, 7], float: [-1, 0, 0.1, 0.5, 2, 7]}.get(hint, [1])


@pytest.mark.parametrize("trials", [3, pytest.param(60, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", CATALOGUE)
def test_random_settings_and_parameters(name, trials):
    draw, accepted = random.Random(name), parameters(find_protocol(name))
    for _ in range(trials):
        model = {
            key: draw.choice(SETTINGS[key])
            for key in draw.sample(list(SETTINGS), draw.randrange(4))
        }
        params = {
            k: draw.choice(values_of(own.hint))
            for k, own in accepted.items()
            if draw.random() < 0.3
        }
        graph = draw.choice(GRAPHS)
        try:
            message = run(name, graph, model=model, params=params, max_rounds=5000).mistake
        except CliqueError as error:
            message = str(error)
        causes = [*("model" if key == "name" else key for key in model), *params]
        named = "|".join(
            rf"((parameter|needs|has no) {cause}|{cause} (it )?is)\b" for cause in causes
        )
        assert message is None or (causes and re.search(named, message)), (graph, model, params)


@pytest.mark.parametrize(
    ("protocol", "flags", "complaint"),
    [
        ("constant-mst", "--model ncc --overflow queue", "needs node_capacity of at least 76"),
        ("ghs-mst", "--message-words 2", "needs message_words of at least 4"),
        ("bfs", "--message-words 1", "needs message_words of at least 2"),
        ("ncc-forest", "--word-bits 9", "needs word_bits of at least 10"),
        ("ncc-kkt-mst", "--node-capacity 3", "needs node_capacity of at least 4"),
        ("ncc-kkt-mst", "--word-bits 9", "needs word_bits of at least 10"),
        ("logstar-mst", "--param p=0", "parameter p must be a number that is above 0"),
        ("tradeoff-mst", "--param epsilon=0", "parameter epsilon must be"),
    ],
)
def test_what_is_known_beforehand_is_refused_before_round_1(
    clique, tmp_path, protocol, flags, complaint
):
    choices = ["--protocol", protocol, "--graph", "les-miserables", "--trace", "t.jsonl"]
    outcome = clique("run", *choices, *flags.split())
    assert (outcome.status, complaint in outcome.err) == (2, True)
    assert not (tmp_path / "t.jsonl").exists()


def test_what_only_the_run_can_tell_names_the_setting(clique):
    outcome = clique("run", "--protocol", "boruvka-mst", "--graph", "grid:n=9", "--word-bits", 4)
    assert outcome.status == 2
    assert "cannot run on this graph when word_bits is 4 in place of 16" in outcome.err
    assert "split it" not in outcome.err


def test_a_wrong_answer_names_the_changed_parameter():
    mistake = run("flood-consensus", "path:n=2", params={"rounds": 0}).mistake
    assert mistake.endswith("; the likely cause is that parameter rounds is 0")


def test_narrow_messages_only_cost_rounds():
    assert [run("lotker-mst", "karate", model={"message_words": k}).rounds for k in (3, 1)] == [
        10,
        20,
    ]


def test_a_probability_above_1_is_lowered_with_a_warning(clique):
    outcome = clique("run", "--protocol", "logstar-mst", "--graph", "path:n=4", "--param", "p=7")
    assert (outcome.status, "parameter p is at most 1, so 7 counts as that" in outcome.err) == (
        0,
        True,
    )


NEEDS = [(name, need) for name in CATALOGUE for need in find_protocol(name).declared.needs]


@pytest.mark.parametrize(
    ("name", "need"), NEEDS, ids=lambda value: getattr(value, "setting", value)
)
def test_a_need_refuses_only_runs_that_would_fail(name, need):
    entry, one_edge = find_protocol(name), nx.empty_graph(7)
    one_edge.add_edge(0, 1)
    unguarded = attrs.evolve(entry, declared=attrs.evolve(entry.declared, needs=()))
    least = need.least(7) if callable(need.least) else need.least
    graphs = (one_edge, "path:n=7")
    if (name, need.setting) == ("ncc-kkt-mst", "word_bits"):  # its base case has no sketches
        graphs = ("complete:n=40,max_weight=9",)
    for policy in {"error", "queue", "drop"} - set(need.lenient_policies):
        for graph in map(load_graph, graphs):
            model = {need.setting: least - 1, "overflow": policy}
            with suppress(ProtocolError):
                assert (
                    not Experiment(plan(unguarded, graph, Choices(model=model, max_rounds=300)))
                    .run()
                    .verified
                )
