"""`pytest -n` refuses to start unless all its processes collect the same tests in one order."""

import os
import subprocess
import sys
import time

import pytest

from tests.support import ROOT


def collected(hash_seed):
    command = [sys.executable, "-m", "pytest", "--collect-only", "--quiet", "-m", ""]
    environment = os.environ | {"PYTHONHASHSEED": hash_seed}
    printed = subprocess.check_output(command, cwd=ROOT, env=environment, text=True)
    return [line for line in printed.splitlines() if "::" in line]


@pytest.mark.medium
def test_no_id_depends_on_the_time_an_address_or_the_order_of_a_set():
    first = collected("1")
    time.sleep(2)  # A zip archive counts its time in steps of two seconds.
    assert len(first) > 1000
    assert collected("2") == first
