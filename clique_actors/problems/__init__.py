"""The problems that can be named: their inputs, and how an answer is judged."""

from collections.abc import Mapping

from clique_actors.problems import _communication as communication
from clique_actors.problems import _consensus as consensus
from clique_actors.problems import _coursework as coursework
from clique_actors.problems import _forests as forests
from clique_actors.problems import _properties as properties
from clique_actors.problems._judgement import Case
from clique_actors.problems._problem import Problem

__all__ = ["PROBLEMS", "Case", "Problem"]

_PROBLEMS = (
    Problem("mst", forests.judge_mst),
    Problem("forest", forests.judge_forest),
    Problem("bipartiteness", properties.judge_bipartiteness),
    Problem("st-connectivity", properties.judge_st_connectivity, parameters=("s", "t")),
    Problem("cut", properties.judge_cut, properties.draw_marked_edges, inputs_are_neighbors=True),
    Problem("cycle", properties.judge_cycle_containment),
    Problem("mis", properties.judge_mis),
    Problem("bfs", properties.judge_bfs, parameters=("s",)),
    Problem("consensus", consensus.judge_consensus, consensus.draw_proposals, allows_crashes=True),
    Problem("colouring", coursework.judge_colouring, parameters=("colours",)),
    Problem("matching", coursework.judge_matching),
    Problem("leader", coursework.judge_leader, coursework.draw_names),
    Problem("apsp", coursework.judge_apsp, accepts=coursework.has_no_negative_weight),
    Problem("sparse-routing", communication.judge_routing, communication.draw_sparse_routing),
    Problem("sparse-sorting", communication.judge_sorting, communication.draw_sparse_sorting),
    Problem("dense-routing", communication.judge_routing, communication.draw_dense_routing),
    Problem("dense-sorting", communication.judge_sorting, communication.draw_dense_sorting),
    Problem("multicast", communication.judge_multicast, communication.draw_set_messages),
    Problem("aggregate", communication.judge_aggregate, communication.draw_set_messages),
    Problem("edge-recovery", communication.judge_edge_recovery, communication.draw_partition),
)

PROBLEMS: Mapping[str, Problem] = {problem.name: problem for problem in _PROBLEMS}
