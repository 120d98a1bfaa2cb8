"""Graphs of several types."""

import pickle

import corowalk
import numpy as np
import pandas as pd
import polars as pl
import pytest
from corowalk import Graph
from helpers import ROOT, arcs, both_ways, first_steps, noted, run_command
from scipy import sparse

RATES, RATED_BY = ("user", "rates", "item"), ("item", "rated_by", "user")
FOLLOWS = ("user", "follows", "user")
USERS, ITEMS = [0, 0, 1], [0, 1, 1]
PAIRS = list(zip(USERS, ITEMS, strict=True))
ARCS = [("user:0", "item:0"), ("user:0", "item:1"), ("user:1", "item:1")]
MATRIX = sparse.csr_array([[1, 1], [0, 1]])

BIPARTITE = {
    "frame": lambda: Graph.from_edges(pl.DataFrame({"user": USERS, "item": ITEMS}), bipartite=True),
    "pairs": lambda: Graph.from_edges(PAIRS, bipartite=("user", "item")),
    "matrix": lambda: Graph.from_scipy(MATRIX, bipartite=("user", "item")),
    "relation of pairs": lambda: Graph.from_relations({RATES: PAIRS}),
    "of an array of pairs": lambda: Graph.from_relations({"user:item": np.array(PAIRS)}),
    "of an edge index": lambda: Graph.from_relations({RATES: np.array([USERS, ITEMS])}),
    "of two columns": lambda: Graph.from_relations({("user", "item"): (USERS, ITEMS)}),
    "of a frame": lambda: Graph.from_relations(
        {RATES: pd.DataFrame({"item": ITEMS, "n": 1, "user": USERS})}
    ),
}


@pytest.mark.parametrize("form", BIPARTITE)
def test_each_type_counts_its_own_ids(form):
    graph = pickle.loads(pickle.dumps(BIPARTITE[form]()))
    assert arcs(graph) == both_ways(ARCS)
    walks = graph.walks(metapath="user,item,user", steps=3)
    types, ids = graph.typed_ids(walks)
    assert types.tolist() == [["user", "item"] * 2] * 20
    assert ids.dtype == np.int64
    assert (types + ":" + ids.astype(str).astype(object) == graph.ids[walks]).all()
    assert np.array_equal(graph.numbers(ids[:, 1::2], "item"), walks[:, 1::2])


THREE_KINDS = {"gene": ["g"], "tissue": ["t"], "drug": ["d"]}


def test_types_have_the_names_that_files_get():
    assert sorted(Graph.from_edges([(1, 1)], bipartite=True).ids) == ["left:1", "right:1"]
    graph = Graph.from_scipy(sparse.csr_array([[0, 3, 1], [0, 0, 0]]))
    assert sorted(graph.ids) == ["column:0", "column:1", "column:2", "row:0", "row:1"]
    assert (graph.directed, noted(graph, "not square")) == (False, True)
    shares = first_steps(graph, "row:0")
    assert shares == pytest.approx({"column:1": 0.75, "column:2": 0.25}, abs=0.01)


def test_own_ids_come_back_as_given_and_padding_has_no_type():
    graph = Graph.from_edges(
        [("a:b", (1, 2)), (7, 7.0)], bipartite=True, directed=True, vertices={"left": ["alone"]}
    )
    starts = graph.ids[graph.numbers(["a:b", 7, "alone"], "left")]
    types, ids = graph.typed_ids(graph.walks(starts=starts, steps=1, walks=1))
    assert types.tolist() == [["left", "right"], ["left", "right"], ["left", None]]
    assert ids.tolist() == [["a:b", (1, 2)], [7, 7], ["alone", None]]
    assert Graph.from_relations({RATES: PAIRS}).typed_ids(-1) == (None, -1)


def test_other_graphs_with_types_have_typed_ids_too(tmp_path):
    Graph.from_relations({RATES: PAIRS}).save(tmp_path / "graph.cwg")
    read = Graph.read(tmp_path / "graph.cwg")
    assert read.typed_ids(read.numbers("item:1")) == ("item", "1")
    graph = Graph.from_edges([(0, 1), (1, 2)], vertex_types={0: "A", 1: "B"})
    assert [column.tolist() for column in graph.typed_ids([2, 1, 0])] == [
        [None, "B", "A"],
        [2, 1, 0],
    ]


def test_an_edge_index_dict_means_what_it_does_in_pyg():
    rates = np.array([[0, 0, 3], [0, 1, 1]])
    relations = {RATES: rates, RATED_BY: rates[::-1], FOLLOWS: np.array([[0, 1], [3, 0]])}
    graph = Graph.from_relations(relations, vertices={"item": 5}, weights={RATES: [3, 1, 1]})
    assert (graph.directed, len(graph), graph.edge_count) == (True, 4 + 5, 8)
    assert graph.has_edge(["user:1", "user:0"], ["user:0", "user:1"]).tolist() == [True, False]
    assert noted(graph, "'follows', 'user'.* has no weights")
    shares = first_steps(graph, "user:0", metapath=[RATES, RATED_BY])
    assert shares == pytest.approx({"item:0": 0.75, "item:1": 0.25}, abs=0.01)
    walks = graph.corpus(metapath=[FOLLOWS, RATES, RATED_BY], starts="user:0", steps=2, walks=1)
    assert list(walks) == [["user:0", "user:3", "item:1"]]
    with pytest.raises(ValueError, match="cannot follow"):
        graph.walks(metapath=[RATES, FOLLOWS])


