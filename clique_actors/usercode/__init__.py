"""Loading, digesting and pickling users' code."""

from clique_actors.usercode._functions import file_of, name_of, revision_of, unwrapped
from clique_actors.usercode._pickling import CannotTravel, pickle_digest, pickled, unpickled
from clique_actors.usercode._sources import Sources, is_library_file, split_reference

__all__ = [
    "CannotTravel",
    "Sources",
    "file_of",
    "is_library_file",
    "name_of",
    "pickle_digest",
    "pickled",
    "revision_of",
    "split_reference",
    "unpickled",
    "unwrapped",
]
