"""Each command once. CI also runs this on the lowest declared version of every library."""

import subprocess
import sys

import pytest


def test_from_a_file_to_a_page_and_a_report(clique, write):
    write("g.csv", "source,target,weight\na,b,1.5\nb,c,2\na,c,3\nc,d,1\n")
    write("s.toml", 'protocol = "logstar-mst"\ngraph = "grid:n=9"')
    write("p.py", "async def go(node):\n    node.log.info('hello')\n    return []")
    run = "run --protocol ncc-kkt-mst --graph g.csv --trace t.jsonl.gz --output f.graphml"
    replays = ("replay t.jsonl.gz", "replay t.jsonl.gz --audit --node all")
    views = ("view t.jsonl.gz -o p.html", "view t.jsonl.gz -o p.json")
    large = (
        "run --protocol constant-mst --graph grid:n=30 --trace u.jsonl",
        "view u.jsonl -o u.html",
    )
    others = ("graph karate", "list", "list mis", "sweep s.toml --out o", "report o", "run --help")
    for command in (run, *replays, *views, *large, *others):
        outcome = clique(*command.split())
        assert outcome.status == 0, f"{command}: {outcome.err}"
    assert clique("check", "--protocol", "p.py:go", "--problem", "mst").status == 1


@pytest.mark.parametrize("command", ["view", "sweep s.toml", "check", "run --seed x"])
def test_a_missing_or_bad_argument_is_bad_usage(command):
    done = subprocess.run(
        [sys.executable, "-m", "clique_actors", *command.split()], capture_output=True, text=True
    )
    assert (done.returncode, "Usage:" in done.stderr, "Traceback" in done.stderr) == (
        2,
        True,
        False,
    )
