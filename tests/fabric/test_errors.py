"""Each error names the node, the round, the span and the line marked `# here`."""

import linecache
import subprocess
import sys

import numpy as np
import pytest

from clique_actors import ProtocolError, run
from clique_actors.fabric._rounds import conductor as _conductor


def failure(step, graph="empty:n=40", **choices):
    async def protocol(node):
        await node.next_round()
        with node.span("outer"), node.span("step"):
            await step(node)

    with pytest.raises(ProtocolError) as caught:
        run(protocol, graph, **choices)
    error = caught.value
    assert error.file == __file__
    assert linecache.getline(error.file, error.line).endswith("# here\n")
    assert str(error).startswith(f"node {error.node}, round {error.round}, span outer/step: ")
    assert error.__context__ is None or error.__suppress_context__
    return error


@pytest.mark.parametrize("second", ["send", "send_many", "broadcast"])
def test_a_full_link_is_blamed_on_the_send_that_overfills_it(second):
    arguments = {"send": (3, 1), "send_many": ([3], [1]), "broadcast": (1,)}[second]

    async def step(node):
        if node.id >= 7:
            node.send(3, 1)
            getattr(node, second)(*arguments)  # here
            node.send(node.id, 1)
        await node.next_round()

    error = failure(step)
    assert (error.kind, error.node, error.round) == ("link_capacity", 7, 2)
    assert "sent 2 messages to node 3 in one round; link_capacity is 1" in str(error)


def test_sending_past_the_node_capacity():
    async def step(node):
        node.broadcast(1)  # here

    error = failure(step, model="ncc")
    assert (error.node, error.reason) == (0, "sent 39 messages in one round; node_capacity is 24")


def test_receiving_past_the_node_capacity_names_the_senders():
    async def step(node):
        if node.id >= 15:
            node.send(2, 1)  # here
        await node.next_round()

    error = failure(step, model="ncc")
    assert (error.kind, error.node) == ("receive_capacity", 2)
    assert error.details == {"amount": 25, "limit": 24, "senders": list(range(15, 40))}
    assert "nodes 15, 16, 17" in error.reason


