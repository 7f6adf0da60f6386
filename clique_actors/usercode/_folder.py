"""The files through which a caller, a template and the process of one call talk to each other.

Each call has a folder of its own. Files work alike with and without fork, outlive a process that
is killed, and never block one that writes too much.
"""

import os
import pickle
from pathlib import Path
from typing import Any

ORDER = "order"  # from the caller: what to call
STARTED = "started"  # the process's id, or None from a template whose code is stale
STATUS = "status"  # from the template: the exit status
OUTCOME = "outcome"  # from the process: what the call returned or raised
IMPORTS = "imports"  # from the process: modules that the template may load ahead of later calls
NEWS = "news"  # from the process: where it is at work
STEPS = "steps"  # from the process: a byte for each step that it has finished
STREAMS = ("stdout", "stderr")


def post(path: Path, value: object) -> None:
    """The file appears whole."""
    partial = path.with_name(f"{path.name}.{os.getpid()}")
    partial.write_bytes(pickle.dumps(value))
    partial.replace(path)


def posted(path: Path, default: Any = None) -> Any:
    try:
        return pickle.loads(path.read_bytes())
    except (FileNotFoundError, PermissionError):  # Windows gives the second during a `post`
        return default
