"""The model, the node, its channels and the rounds. Knows no algorithm and no file."""

from clique_actors.fabric._adversary.faults import NO_LOSSES, Adversary
from clique_actors.fabric._adversary.texts import check_faults, describe_faults, resolve_faults
from clique_actors.fabric._diagnosis.diagnosis import name_nodes
from clique_actors.fabric._diagnosis.whereabouts import Whereabouts, found_by, whereabouts
from clique_actors.fabric._node.channel import Channel
from clique_actors.fabric._node.node import Node, mail_until, note_route, send_as, send_each
from clique_actors.fabric._node.view import claim_edges, with_edges
from clique_actors.fabric._rounds.brake import time_limit
from clique_actors.fabric._rounds.ceiling import memory_ceiling
from clique_actors.fabric._rounds.clock import Clock
from clique_actors.fabric._rounds.conductor import Conductor, definition_site
from clique_actors.fabric._rounds.ledger import Check, SpanCost, SpanMove
from clique_actors.fabric._rounds.loop import await_in_thread, run_in_trio
from clique_actors.fabric._rounds.observer import Observer
from clique_actors.fabric._rules.declaration import (
    Declaration,
    Judge,
    Need,
    Parameter,
    declaration_of,
    protocol,
)
from clique_actors.fabric._rules.model import Model, resolve_model
from clique_actors.fabric._rules.parameters import (
    NamedProtocol,
    as_nodes_get_them,
    check_params,
    parameters,
    takes,
    text_parameters,
    with_defaults,
)
from clique_actors.fabric._rules.seeds import derived_rng, random_order
from clique_actors.fabric._rules.setup import ID_ORDERS, Endowment, Rules, Setup
from clique_actors.fabric._wire.capacity import sender_overflow
from clique_actors.fabric._wire.directory import MAX_CHANNELS
from clique_actors.fabric._wire.inbox import Inbox, read_records
from clique_actors.fabric._wire.layout import (
    LAYOUT_SHIFT,
    Field,
    FieldType,
    Layout,
    layout_number,
    numbered_layout,
    shifted,
)
from clique_actors.fabric._wire.network import Carried, Links
from clique_actors.fabric._wire.packing import (
    NodeId,
    Packing,
    Slot,
    Wide,
    field_types,
    packing_of,
    packing_of_slots,
    place,
    record_of,
    slots_of,
    values_of,
)
from clique_actors.fabric._wire.peers import Peers, node_ranges
from clique_actors.fabric._wire.traffic import (
    BROADCAST,
    NO_TRAFFIC,
    Traffic,
    distinct_layouts,
)

__all__ = [
    "BROADCAST",
    "ID_ORDERS",
    "LAYOUT_SHIFT",
    "MAX_CHANNELS",
    "NO_LOSSES",
    "NO_TRAFFIC",
    "Adversary",
    "Carried",
    "Channel",
    "Check",
    "Clock",
    "Conductor",
    "Declaration",
    "Endowment",
    "Field",
    "FieldType",
    "Inbox",
    "Judge",
    "Layout",
    "Links",
    "Model",
    "NamedProtocol",
    "Need",
    "Node",
    "NodeId",
    "Observer",
    "Packing",
    "Parameter",
    "Peers",
    "Rules",
    "Setup",
    "Slot",
    "SpanCost",
    "SpanMove",
    "Traffic",
    "Whereabouts",
    "Wide",
    "as_nodes_get_them",
    "await_in_thread",
    "check_faults",
    "check_params",
    "claim_edges",
    "declaration_of",
    "definition_site",
    "derived_rng",
    "describe_faults",
    "distinct_layouts",
    "field_types",
    "found_by",
    "layout_number",
    "mail_until",
    "memory_ceiling",
    "name_nodes",
    "node_ranges",
    "note_route",
    "numbered_layout",
    "packing_of",
    "packing_of_slots",
    "parameters",
    "place",
    "protocol",
    "random_order",
    "read_records",
    "record_of",
    "resolve_faults",
    "resolve_model",
    "run_in_trio",
    "send_as",
    "send_each",
    "sender_overflow",
    "shifted",
    "slots_of",
    "takes",
    "text_parameters",
    "time_limit",
    "values_of",
    "whereabouts",
    "with_defaults",
    "with_edges",
]
