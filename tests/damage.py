"""Random damage to the bytes of a file, for the tests of each reader."""

import pytest
from hypothesis import strategies as st

SCRAPS = [b"", b"\n", b"\0", b"\xff", b"-", b"9" * 30, b"1e999999999", b"nan", b"\\ud800", b" 0 "]
SCRAPS += [bytes([sign]) for sign in b"\"'[]{}<>,;:#%*&=. \t"] + ["²".encode()]
damages = st.lists(
    st.tuples(st.integers(0, 10_000), st.sampled_from([0, 1, 2, 9, 999]), st.sampled_from(SCRAPS)),
    min_size=1,
    max_size=3,
)
efforts = pytest.mark.parametrize("examples", [25, pytest.param(600, marks=pytest.mark.slow)])


def damaged(content, changes):
    for place, length, scrap in changes:
        start = place % (len(content) + 1)
        content = content[:start] + scrap + content[start + length :]
    return content
