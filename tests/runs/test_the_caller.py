"""A run and a check leave their caller's objects and settings as the caller has them."""

import gc
import threading
import warnings
import weakref

import networkx as nx
import trio

from clique_actors import run, run_async
from clique_actors.runs import _run
from clique_actors.testing import assert_conforms


def program(source, **names):
    names["__name__"] = "__main__"
    exec(compile(source, "<program>", "exec"), names)
    return names


def test_a_check_takes_nothing_from_a_list_that_only_shares_a_name():
    names = program("async def go(node):\n    node.log.info('here')", log=[])
    appended, is_done = [0], threading.Event()

    def append():
        while not is_done.wait(0.0002):
            names["log"].append(1)
            appended[0] += 1

    thread = threading.Thread(target=append)
    thread.start()
    try:
        assert_conforms(names["go"], "empty:n=20")
    finally:
        is_done.set()
        thread.join()
    assert len(names["log"]) == appended[0] > 0


def test_a_run_never_looks_at_a_global_that_only_shares_a_name():
    dead = weakref.proxy(nx.Graph())
    gc.collect()
    names = program("async def go(node):\n    return node.model.name", model=dead)
    assert run(names["go"], "empty:n=2").outputs == ["clique"] * 2


def test_a_run_keeps_nothing_alive_that_its_caller_has_dropped():
    names = program("async def go(node):\n    board.add(node.id)", board=set())
    board = weakref.ref(names["board"])
    run(names["go"], "empty:n=2")
    names.clear()
    gc.collect()
    assert board() is None


async def test_settings_that_the_caller_changes_during_a_run_are_kept():
    has_started, may_end = threading.Event(), threading.Event()
    usual, show = gc.get_threshold(), warnings.showwarning

    async def wait(node):
        has_started.set()
        may_end.wait()

    try:
        with warnings.catch_warnings():
            async with trio.open_nursery() as nursery:
                nursery.start_soon(run_async, wait, "empty:n=1")
                await trio.to_thread.run_sync(has_started.wait)
                gc.set_threshold(1234, 5, 6)
                warnings.filterwarnings("ignore", "the caller's own")
                during = warnings.showwarning
                may_end.set()
            assert gc.get_threshold() == (1234, 5, 6)
            assert warnings.filters[0][1].pattern == "the caller's own"
            assert during is show
    finally:
        gc.set_threshold(*usual)


async def test_the_graph_is_not_loaded_on_the_callers_loop(monkeypatch):
    threads, load = [], _run.load_graph
    monkeypatch.setattr(
        _run, "load_graph", lambda g: threads.append(threading.get_ident()) or load(g)
    )
    await run_async("bfs", "path:n=2")
    assert len(threads) == 1
    assert threads[0] != threading.get_ident()
