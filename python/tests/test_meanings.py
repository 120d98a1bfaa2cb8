"""Input that could be misread works as its author means, raises, or gets a note."""

from collections import Counter

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from corowalk import Graph
from gensim.models import KeyedVectors, Word2Vec
from helpers import first_steps, noted
from scipy import sparse

TRIPLES = [(5, 6, 3), (5, 7, 1), (6, 7, 2), (7, 8, 2)]
BY_PAIR = {(source, target): weight for source, target, weight in TRIPLES}
REPEATED = list(Counter(BY_PAIR).elements())
NETWORK = nx.Graph([(source, target, {"weight": weight}) for source, target, weight in TRIPLES])

WEIGHTED = {
    "triples": lambda: TRIPLES,
    "lists": lambda: list(map(list, TRIPLES)),
    "iterator": lambda: pd.DataFrame(TRIPLES).itertuples(index=False),
    "integer array": lambda: np.array(TRIPLES),
    "float array": lambda: np.array(TRIPLES, float),
    "mapping": lambda: BY_PAIR,
    "items": BY_PAIR.items,
    "counter": lambda: Counter(REPEATED),
    "counts of a frame": lambda: pd.DataFrame(REPEATED).value_counts(),
    "networkx data": lambda: NETWORK.edges(data=True),
    "networkx weights": lambda: NETWORK.edges.data("weight"),
}


@pytest.mark.parametrize("form", WEIGHTED)
def test_weights_that_come_with_the_edges_are_followed(form):
    graph = Graph.from_edges(WEIGHTED[form]())
    assert (graph.ids.dtype, graph.edge_count, graph.notes) == (np.int64, 4, ())
    assert first_steps(graph, 5) == pytest.approx({6: 0.75, 7: 0.25}, abs=0.01)


def test_a_mapping_with_no_weights_gives_its_pairs():
    for edges in [dict.fromkeys(BY_PAIR), nx.Graph(list(BY_PAIR)).edges]:
        graph = Graph.from_edges(edges)
        assert (graph.edge_count, graph.weighted, graph.notes) == (4, False, ())
    graph = Graph.from_edges(BY_PAIR, times=BY_PAIR.values())
    assert not graph.weighted
    assert noted(graph, "only as far as the keywords")


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ({("user", "item"): [(1, 2)]}, "from_relations"),
        ({("user", "item"): pd.DataFrame([(1, 2)])}, "from_relations"),
        ({("user", "rates", "item"): np.zeros((2, 3), int)}, "from_relations"),
        ({"node1": ["node2"], "node2": ["node1"]}, "lists of neighbours"),
        ({"a": ["b", "c"], "b": ["c", "a"]}, "lists of neighbours"),
        (nx.to_dict_of_lists(nx.grid_2d_graph(2, 2)), "lists of neighbours"),
        (nx.to_dict_of_dicts(nx.grid_2d_graph(2, 2)), "lists of neighbours"),
        ({("a", "b"): "likes"}, "'likes' is not a real number"),
        ([("a", "likes", "b")], "'b' is not a real number"),
        (nx.MultiGraph([(1, 2)]).edges, "from_networkx"),
        (nx.grid_2d_graph(3, 3), "from_networkx"),
        (igraph.Graph.Ring(3), "from_igraph"),
        (sparse.eye_array(2), "from_scipy"),
        ([[0, 1, 2], [1, 2, 0]], "from_edge_index"),
        (np.array([[0, 1, 2], [1, 2, 0]]), "from_edge_index"),
        ([[0, 1, 1], [1, 0, 0], [0, 1, 0]], "adjacency matrix"),
        (np.eye(3), "adjacency matrix"),
        (np.eye(4), "adjacency matrix"),
        ([{1, 2, 3}], "must be a pair"),
        ([(1, 2), {"source": 1, "target": 2}], "must be a pair"),
    ],
)
def test_what_is_no_list_of_edges_is_refused_with_the_way_out(edges, message):
    with pytest.raises((TypeError, ValueError), match=message):
        Graph.from_edges(edges)


