"""Graphs from SciPy, networkx, igraph and edge indices."""

import igraph
import networkx as nx
import numpy as np
import pytest
from corowalk import Graph
from helpers import arcs, both_ways, first_steps
from scipy import sparse

DENSE = np.array([[0, 3, 1, 0], [0, 0, 0, 0], [5, 1, 1, 0], [0, 0, 0, 0]])
ARCS = set(zip(*map(np.ndarray.tolist, DENSE.nonzero()), strict=True))


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"])
@pytest.mark.parametrize("kind", ["array", "matrix"])
def test_every_sparse_format_keeps_its_indices_and_weights(layout, kind):
    graph = Graph.from_scipy(getattr(sparse, f"{layout}_{kind}")(DENSE))
    assert (graph.ids.tolist(), graph.directed, arcs(graph)) == ([0, 1, 2, 3], True, ARCS)
    assert first_steps(graph, 0) == pytest.approx({1: 0.75, 2: 0.25}, abs=0.01)


@pytest.mark.parametrize("dtype", ["?", "i1", "u2", "u8", "f4", "f8"])
def test_values_of_any_type_are_edges(dtype):
    assert arcs(Graph.from_scipy(sparse.csr_array(DENSE.astype(dtype)))) == ARCS


@pytest.mark.parametrize("index_type", ["i4", "i8"])
@pytest.mark.parametrize("weighted", [True, False])
def test_an_untidy_matrix_means_what_scipy_says_and_stays_as_it_is(index_type, weighted):
    # Row 0 is unsorted, and has a repeat, an explicit zero, and two entries that cancel.
    data, indices = [1.0, 0, 2, 1, 4, -4], np.array([2, 3, 1, 1, 0, 0], index_type)
    matrix = sparse.csr_array((data, indices, np.array([0, 6, 6, 6, 6], index_type)), (4, 4))
    shares = first_steps(Graph.from_scipy(matrix, weighted=weighted), 0)
    assert shares == pytest.approx({1: 0.75, 2: 0.25} if weighted else {1: 0.5, 2: 0.5}, abs=0.01)
    assert (matrix.data.tolist(), matrix.indices.tolist()) == (data, [2, 3, 1, 1, 0, 0])


def test_a_symmetric_matrix_is_the_undirected_graph():
    club = nx.karate_club_graph()
    club.add_edge(3, 3, weight=2)
    matrix = nx.to_scipy_sparse_array(club)
    graph, expected = Graph.from_scipy(matrix), Graph.from_networkx(club).walks(seed=1, q=0.5)
    assert (graph.directed, graph.edge_count, graph.weighted) == (False, 79, True)
    assert np.array_equal(graph.walks(seed=1, q=0.5), expected)
    assert Graph.from_scipy(matrix, directed=True).edge_count == 2 * 78 + 1
    assert arcs(Graph.from_scipy(sparse.csr_array(DENSE), directed=False)) == both_ways(ARCS)


def test_equal_values_need_no_weighted_steps():
    graph = Graph.from_scipy(sparse.csr_array(DENSE > 0))
    assert not graph.weighted
    assert first_steps(graph, 0, weighted=True) == pytest.approx({1: 0.5, 2: 0.5}, abs=0.01)


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_networkx_graphs_keep_nodes_direction_and_parallel_edges(kind):
    source = kind([((0, 0), "b"), ((0, 0), "b"), ((0, 0), 3)])
    source.add_node("alone")
    graph = Graph.from_networkx(source)
    assert set(graph.ids) == set(source)
    assert (graph.directed, graph.edge_count) == (source.is_directed(), source.number_of_edges())
    assert arcs(graph) == set(source.to_directed().edges())
    share = 2 / 3 if source.is_multigraph() else 1 / 2
    assert first_steps(graph, (0, 0))["b"] == pytest.approx(share, abs=0.01)


def test_networkx_attributes_are_read_by_name():
    source = nx.DiGraph()
    source.add_edge("a", "b", weight=3, kind="likes", at=2.5)
    source.add_edge("a", "c", km=9, kind="owns", at=1)
    source.add_edge("b", "c", kind="owns", at=2)
    nx.set_node_attributes(source, {"a": "user", "c": "item"}, "role")
    for weight, share in [("weight", 0.75), ("km", 0.1), (None, 0.5)]:
        graph = Graph.from_networkx(source, weight=weight)
        assert first_steps(graph, "a")["b"] == pytest.approx(share, abs=0.01)
    graph = Graph.from_networkx(source, label="kind", time="at", vertex_type="role")

    def walks(**options):
        return {"".join(walk) for walk in graph.corpus(starts="a", walks=50, seed=1, **options)}

    assert walks(edge_path="likes,owns") == {"abc"}
    assert walks(metapath="user,item") == {"ac"}
    assert walks(temporal=True) == {"ab", "ac"}


