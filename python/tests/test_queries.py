"""Looking at a graph."""

import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from corowalk import Graph

KINDS_OF_ID = {
    "indices": lambda node: node,
    "integers": lambda node: 1000 - 7 * node,
    "text": lambda node: f"v{node}",
    "tuples": lambda node: (node, "x"),
}


@pytest.mark.parametrize("name", KINDS_OF_ID)
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_every_answer_agrees_with_networkx(kind, name):
    draw, ids = random.Random(1).randrange, list(map(KINDS_OF_ID[name], range(12)))
    network = kind()
    network.add_nodes_from(ids)
    network.add_weighted_edges_from((ids[draw(11)], ids[draw(11)], draw(1, 9)) for _ in range(50))
    graph, out = Graph.from_networkx(network), network.to_directed()

    assert len(graph) == 12
    assert graph.ids[graph.numbers(ids)].tolist() == ids
    assert graph.degree(ids).tolist() == [out.out_degree(id) for id in ids]
    assert graph.degree().tolist() == [out.out_degree(id) for id in graph.ids]
    for id, neighbors in zip(ids, graph.neighbors(ids), strict=True):
        assert id in graph
        assert (graph.ids[graph.numbers(id)], graph.degree(id)) == (id, len(neighbors))
        assert sorted(neighbors) == sorted(target for _, target in out.edges(id))
        assert graph.neighbors(id).tolist() == neighbors.tolist()
        assert graph.has_edge(id, ids).tolist() == [network.has_edge(id, other) for other in ids]
    expected = nx.to_scipy_sparse_array(network, graph.ids.tolist()).toarray()
    assert np.array_equal(graph.to_scipy().toarray(), expected)
    assert np.array_equal(graph.has_edge(graph.ids[:, None], graph.ids), expected > 0)

    assert graph.edges().shape == (network.number_of_edges(), 2)
    frame = pd.DataFrame(graph.edges(data=True))
    assert frame[["source", "target"]].to_numpy().tolist() == graph.edges().tolist()
    options = {"vertices": ids, "directed": graph.directed, "multigraph": True}
    again = Graph.from_edges(frame, weights="weight", **options)
    assert np.array_equal(again.walks(seed=1), graph.walks(seed=1))


@pytest.mark.parametrize("name", KINDS_OF_ID)
@pytest.mark.parametrize("stranger", [2, -1, 2**70, 0.5, "0", None, "\ud800", (), frozenset()])
def test_an_id_that_the_graph_lacks_has_no_edge_and_no_number(name, stranger):
    known = KINDS_OF_ID[name](0)
    graph = Graph.from_edges([(known, KINDS_OF_ID[name](1))])
    assert stranger not in graph
    assert [known] not in graph
    assert graph.has_edge([stranger, known], [known, stranger]).tolist() == [False, False]
    for method in [graph.numbers, graph.degree, graph.neighbors]:
        with pytest.raises(ValueError, match="has no vertex"):
            method([known, stranger])


def test_one_id_gives_a_plain_value_and_an_array_its_shape(harbours):
    graph = Graph.read(harbours)
    walks = graph.walks(steps=3, walks=1)
    ids = graph.ids[walks]
    assert np.array_equal(graph.numbers(ids), walks)
    assert np.array_equal(graph.numbers(ids.tolist()), walks)
    assert np.array_equal(graph.degree(ids), graph.degree()[walks])
    assert graph.has_edge(ids[:, :-1], ids[:, 1:]).all()
    answers = graph.numbers("Alder"), graph.degree("Alder"), graph.has_edge("Alder", "Alder")
    assert list(map(type, answers)) == [int, int, bool]
    with pytest.raises(ValueError, match=r"shapes \(2,\) and \(3,\)"):
        graph.has_edge(ids[0, :2], ids[0, :3])


def test_an_empty_graph_answers_too():
    graph = Graph.from_edges([])
    assert (len(graph), 0 in graph, graph.has_edge(0, 0)) == (0, False, False)
    assert (graph.edges().shape, graph.to_scipy().shape) == ((0, 2), (0, 0))
    assert (graph.degree().tolist(), graph.degree([]).tolist(), graph.neighbors([])) == ([], [], [])
