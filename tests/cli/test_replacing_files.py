"""A file that is written again keeps its permissions, however long its name is."""

import sys
from pathlib import Path

import pytest

RUN = ("run", "--protocol", "lotker-mst", "--graph", "path:n=3")
OUTPUTS = [("--output", ".csv"), ("--trace", ".jsonl")]


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such permissions")
@pytest.mark.parametrize("mode", [0o600, 0o666])
@pytest.mark.parametrize(("flag", "suffix"), OUTPUTS)
def test_the_permissions_stay(clique, write, flag, suffix, mode):
    (path := write(f"out{suffix}", "old")).chmod(mode)
    assert clique(*RUN, flag, path).status == 0
    assert (path.stat().st_mode & 0o777, path.read_text() == "old") == (mode, False)


@pytest.mark.parametrize("characters", [79, 83])
@pytest.mark.parametrize(("flag", "suffix"), OUTPUTS)
def test_a_name_near_the_limit_in_bytes_is_written_and_replaced(clique, flag, suffix, characters):
    name = "树" * characters + suffix
    assert [clique(*RUN, flag, name).status for _ in range(2)] == [0, 0]
    assert [path.name for path in Path().iterdir()] == [name]
