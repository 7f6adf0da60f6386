"""From the guardians' blocks to edge-disjoint instances at hosts (Lemma 5.1, Section 5.1)."""

import attrs
import numpy as np

from clique_actors import NodeId
from clique_actors.arrays import Ints
from clique_actors.primitives import Records, merge_labels
from clique_actors.primitives.clique import Courier, Instances
from clique_actors.protocols._constant.forest import spanning_forests
from clique_actors.protocols._constant.hosting import HalfEdges, choose_hosts


@attrs.frozen
class _Copy:
    instance: NodeId
    near: NodeId
    far: NodeId


_Copies = Records[_Copy]


@attrs.frozen
class _Degree:
    degree: NodeId


_Degrees = Records[_Degree]


async def solve_instances(courier: Courier, instances: Instances) -> Ints:
    """At each guardian, the components of its instance."""
    node = courier.node
    with node.span("duplicate", _DUPLICATE):
        copies = await _duplicate(courier, instances)
    with node.span("host-vertices", _HOST_VERTICES), courier.keeping(copies):
        hosts = await choose_hosts(courier, await _degrees_in_own_instance(courier, instances))
        with courier.keeping(hosts.hosts):
            hosted = await courier.deliver(hosts.of(copies.instance, copies.near), copies)
    ends = hosted.near, hosted.far
    edges = HalfEdges.of(hosted, size_class=0, u=np.minimum(*ends), v=np.maximum(*ends))
    with courier.keeping(hosts.hosts):
        forest = await spanning_forests(courier, hosts, edges)
    return merge_labels(np.arange(node.n), forest.u, forest.v)


async def _duplicate(courier: Courier, instances: Instances) -> _Copies:
    """Guardians deal their blocks to all nodes, who copy each edge for each later instance.

    Every copy is there twice, once from each end.
    """
    node, count = courier.node, instances.number
    block = instances.block if node.id < count - 1 else instances.block[:0]
    firsts = _Copies.of(instance=min(node.id + 1, count - 1), near=block.u, far=block.v)
    dealt = await courier.deliver((node.id + np.arange(len(block))) % node.n, firsts)
    rows, later = np.nonzero(dealt.instance[:, None] <= np.arange(count))
    copies = dealt[rows].with_columns(instance=later)
    return _Copies.join([copies, copies.with_columns(near=copies.far, far=copies.near)])


async def _degrees_in_own_instance(courier: Courier, instances: Instances) -> Ints:
    """Guardians tell each vertex its degree in their block, and it adds up those of the earlier."""
    block, count = instances.block, instances.number
    vertices, degrees = np.unique(np.append(block.u, block.v), return_counts=True)
    guardians, _, told = await courier.exchange(vertices, _Degrees.of(degree=degrees))
    by_instance = np.bincount(guardians + 1, told.degree, count + 1).cumsum()[:count]
    coordinators = np.flatnonzero(by_instance)
    own = _Degrees.of(degree=by_instance[coordinators].astype(np.int64))
    vertices, _, told = await courier.exchange(coordinators, own)
    return np.bincount(vertices, told.degree).astype(np.int64)


# The captions of the steps above.
_DUPLICATE = "Each block is copied for every instance that contains it (Lemma 5.1)."
_HOST_VERTICES = (
    "Each vertex of each instance gets a host, and its edges travel there (Section 5.1)."
)
