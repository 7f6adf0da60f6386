"""What the two toolboxes are made of. It works on rows of words, and is not public."""

from clique_actors.primitives.internal._arguments import (
    LoadExceeded,
    as_ids,
    as_rows,
    check_choice,
    check_load,
    integers,
)
from clique_actors.primitives.internal._bits import bits_to_words, words_to_bits
from clique_actors.primitives.internal._blocks import Blocks
from clique_actors.primitives.internal._cargo import Cargo
from clique_actors.primitives.internal._colouring import Colouring, colour_edges
from clique_actors.primitives.internal._loads import note_load
from clique_actors.primitives.internal._names import (
    named_words,
    numbered_words,
    record_class,
    side_by_side,
)
from clique_actors.primitives.internal._sharing import COORDINATOR, agree_by, deal, share_bits_by
from clique_actors.primitives.internal._turns import (
    NOBODY,
    Hop,
    Rows,
    Send,
    broadcast_words,
    exchange_words,
    follow_schedule,
    no_rows,
    rest_until,
    rounds_per_row,
    rows_in,
    send_words,
    split_by,
    unless_zero,
)

__all__ = [
    "COORDINATOR",
    "NOBODY",
    "Blocks",
    "Cargo",
    "Colouring",
    "Hop",
    "LoadExceeded",
    "Rows",
    "Send",
    "agree_by",
    "as_ids",
    "as_rows",
    "bits_to_words",
    "broadcast_words",
    "check_choice",
    "check_load",
    "colour_edges",
    "deal",
    "exchange_words",
    "follow_schedule",
    "integers",
    "named_words",
    "no_rows",
    "note_load",
    "numbered_words",
    "record_class",
    "rest_until",
    "rounds_per_row",
    "rows_in",
    "send_words",
    "share_bits_by",
    "side_by_side",
    "split_by",
    "unless_zero",
    "words_to_bits",
]