@pytest.mark.parametrize("directed", [False, True])
def test_igraph_graphs_keep_vertices_direction_and_parallel_edges(directed):
    source = igraph.Graph(4, [(2, 0), (2, 0), (2, 1)], directed)
    graph = Graph.from_igraph(source)
    assert (graph.ids.tolist(), graph.directed, graph.edge_count) == ([0, 1, 2, 3], directed, 3)
    assert first_steps(graph, 2) == pytest.approx({0: 2 / 3, 1: 1 / 3}, abs=0.01)
    source.vs["name"] = [30, 20, 10, 0]
    assert first_steps(Graph.from_igraph(source), 10).keys() == {30, 20}
    assert Graph.from_igraph(source, id_attribute=None).degree(2) == 3


def test_igraph_attributes_are_read_by_name():
    source = igraph.Graph.TupleList([("a", "b"), ("a", "c"), ("b", "c")], directed=True)
    source.es["weight"], source.es["kind"], source.es["at"] = [3, None, 1], list("xyy"), [2, 1, 2]
    source.vs["role"] = ["user", None, "item"]
    graph = Graph.from_igraph(source, label="kind", time="at", vertex_type="role")
    assert first_steps(graph, "a") == pytest.approx({"b": 0.75, "c": 0.25}, abs=0.01)
    for options, expected in [
        ({"edge_path": "x,y"}, {"abc"}),
        ({"metapath": "user,item"}, {"ac"}),
        ({"temporal": True}, {"ab", "ac"}),
    ]:
        assert set(map("".join, graph.corpus(starts="a", walks=50, seed=1, **options))) == expected


@pytest.mark.parametrize("dtype", ["i1", "u1", "i2", "u4", "i8", "u8", ">i8"])
def test_an_edge_index_of_any_type_and_stride_keeps_its_indices(dtype):
    edge_index = np.array(sorted(ARCS, reverse=True), dtype).T
    graph = Graph.from_edge_index(edge_index, num_nodes=6)
    assert (graph.ids.tolist(), arcs(graph)) == (list(range(6)), ARCS)
    assert graph.walks(starts=np.array([5], dtype), steps=1, walks=1).tolist() == [[5, -1]]


def test_an_edge_index_takes_attributes_by_position():
    graph = Graph.from_edge_index(
        [[0, 0, 0], [1, 2, 3]], weights=[1, 3, 4], labels=[7, 7, 8], vertex_types=[0, 1, 2, 2]
    )
    assert first_steps(graph, 0, edge_path=[7]) == pytest.approx({1: 0.25, 2: 0.75}, abs=0.01)
    assert first_steps(graph, 0, metapath=[0, 1]) == {1: 1}


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Graph.from_scipy(sparse.csr_array((2, 3)), bipartite=False), "square"),
        (lambda: Graph.from_scipy(sparse.csr_array(-DENSE)), 'from "0" to "1" has the weight -3'),
        (lambda: Graph.from_scipy(sparse.csr_array(([1], [7], [0, 1]), (1, 1))), "indices"),
        (lambda: Graph.from_scipy(sparse.eye_array(2), vertex_types=["a"]), "1 types for 2"),
        (lambda: Graph.from_networkx(nx.path_graph(2), weight="km"), "no edge has 'km'"),
        (lambda: Graph.from_networkx(nx.path_graph(2), label="kind"), "0 to 1 has no 'kind'"),
        (lambda: Graph.from_networkx(nx.path_graph(2), vertex_type="role"), "no node has 'role'"),
        (lambda: Graph.from_igraph(igraph.Graph.Ring(3), weight="km"), "no edge has 'km'"),
        (lambda: Graph.from_igraph(igraph.Graph.Ring(3), time="at"), "0 to 1 has no 'at'"),
        (lambda: Graph.from_igraph(igraph.Graph(1), id_attribute="id"), "no vertex has 'id'"),
        (lambda: Graph.from_igraph(igraph.Graph(2, vertex_attrs={"name": "a"})), "the name 'a'"),
        (lambda: Graph.from_edge_index(np.zeros((3, 2), int)), r"shape \(2, edges\)"),
        (lambda: Graph.from_edge_index([[0], [-1]]), "not -1"),
        (lambda: Graph.from_edge_index([[0], [2**32]]), "not 4294967296"),
        (lambda: Graph.from_edge_index([[0], [1.5]]), "integer indices"),
        (lambda: Graph.from_edge_index([[0], [5]], num_nodes=5), "no vertex 5 among 5"),
        (lambda: Graph.from_edge_index([[], []], num_nodes=2**40), "vertices, not"),
    ],
)
def test_bad_containers_are_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()