@pytest.mark.parametrize(
    ("method", "arguments", "complaint"),
    [
        ("send", (0, 2**18), "262144, a word of 19 bits; word_bits is 18"),
        ("send", (0, -(2**18)), "19 bits"),
        ("send", (0, 2**70), "71 bits"),
        ("send", (0, 10**5000), "16610 bits"),
        ("send", (0, 2.0), "2.0, of type float"),
        ("send", (0, (1, 2)), "of type tuple"),
        ("send", (0, np.arange(2)), "of type ndarray"),
        ("send", (0,), "0 words"),
        ("send", (0, 1, 2, 3, 4, 5), "5 words; a message has 1 to 4"),
        ("send", (-1, 1), "sent to -1"),
        ("send", (40, 1), "from 0 to 39"),
        ("send", ("Valjean", 1), "'Valjean'"),
        ("broadcast", ("hi",), "of type str"),
        ("send_many", ([0, 1], [1.5, 2]), "1.5, of type float"),
        ("send_many", ([0, 1], [-1, 2**63]), "64 bits"),
        ("send_many", ([0], np.array([2**64 - 1], dtype=np.uint64)), "64 bits"),
        ("send_many", ([0], np.array([-(2**63)])), "64 bits"),
        ("send_many", ([0, -1], [1, 2]), "sent to -1"),
        ("send_many", ([0.5], [1]), "sent to 0.5"),
        ("send_many", ([0], [[1] * 5]), "5 words"),
        ("send_many", ([0], [[]]), "0 words"),
        ("send_many", ([0, 1], [[1], [1, 2]]), "of type list"),
        ("send_many", ([0, 1], [1]), "shape (2,) and `words` of shape (1,)"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_malformed_messages_cannot_be_caught_or_let_through(method, arguments, complaint):
    async def step(node):
        node.send(node.id, 1)
        try:
            if node.id >= 5:
                getattr(node, method)(*arguments)  # here
            await node.next_round()
        except Exception:
            pytest.fail("a protocol caught the fabric's error")

    error = failure(step, model={"overflow": "drop"})
    assert error.node == 5
    assert complaint in error.reason


def test_of_several_errors_in_a_round_the_lowest_nodes_is_shown():
    async def step(node):
        if node.id == 9:
            node.send(99, 1)
        if node.id >= 4:
            np.concatenate([])  # here
        await node.next_round()

    for _ in range(5):
        error = failure(step)
        assert (error.kind, error.node) == ("exception", 4)
        assert isinstance(error.__cause__, ValueError)


async def drop_the_round(node):
    node.send(0, 1)
    node.next_round()  # here
    node.send(0, 2)


async def loop_without_waiting(node):
    while True:
        node.receive()  # here


async def use_the_coroutine(node):
    inbox = node.next_round()  # here
    return len(inbox)


async def drop_a_helper(node):
    drop_the_round(node)  # here
    await node.next_round()


@pytest.mark.parametrize(
    "step", [drop_the_round, loop_without_waiting, use_the_coroutine, drop_a_helper]
)
def test_a_forgotten_await(step):
    error = failure(step)
    assert (error.kind, error.node) == ("await", 0)
    assert "without `await`" in error.reason


def test_an_await_too_many():
    async def step(node):
        await node.send(0, 1)  # here

    assert "without `await`" in failure(step).hint


def test_a_deadlock_names_who_waits_where():
    async def step(node):
        if node.id in (1, 2):
            await node.receive()  # here
        elif node.id == 3:
            await node.receive()

    error = failure(step)
    assert (error.kind, error.details["waiting"]) == ("deadlock", [1, 2, 3])
    assert f"nodes 1, 2 at test_errors.py:{error.line} in span outer/step" in error.reason
    assert f"node 3 at test_errors.py:{error.line + 2}" in error.reason


async def spin(node):
    while node.round < 30:
        await node.next_round()  # here


def test_max_rounds_can_be_met_exactly_and_raised(monkeypatch):
    assert "max_rounds is 29" in failure(spin, max_rounds=29).reason
    monkeypatch.setattr(_conductor, "DEFAULT_ACTIVE_ROUNDS", 10)
    assert failure(spin).details == {"amount": 11, "limit": 10}
    assert run(spin, "empty:n=2", max_rounds=30).rounds == 30


def test_an_error_in_a_shipped_step_points_at_the_users_call():
    from clique_actors.protocols import lotker_phases

    async def caller(node):
        await lotker_phases(node)

    with pytest.raises(ProtocolError) as caught:
        run(caller, "complete:n=40", model="ncc")
    assert (caught.value.file, caught.value.span) == (__file__, "phase/offer")
    assert "await lotker_phases(node)" in str(caught.value)


def test_a_returned_coroutine_is_a_forgotten_await():
    async def delegate(node):
        return spin(node)

    with pytest.raises(ProtocolError, match=r"spin\(...\) was called without `await`"):
        run(delegate, "empty:n=2")


def test_waiting_for_ever_for_a_round_that_has_ended():
    async def step(node):
        while not await node.receive(until=3):  # here
            pass

    assert "round 3, which has ended" in failure(step, "empty:n=2").reason


def test_an_array_is_no_word_even_if_it_holds_one_number():
    async def step(node):
        node.send(0, np.array(5))  # here

    assert failure(step).kind == "word_type"


def test_a_node_that_swallows_everything_cannot_hold_up_the_end(write):
    source = "async def go(node):\n while True:\n  try: await node.next_round()\n  except: pass\n"
    choices = [
        "--protocol",
        f"{write('p.py', source)}:go",
        "--graph",
        "karate",
        "--max-rounds",
        "9",
    ]
    command = [sys.executable, "-m", "clique_actors", "run", *choices]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (done.returncode, "max_rounds is 9" in done.stderr) == (1, True)


def test_an_interrupt_stops_all_nodes_at_once():
    ran = []

    async def interrupted(node):
        await node.next_round()
        ran.append(node.id)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run(interrupted, "empty:n=9")
    assert len(ran) == 1


def test_an_error_that_is_its_own_cause_is_reported():
    async def circular(node):
        error = KeyError("round and round")
        raise error from error

    with pytest.raises(ProtocolError, match="round and round"):
        run(circular, "empty:n=1")


def test_next_on_an_empty_generator_is_blamed_at_its_line():
    async def first_neighbor(node):
        with node.span("look"):
            return next(other for other in node.neighbors)

    async def outer(node):
        return await first_neighbor(node)

    with pytest.raises(ProtocolError, match=r"span look: StopIteration\n.*return next") as caught:
        run(outer, "empty:n=1")
    assert "await" not in caught.value.hint


def test_the_word_coroutine_alone_is_no_sign_of_a_missing_await():
    async def complains(node):
        raise ValueError("my coroutine has no answer")

    with pytest.raises(ProtocolError) as caught:
        run(complains, "empty:n=1")
    assert caught.value.hint == ""
