# Some of these tests sweep, and share a warm template as the sweeps' own tests do.
from tests.sweeps.conftest import pytest_pyfunc_call  # noqa: F401
