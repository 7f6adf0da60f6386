"""The Massively Parallel Computation model: its limit on all messages of a round."""

import inspect

import pytest

from clique_actors import InputError, ProtocolError, audit, load_trace, replay, run
from clique_actors.primitives import subgraph
from clique_actors.protocols import solve
from clique_actors.testing import assert_conforms
from tests.support import check, records, rewrite, tamper


async def to_node_0(node):
    node.send_many([0] * node.input, range(node.input))
    return len(await node.next_round())


async def gossip(node):
    node.send(0, 1)
    if node.id >= 3:
        node.broadcast(node.id)
    await node.next_round()


def test_the_defaults_follow_n_and_m_and_a_link_has_no_limit():
    result = assert_conforms(to_node_0, "path:n=5", model="mpc", inputs=[999, 80, 0, 0, 0])
    assert (result.model.node_capacity, result.model.total_capacity) == (80, 144)
    assert (result.max_link_load, result.max_total_load, result.outputs[0]) == (80, 80, 1079)


@pytest.mark.parametrize(
    ("counts", "kind"),
    [([0, 81, 0, 0, 0], "send_capacity"), ([0, 41, 40, 0, 0], "receive_capacity")],
)
def test_a_machine_is_held_to_its_own_limit(counts, kind):
    with pytest.raises(ProtocolError) as caught:
        run(to_node_0, "path:n=5", model="mpc", inputs=counts)
    assert (caught.value.kind, caught.value.details["limit"]) == (kind, 80)


def test_a_node_cannot_read_m_off_its_model():
    async def look(node):
        return repr(node.model), repr(subgraph(node).model)

    sparse, dense = (run(look, f"{f}:n=9", model="mpc") for f in ("path", "complete"))
    assert sparse.model.total_capacity < dense.model.total_capacity
    assert sparse.outputs == dense.outputs


def test_all_to_all_on_a_sparse_graph_stops_at_the_users_line_and_leaves_a_trace(tmp_path):
    trace = tmp_path / "t.jsonl"
    assert run(gossip, "complete:n=50", model="mpc").messages == 49 * 48
    with pytest.raises(ProtocolError, match="together sent 2,352 messages") as caught:
        run(gossip, "path:n=50", model="mpc", trace=trace)
    error, (lines, first) = caught.value, inspect.getsourcelines(gossip)
    assert (error.kind, error.node, error.round) == ("total_capacity", 3, 1)
    assert (error.details, error.file) == ({"amount": 2352, "limit": 1584}, __file__)
    assert "node.broadcast" in lines[error.line - first]
    verdict = audit(trace)
    assert (verdict.findings, "total_capacity is 1584" in verdict.failure) == ([], True)
    assert replay(trace, protocol=gossip).findings == []
    assert replay(trace, node="all", protocol=gossip).findings == []


def test_the_limit_is_exact_and_may_be_set_in_other_models():
    assert run(gossip, "path:n=6", model={"name": "mpc", "total_capacity": 20}).messages == 20
    for model in ({"name": "mpc"}, {"link_capacity": 2}):
        with pytest.raises(ProtocolError, match="sent 20 messages in one round; total_capacity"):
            run(gossip, "path:n=6", model=model | {"total_capacity": 19})


@pytest.mark.parametrize(
    ("model", "said"),
    [
        ({"name": "mpc", "link_capacity": 3}, "the mpc model has no link_capacity"),
        ({"name": "broadcast", "total_capacity": 3}, "the broadcast model has no total_capacity"),
        ({"name": "mpc", "total_capacity": 0}, "total_capacity must be an integer from 1"),
    ],
)
def test_bad_settings(model, said):
    with pytest.raises(InputError, match=said):
        run(gossip, "path:n=6", model=model)


@pytest.mark.parametrize(("overflow", "loads"), [("queue", [8, 8, 4]), ("drop", [8])])
def test_lenient_policies_let_just_the_total_through(overflow, loads, tmp_path):
    model = {"name": "mpc", "total_capacity": 8, "overflow": overflow}
    assert assert_conforms(gossip, "path:n=6", model=model).dropped == 20 - sum(loads)
    result = run(gossip, "path:n=6", model=model, trace=tmp_path / "t.jsonl")
    rounds = load_trace(tmp_path / "t.jsonl").messages()["round"].tolist()
    assert [rounds.count(round + 1) for round in range(result.rounds)] == loads


@pytest.fixture
def trace(tmp_path):
    run(gossip, "complete:n=6", model="mpc", trace=tmp_path / "t.jsonl")
    assert audit(tmp_path / "t.jsonl")
    return tmp_path / "t.jsonl"


@pytest.mark.parametrize(
    ("setting", "limit", "finding"),
    [
        ("total_capacity", 19, "round 1: all nodes send 20 messages; total_capacity is 19"),
        ("node_capacity", 7, "round 1: node 0 receives 8 messages; node_capacity is 7"),
    ],
)
def test_the_audit_recounts_both_limits(trace, setting, limit, finding):
    for kind in ("header", "result"):
        tamper(trace, kind, lambda line: line["model"].update({setting: limit}))
    assert audit(trace).findings == [finding]


def test_the_audit_notices_an_edited_peak_and_a_lifted_limit(trace):
    lines = records(trace)
    for line in (lines[0], lines[-1]):
        line["model"]["total_capacity"] = 999
    lines[-1]["max_total_load"] = 19
    rewrite(trace, lines)
    verdict = audit(trace)
    assert verdict.findings == ["the result gives max_total_load as 19, but the records give 20"]
    assert "total_capacity is 999 in place of 336" in verdict.notes[0]


def test_the_command_line(clique):
    choices = ("--graph", "karate", "--model", "mpc", "--protocol", "constant-mst")
    outcome = clique("run", *choices)
    assert " of 544 per node, " in outcome.out
    assert " of 1,792 in all" in outcome.out
    outcome = clique("run", *choices, "--total-capacity", 40)
    assert outcome.status == 2
    assert "cannot run on this graph when total_capacity is 40 in place of 1792" in outcome.err


def test_solve_takes_only_protocols_made_for_mpc():
    async def heaviest(node, *, name):
        return await solve(subgraph(node, weights=-node.weights), name)

    mpc, clique = (
        run(heaviest, "karate", model=model, params={"name": "constant-mst"})
        for model in ("mpc", "clique")
    )
    assert mpc.outputs == clique.outputs
    for name in ("lotker-mst", "ncc-table-mst", "broadcast-mst"):
        with pytest.raises(ProtocolError, match=f"solve cannot run {name} in the model mpc"):
            run(heaviest, "karate", model="mpc", params={"name": name})


def test_a_summed_check_adds_up_within_a_round_and_keeps_the_worst():
    async def hold(node):
        for count in (node.id, 9 * (node.id == 0), 1):
            node.check_sum("held", count, 2)
            await node.next_round()

    held = check(run(hold, "empty:n=4"), "held")
    assert (held.measured, held.bound, held.holds) == (9, 8, False)
