"""The edges that a walk took, as positions in the input."""

import pickle

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from corowalk import Graph
from scipy import sparse


def steps(graph, **options):
    """The two ids and the position of each step."""
    walks, edges = graph.walks_with_edges(seed=1, steps=6, **options)
    assert np.array_equal(walks, graph.walks(seed=1, steps=6, **options))
    assert (edges.shape, edges.dtype) == ((len(walks), 6), np.int64)
    assert np.array_equal(edges < 0, walks[:, 1:] < 0)
    ids, is_step = graph.ids[walks], edges >= 0
    columns = ids[:, :-1][is_step], ids[:, 1:][is_step], edges[is_step]
    return set(zip(*map(np.ndarray.tolist, columns), strict=True))


@pytest.mark.parametrize("multigraph", [False, True])
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("names", [[], ["weights"], ["labels"], ["weights", "labels", "times"]])
def test_each_step_names_a_row_and_of_merged_rows_the_first(names, directed, multigraph):
    draw = np.random.default_rng(1).integers
    frame = pd.DataFrame({"source": draw(5, 10, 80), "target": draw(5, 11, 80)})
    frame[names] = draw(0, 3, (80, len(names)))
    options = {name: name for name in names}
    graph = Graph.from_edges(frame, directed=directed, multigraph=multigraph, **options)

    rows = frame[frame.weights > 0] if "weights" in names else frame
    if not directed:
        turned = rows.rename(columns={"source": "target", "target": "source"})
        rows = pd.concat([rows, turned])
    if not multigraph:
        rows = rows.drop_duplicates([name for name in frame if name != "weights"])
    expected = set(zip(rows.source, rows.target, rows.index, strict=True))
    assert steps(pickle.loads(pickle.dumps(graph)), walks=200) == expected


def test_parallel_edges_are_told_apart_by_their_weights_and_times():
    graph = Graph.from_edges([("a", "b")] * 3, weights=[6, 1, 3], times=[3, 1, 2], multigraph=True)
    _, edges = graph.walks_with_edges(steps=1, walks=20_000, seed=1)
    assert np.bincount(edges[:, 0]) / len(edges) == pytest.approx([0.6, 0.1, 0.3], abs=0.01)
    _, edges = graph.walks_with_edges(steps=3, walks=200, seed=1, temporal=True)
    assert set(map(tuple, edges.tolist())) == {(0, -1, -1), (2, 0, -1), (1, 0, -1), (1, 2, 0)}


def test_a_jump_has_no_edge_and_labels_can_be_shown_too():
    graph = Graph.from_edges([(0, 1), (1, 2)], labels=["y", "x"], directed=True)
    options = {"starts": 0, "walks": 1, "steps": 3, "restart": 1e-9, "show_labels": True}
    walks, edges = graph.walks_with_edges(**options)
    assert (walks.tolist(), edges.tolist()) == (graph.walks(**options).tolist(), [[0, 1, -1]])
    assert graph.walks_with_edges(starts=0, walks=1, stop=1e-6)[1].tolist() == [[0, 1]]


def test_the_positions_do_not_follow_later_changes_of_the_input():
    weights, times = np.array([2, 1], np.float32), np.array([5, 6])
    graph = Graph.from_edge_index([[0, 0], [1, 1]], weights=weights, times=times, multigraph=True)
    weights[:], times[:] = 0, 0
    assert steps(graph, walks=50) == {(0, 1, 0), (0, 1, 1)}


@pytest.mark.parametrize("layout", ["coo", "csr", "csc", "lil"])
@pytest.mark.parametrize("dense", [[[0, 2, 1], [2, 3, 0], [1, 0, 0]], [[0, 1], [0, 5]]])
def test_positions_in_a_matrix_are_those_of_its_entries(dense, layout):
    matrix = sparse.coo_array(dense).asformat(layout)
    entries = matrix.tocoo()
    expected = set(zip(entries.row, entries.col, range(entries.nnz), strict=True))
    assert steps(Graph.from_scipy(matrix), walks=50) == expected


def test_a_stored_zero_keeps_its_place_in_a_rectangular_matrix():
    graph = Graph.from_scipy(sparse.coo_array(([0, 4], ([0, 0], [1, 1])), (1, 2)))
    assert steps(graph) == {("row:0", "column:1", 1), ("column:1", "row:0", 1)}


def test_positions_follow_the_edges_of_networkx_and_igraph():
    network = nx.MultiDiGraph([("c", "a"), ("a", "b"), ("c", "a"), ("b", "c")])
    expected = {(*edge, place) for place, edge in enumerate(network.edges())}
    assert steps(Graph.from_networkx(network), walks=50) == expected
    named = igraph.Graph.TupleList(network.edges(), directed=True)
    assert steps(Graph.from_igraph(named), walks=50) == expected


def test_each_relation_counts_its_own_rows():
    relations = {("a", "b"): [(1, 1), (2, 1)], ("a", "c"): [], ("b", "c"): [(1, 5)]}
    graph = Graph.from_relations(relations, directed=True)
    assert steps(graph) == {("a:1", "b:1", 0), ("a:2", "b:1", 1), ("b:1", "c:5", 0)}


def test_a_graph_that_was_read_has_no_positions(harbours):
    with pytest.raises(ValueError, match="does not keep the rows"):
        Graph.read(harbours).walks_with_edges()
