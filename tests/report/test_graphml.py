"""NetworkX reads our GraphML as the graph that it would have been given."""

import networkx as nx
import numpy as np

from phasecoupling._models.results import Layout
from phasecoupling._report.exports import graphml, to_networkx
from phasecoupling._report.pairs import pair_table


def test_every_kind_of_value_comes_back_and_withheld_ones_are_left_out():
    names = ['<a & "b">', "左", "c'"]
    columns = {
        "kappa": [1 / 3, 1e-300, 2.0],
        "p_value": [0.5, np.nan, np.inf],
        "count": [1, 2, 3],
        "selected": [True, False, True],
        "via": [names[2], names[1], names[0]],
    }
    edges = pair_table(names, columns)
    for layout in (None, Layout([[0.0, 1.5], [2.0, 3.0], [4.0, 5.0]], "made up")):
        read = nx.parse_graphml(graphml(edges, names, layout, "kappa"))
        expected = to_networkx(edges, names, layout, "kappa")
        for other in names[:2]:
            del expected.edges[other, names[2]]["p_value"]
        assert (dict(read.nodes), dict(read.edges)) == (dict(expected.nodes), dict(expected.edges))
