"""Loading, digesting and pickling users' code, and running it in a process apart."""

from clique_actors.usercode._apart import (
    ProcessEnded,
    Supervision,
    call_apart,
    import_path,
    print_here,
    usable_cores,
)
from clique_actors.usercode._child import (
    can_fork,
    environment_of_call,
    finish_step,
    supervised,
)
from clique_actors.usercode._environment import OURS, Environment, environment
from clique_actors.usercode._forks import in_forks
from clique_actors.usercode._functions import (
    file_of,
    may_hold_leftovers,
    name_of,
    note_use,
    revision_of,
    unwrapped,
)
from clique_actors.usercode._pickling import (
    CannotTravel,
    pickle_digest,
    pickled,
    pickled_with_modules,
    unpickled,
)
from clique_actors.usercode._sources import Sources, split_reference, users_modules
from clique_actors.usercode._templates import expect_call

__all__ = [
    "OURS",
    "CannotTravel",
    "Environment",
    "ProcessEnded",
    "Sources",
    "Supervision",
    "call_apart",
    "can_fork",
    "environment",
    "environment_of_call",
    "expect_call",
    "file_of",
    "finish_step",
    "import_path",
    "in_forks",
    "may_hold_leftovers",
    "name_of",
    "note_use",
    "pickle_digest",
    "pickled",
    "pickled_with_modules",
    "print_here",
    "revision_of",
    "split_reference",
    "supervised",
    "unpickled",
    "unwrapped",
    "usable_cores",
    "users_modules",
]