def test_weights_are_not_given_twice():
    with pytest.raises(ValueError, match="triples with weights"):
        Graph.from_edges(TRIPLES, weights=[1] * 4)


def test_whole_floats_are_integers(tmp_path):
    frame = pd.DataFrame({"a": [11, 12, 13], "b": [13, None, 11]}).dropna()
    for ends in [[frame], [frame.to_numpy()], [[(11, 13.0)]], [pd.Categorical([13.0]), [11]]]:
        graph = Graph.from_edges(*ends)
        graph.write_walks(tmp_path / "walks", starts=13.0, steps=1, walks=1)
        assert (tmp_path / "walks").read_text() == "13 11\n"
        assert graph.ids.dtype == np.int64
    assert sorted(Graph.from_edges([("a", 13.0)]).corpus(text=True, steps=0, walks=1)) == [
        ["13"],
        ["a"],
    ]
    assert set(map(repr, Graph.from_edges([(0.5, 1.0), (np.inf, 1e300)]).ids)) == {
        "0.5",
        "1.0",
        "inf",
        "1e+300",
    }


TWICE = [("a", "b"), ("b", "a")]
RATINGS = pd.DataFrame({"userId": [1, 2], "movieId": [2, 3], "rating": [4, 5]})
NOTES = [
    (lambda: Graph.from_edges([(2, "2")]), "2 and '2' are two vertices"),
    (lambda: Graph.from_edges(np.array([[2**53, 1]], float)), "float64, which rounds"),
    (lambda: Graph.from_edges(np.array([[2**24, 1]], "f4")), "float32, which rounds"),
    (lambda: Graph.from_edges(TWICE), "merged 1 row .*a-b and b-a.*multigraph=True"),
    (lambda: Graph.from_edges(TWICE, weights=[1, 2]), "takes the larger total"),
    (lambda: Graph.from_edges(TWICE * 2, multigraph=True), "kept 3 rows"),
    (lambda: Graph.from_edge_index([[0, 0], [1, 1]]), "merged 1 row .*multigraph=True"),
    (lambda: Graph.from_relations({("a", "b"): [(1, 1), (1, 1)]}), "merged 1 row"),
    (lambda: Graph.from_networkx(nx.MultiGraph(TWICE)), "kept 1 row"),
    (lambda: Graph.from_igraph(igraph.Graph([(0, 1), (1, 0)])), "kept 1 row"),
    (lambda: Graph.from_scipy(sparse.coo_array(([1, 1], ([0, 0], [0, 0])))), "merged 1 entry"),
    (lambda: Graph.from_scipy(sparse.csr_array([[0, 1], [2, 0]]), directed=False), "total$"),
    (lambda: Graph.from_edges(RATINGS[["userId", "movieId"]]), "share 1 id.*bipartite=True"),
    (lambda: Graph.from_edges(RATINGS.userId, RATINGS.movieId), "'userId' and 'movieId' share"),
    (lambda: Graph.from_edges(RATINGS[:1], source="userId", target="movieId"), "weights='rating'"),
    (lambda: Graph.from_edges(NETWORK.edges), "'weight' may hold weights"),
    (lambda: Graph.from_edges(Counter(REPEATED).most_common()), r"give dict\(edges\)"),
    (lambda: Graph.from_edges(list(nx.MultiGraph([(1, 2)]).edges)), "1 triple of weight 0"),
    (lambda: Graph.from_edges([(1, 2), (2, 3)], weights=[0, 1]), "1 edge of weight 0"),
    (lambda: Graph.from_scipy(sparse.coo_array(([0, 1], ([0, 1], [1, 1])))), "1 stored entry of"),
    (lambda: Graph.from_edges([(1, 2), (2, 3, 5.0)]), "1 edge has no weight"),
    (lambda: Graph.from_networkx(nx.Graph([(1, 2), (2, 3, {"weight": 2})])), "1 edge has no"),
    (lambda: Graph.from_edges(TWICE, labels=["Likes", "likes"]), "are two labels"),
    (lambda: Graph.from_edges([(1, 2)], vertex_types={1: "A", 2: "a"}), "are two types"),
    (lambda: Graph.from_edges([(1, 2)], vertex_types={1: "A"}), "no type, such as 2"),
    (lambda: Graph.from_edges([(1, 1)], vertex_types={1: "A", 3: "B"}), "lacks, such as 3"),
]


