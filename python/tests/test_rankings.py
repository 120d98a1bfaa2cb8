"""What a ranking keeps, the forms of its sources, and the forms of its result."""

import json
import pickle
import subprocess

import networkx as nx
import numpy as np
import pytest
from corowalk import Graph
from helpers import COMMAND, run_command

EXACT = {"tolerance": 1e-9, "seed": 1}


@pytest.fixture
def shop():
    return Graph.from_edges([7, 7, 8, 8, 9], [1, 2, 2, 30, 30], bipartite=("user", "item"))


@pytest.mark.parametrize("accuracy", [{"tolerance": 1e-9}, {"walks": 1000}])
def test_the_penalty_and_the_filters_come_before_the_top(karate, accuracy):
    options = {"seed": 1, **accuracy}
    penalized = {id: p / karate.degree(id) ** 0.7 for id, p in karate.ppr(0, **options).items()}
    kept = sorted(set(penalized) & set(range(20)) - {0, 4}, key=lambda id: -penalized[id])[:5]
    filters = {"exclude": 4, "candidates": np.arange(34) < 20, "exclude_sources": True}
    found = karate.ppr(0, degree_penalty=0.7, top=5, **filters, **options)
    assert found == pytest.approx({id: penalized[id] for id in kept})
    assert karate.ppr(0, candidates=[], **options) == {}
    assert len(karate.ppr_each(0, top="all", **EXACT).scores) == 34


def test_reverse_and_a_tiny_restart_agree_with_a_direct_solution():
    edges = nx.gnm_random_graph(60, 150, seed=3, directed=True)
    edges.add_edges_from([(0, 60), (60, 61), (61, 60), (62, 0), (62, 63), (63, 62)])
    graph = Graph.from_networkx(edges, weight=None)
    for reverse, restart in [(True, 0.15), (True, 1e-8), (False, 1e-8), (False, 1e-4)]:
        steps = graph.to_scipy().toarray().astype(float)
        steps = steps.T if reverse else steps
        steps /= steps.sum(axis=1, keepdims=True).clip(1)
        visits = np.linalg.solve(np.eye(64) - (1 - restart) * steps.T, np.arange(64) == 1)
        found = graph.ppr(1, reverse=reverse, restart=restart, tolerance=1e-4, seed=1)
        assert [found.get(id, 0) for id in range(64)] == pytest.approx(
            visits / visits.sum(), abs=1e-5
        )


def test_each_basket_has_the_ranking_of_its_sources(karate, caplog):
    baskets = [{0: 2, 33: 1}, {"nobody": 1}, [5, 99], {0: 1}]
    options = {"top": 4, "exclude_sources": True, "skip_missing": True, **EXACT}
    rankings = karate.ppr_each(baskets, **options).to_dict()
    assert "skipped 2 sources that the graph lacks, such as 'nobody'" in caplog.text
    assert rankings.pop(1) == {}
    assert rankings == {place: karate.ppr(baskets[place], **options) for place in (0, 2, 3)}
    assert karate.ppr_each(baskets, shard=(1, 2), **options).to_dict() == {
        2: rankings[2],
        3: rankings[3],
    }
    with pytest.raises(ValueError, match="no vertex 'nobody'"):
        karate.ppr_each(baskets)
    with pytest.raises(ValueError, match="not all 0"):
        karate.ppr_each([{0: 1}, {1: 0}])


def test_a_frame_has_the_ids_of_each_type(shop):
    unseen = {"target_type": "item", "exclude_neighbors": True, "top": 1, **EXACT}
    frame = shop.ppr_each([7, 9], source_type="user", **unseen).to_frame()
    assert frame[["source", "target"]].to_numpy().tolist() == [[7, 30], [9, 2]]
    assert frame.dtypes.iloc[:3].tolist() == [np.int64, np.int64, np.float64]
    assert (set(frame["source_type"]), set(frame["target_type"])) == ({"user"}, {"item"})
    assert frame.equals(shop.ppr_each({"user": [7, 9]}, **unseen).to_frame())
    assert set(shop.ppr_each(source_type="user", **unseen).to_frame()["source"]) == {7, 8, 9}
    assert shop.ppr({"item": {1: 2, 30: 1}}, **EXACT) == shop.ppr(
        {"item:1": 2, "item:30": 1}, **EXACT
    )
    assert list(Graph.from_edges([("a", "b")]).ppr_each().to_frame()) == [
        "source",
        "target",
        "score",
    ]


def test_pyg_gets_the_indices_of_its_own_data(shop):
    # What `to_pyg` wraps in a tensor, so that this needs no torch.
    with_gap = Graph.from_edges([(0, 5), (5, 9)]).ppr_each(9, **EXACT)
    assert with_gap._edge_index().tolist() == [[9, 9, 9], [5, 9, 0]]
    items = shop.ppr_each("user:9", target_type="item", **EXACT)
    assert items._edge_index().tolist() == [[9, 9, 9], [30, 2, 1]]
    with pytest.raises(ValueError, match="give target_type"):
        shop.ppr_each("user:9")._edge_index()


def test_a_pickled_ranking_is_without_its_graph(generated, shop):
    rankings = Graph.load(generated).ppr_each("7", top=3)
    assert len(pickle.dumps(rankings)) < 2000
    for original in (rankings, shop.ppr_each()):
        copy = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(original))))
        assert copy.to_dict() == original.to_dict()
        assert copy.to_frame().equals(original.to_frame())
        assert (copy.to_scipy() != original.to_scipy()).nnz == 0


def test_the_command_writes_any_id_as_jsonl_and_skips_unknown_sources(tmp_path):
    graph, sources, ranking = tmp_path / "g.csv", tmp_path / "sources", tmp_path / "out.jsonl"
    graph.write_text('source,target\na,"b\t""1"\na,c\nc,d\n')
    sources.write_text("z,2\na,1\ny,1\n")
    (tmp_path / "seen").write_text("c\n")
    flags = ["--sources", sources, "--skip-missing", "--exclude", tmp_path / "seen", "--top", "all"]
    done = subprocess.run(
        [COMMAND, "ppr", graph, *flags, "--each", "-o", ranking], capture_output=True
    )
    assert b'line 1: skipped 2 sources that the graph lacks, such as "z"' in done.stderr
    rows = [json.loads(line) for line in ranking.read_text().splitlines()]
    assert [(row["source"], row["id"]) for row in rows] == [("a", "a"), ("a", 'b\t"1'), ("a", "d")]
    only = run_command("ppr", graph, "--source", "d", "--candidates", tmp_path / "seen")
    assert only.split()[::2] == ["c"]


def test_the_command_takes_sources_by_their_type(tmp_path):
    (tmp_path / "g.csv").write_text("user,item\n1,1\n2,1\n")
    flags = [
        "ppr",
        tmp_path / "g.csv",
        "--bipartite",
        "--source-type",
        "user",
        "--each",
        "--top",
        1,
    ]
    assert run_command(*flags).split()[::3] == ["user:1", "user:2"]
    assert run_command(*flags, "--source", 2).split()[::3] == ["user:2"]
