"""The conformance suite, for your own protocols. It needs no test framework.

@pytest.mark.parametrize("name", awkward_graphs())
def test_my_mst(name):
    assert_conforms(my_mst, awkward_graphs()[name], problem="mst")
"""

from clique_actors.testing._advice import graph_in_words as graph_in_words
from clique_actors.testing._advice import how_to_look as how_to_look
from clique_actors.testing._cases import Cases as Cases
from clique_actors.testing._cases import Trial as Trial
from clique_actors.testing._check import Checker as Checker
from clique_actors.testing._check import trace_in as trace_in
from clique_actors.testing._grading import Grader as Grader
from clique_actors.testing._graphs import awkward_graphs
from clique_actors.testing._trial import Outcome as Outcome
from clique_actors.testing._trial import assert_conforms

__all__ = ["assert_conforms", "awkward_graphs"]