@pytest.mark.parametrize(("build", "note"), NOTES, ids=[note for _, note in NOTES])
def test_a_note_is_kept_and_logged(build, note, caplog):
    graph = build()
    assert noted(graph, note)
    assert len(graph.notes) == 1
    assert tuple(caplog.messages) == graph.notes


def test_repeats_add_up_and_the_two_ends_take_the_larger_total():
    graph = Graph.from_edges([("a", "b", 1), ("a", "b", 2), ("b", "a", 2.5)])
    assert graph.edges(data=True)["weight"].tolist() == [3]


@pytest.mark.parametrize(
    "names",
    [
        ("source", "target"),
        ("from_user", "to_user"),
        ("user1", "user2"),
        ("userId", "friendId"),
        ("citing_paper", "cited_paper"),
        ("protein_a", "protein_b"),
        ("u", "v"),
        (0, 1),
    ],
)
def test_ends_of_one_kind_share_ids_with_no_note(names):
    assert Graph.from_edges(pd.DataFrame([(1, 2), (2, 3)], columns=names)).notes == ()


def test_types_that_match_no_id_are_refused():
    with pytest.raises(ValueError, match=r"matches no id: .* such as '1', .* such as 1"):
        Graph.from_edges([(1, 2)], vertex_types={"1": "A", "2": "B"})
    with pytest.raises(ValueError, match="gives no vertex a type"):
        Graph.from_edge_index([[0], [1]], vertex_types=[None, None])


def test_ppr_takes_ids_in_any_column_and_no_vector_of_weights(karate):
    expected = karate.ppr([0, 1], walks=100, seed=1)
    for sources in [
        pd.Series([0, 1]),
        pd.Series([0, 1], [5, 6], name="id"),
        pl.Series([0, 1]),
        iter([0, 1]),
    ]:
        assert karate.ppr(sources, walks=100, seed=1) == expected
    for keyed in [pd.Series({5: 2, 6: 1}), pd.Series([0, 0, 1]).value_counts()]:
        with pytest.raises(ValueError, match="ids in its index"):
            karate.ppr(keyed)
    one_hot = np.arange(34) == 5
    for vector in [one_hot, one_hot * 1, one_hot * 1.0, one_hot * 2.0, (one_hot * 1).tolist()]:
        with pytest.raises(ValueError, match="for a one-hot array give"):
            karate.ppr(vector)
    assert len(karate.ppr(np.arange(34.0), walks=10)) == 34
    assert set(Graph.from_edges([(0, 1)]).ppr([0, 1], walks=10)) == {0, 1}


def test_gensim_needs_a_corpus_of_text(tmp_path):
    graph = Graph.from_edges([(2, 1), (2, 3), (2, 4), (4, 3)])
    options = {"steps": 5, "seed": 1}
    texts = graph.corpus(text=True, **options)
    assert list(texts) == [list(map(str, walk)) for walk in graph.corpus(**options)]
    vectors = Word2Vec(texts, vector_size=4, min_count=0).wv
    vectors.save_word2vec_format(tmp_path / "vectors")
    again = KeyedVectors.load_word2vec_format(tmp_path / "vectors")
    assert sorted(again.index_to_key) == ["1", "2", "3", "4"]
    assert all(np.array_equal(again[id], vectors[id]) for id in again.index_to_key)
    # The reason: with integers, a vertex that the graph lacks has another's vector.
    by_integer = Word2Vec(graph.corpus(**options), vector_size=4, min_count=0).wv
    assert np.array_equal(by_integer[0], by_integer.vectors[0])


def test_ids_that_print_alike_stay_apart_as_text():
    (walk,) = Graph.from_edges([(2, "2")]).corpus(text=True, starts=2, steps=1, walks=1)
    assert walk == ["2", "2#2"]