def test_edge_indices_with_no_way_back_go_both_ways_with_a_note():
    relations = {RATES: np.array([USERS, ITEMS])}
    assert noted(Graph.from_relations(relations), "no relation leaves 'item'")
    assert arcs(Graph.from_relations(relations, directed=True)) == set(ARCS)


def test_an_array_of_two_by_two_is_like_its_fellows():
    square, other = np.array([[0, 1], [2, 3]]), np.zeros((3, 2), int)
    as_pairs = Graph.from_relations({RATES: square, FOLLOWS: other})
    as_index = Graph.from_relations({RATES: square, FOLLOWS: other.T})
    alone = Graph.from_relations({RATES: square})
    found = [graph.has_edge("user:0", "item:2") for graph in (as_pairs, as_index, alone)]
    assert found == [False, True, True]
    assert noted(alone, "2 by 2")


def test_columns_of_weights_and_times_are_named_once_for_all_frames():
    days = pd.to_datetime(["2024-01-02", "2024-01-01", "2024-01-03"])
    rates = pd.DataFrame({"user": 2, "item": [1, 2, 3], "w": [1, 9, 3], "day": days})
    follows = pl.DataFrame({"source": [1], "target": [2], "day": [days[1].to_pydatetime()]})
    graph = Graph.from_relations({RATES: rates, FOLLOWS: follows}, weights="w", times="day")
    walks = graph.walks(starts="user:1", steps=2, walks=20_000, temporal=True, seed=1)
    items = graph.typed_ids(walks[:, 2])[1]
    assert np.bincount(items) / len(items) == pytest.approx([0, 0.25, 0, 0.75], abs=0.01)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Graph.from_relations(PAIRS), "must map"),
        (lambda: Graph.from_relations({}), "is empty"),
        (lambda: Graph.from_relations({"rates": PAIRS}), "'rates' is not a relation"),
        (lambda: Graph.from_relations({("a:b", "c"): PAIRS}), "no colon"),
        (lambda: Graph.from_relations({RATES: [(1, None)]}), "one id is None"),
        (lambda: Graph.from_relations({RATES: ([1], [1, 2])}), "'item'.: there are 2 targets"),
        (lambda: Graph.from_relations({RATES: pd.DataFrame(THREE_KINDS)}), "as their types"),
        (lambda: Graph.from_relations({RATES: PAIRS}, weights={RATES: [1]}), "1 weights for 3"),
        (lambda: Graph.from_relations({RATES: PAIRS}, weights={FOLLOWS: [1]}), "relations are"),
        (lambda: Graph.from_relations({RATES: PAIRS}, weights="w"), "no frame has that column"),
        (lambda: Graph.from_relations({RATES: PAIRS}, weights=[1, 1, 1]), "must map relations"),
        (lambda: Graph.from_relations({RATES: PAIRS}, times={}), "has no times"),
        (lambda: Graph.from_relations({RATES: PAIRS}, vertices={"item": 1}), "no item 1 among 1"),
        (lambda: Graph.from_edge_index({RATES: PAIRS}), "use Graph.from_relations"),
        (lambda: Graph.from_edges(PAIRS, bipartite=("a", "a")), "names of two types"),
        (lambda: Graph.from_edges(PAIRS, bipartite=True, vertices=[1]), "map each type"),
        (lambda: Graph.from_edges(PAIRS, bipartite=True, vertex_types={}), "leave vertex_types"),
        (lambda: Graph.from_scipy(MATRIX[:1], vertex_types=["a"]), "is bipartite"),
        (lambda: Graph.from_edges(PAIRS).typed_ids([0]), "no vertex types"),
        (lambda: BIPARTITE["pairs"]().typed_ids([4]), "no number 4"),
        (lambda: BIPARTITE["pairs"]().typed_ids(["user:0"]), "must be integers"),
        (lambda: BIPARTITE["pairs"]().numbers(0, "film"), "no vertex type 'film'"),
        (lambda: BIPARTITE["pairs"]().numbers([0, 2], "item"), "no vertex 2 of the type 'item'"),
    ],
)
def test_bad_relations_are_refused(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


DBLP = ROOT.parent / "shared/data/hetero_dblp"


@pytest.mark.skipif(not DBLP.exists(), reason="../shared/data/hetero_dblp is missing")
def test_the_manuals_five_lines_on_dblp_give_the_walks_of_the_command(monkeypatch):
    blocks = (ROOT / "docs/python.md").read_text().split("```")
    (code,) = [block.removeprefix("py\n") for block in blocks if "paper_author.dat" in block]
    assert len(code.splitlines()) == 5
    monkeypatch.chdir(DBLP)
    names = {"pd": pd, "corowalk": corowalk}
    exec(code, names)
    types, ids, written = names["types"], names["ids"], names["authors"]
    assert (types[:, :5] == ["author", "paper", "venue", "paper", "author"]).all()
    assert set(ids[:, 0]) == set(written.author)
    steps = set(zip(ids[:, 1], ids[:, 0], strict=True))
    assert steps <= set(zip(written.paper, written.author, strict=True))

    scheme = "author,paper,venue,paper,author"
    files = ["--edges=paper:author=paper_author.dat", "--edges=paper:venue=paper_conference.dat"]
    lines = run_command("walk", *files, "--metapath", scheme, "--steps=8", "--walks=1", "--seed=1")
    walks = names["graph"].corpus(metapath=scheme, steps=8, walks=1, seed=1)
    assert list(map(" ".join, walks)) == lines.splitlines()
