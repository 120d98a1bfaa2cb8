"""Rankings by personalized PageRank: against networkx, against the command, and their forms."""

import re
import subprocess

import corowalk
import networkx as nx
import numpy as np
import pytest
from corowalk import Graph
from helpers import COMMAND, ROOT, run_command, run_python

TYPES = ROOT / "examples/harbour_types.csv"


@pytest.fixture(scope="module")
def network():
    """Directed and weighted, with ten dead ends."""
    network = nx.gnp_random_graph(40, 0.12, seed=1, directed=True)
    network.remove_edges_from(list(network.out_edges(range(10, 20))))
    nx.set_edge_attributes(network, {edge: 1 + sum(edge) % 5 for edge in network.edges}, "weight")
    return network


def exact(network, personalization):
    scores = nx.pagerank(network, 0.85, personalization, 1000, 1e-14)
    return {node: score for node, score in scores.items() if score > 1e-11}


def test_sources_have_the_weights_of_a_mapping_or_a_file(network, tmp_path):
    graph, weights = Graph.from_networkx(network), {3: 0.5, 12: 2, 30: np.float32(1), 5: 0}
    (tmp_path / "sources").write_text("".join(f"{id}\t{value}\n" for id, value in weights.items()))
    expected = exact(network, {id: float(value) for id, value in weights.items()})
    for sources in (weights, tmp_path / "sources"):
        assert graph.ppr(sources, tolerance=1e-8) == pytest.approx(expected, abs=1e-8)
    assert graph.ppr(weights, walks=10**5, seed=1) == pytest.approx(expected, abs=0.003)


def test_every_vertex_has_the_ranking_of_networkx(network):
    rankings = Graph.from_networkx(network).ppr_each(top=100, tolerance=1e-8).to_dict()
    assert list(rankings) == list(range(40))
    for source, scores in rankings.items():
        assert scores == pytest.approx(exact(network, {source: 1}), abs=1e-8)
        assert list(scores.values()) == sorted(scores.values(), reverse=True)


def test_all_forms_of_a_result_hold_the_same_scores(network):
    graph = Graph.from_networkx(nx.relabel_nodes(network, "v{}".format))
    rankings = graph.ppr_each(["v7", "v12", "v0"], top=4, seed=1)
    rows = [(source, *row) for source, own in rankings.to_dict().items() for row in own.items()]
    assert [row[0] for row in rows] == ["v7"] * 4 + ["v12"] + ["v0"] * 4
    assert list(zip(*rankings.to_columns().values(), strict=True)) == rows
    targets, scores = rankings.padded()
    assert (targets[1].tolist(), scores[1].tolist()) == (
        [graph.numbers("v12"), -1, -1, -1],
        [pytest.approx(1), 0, 0, 0],
    )
    matrix = rankings.to_scipy()
    assert (matrix.shape, matrix.nnz, len(rankings)) == ((3, 40), 9, 3)
    assert np.array_equal(np.take_along_axis(matrix.toarray(), targets, 1) * (targets >= 0), scores)
    assert graph.ids[rankings.targets].tolist() == [row[1] for row in rows]
    nothing = graph.ppr_each([])
    assert (nothing.padded()[0].shape, nothing.to_scipy().shape) == ((0, 0), (0, 40))


def test_the_result_has_the_form_of_pygs(karate):
    geometric = pytest.importorskip("torch_geometric")
    torch = pytest.importorskip("torch")
    pytest.importorskip("numba")
    edges = torch.from_numpy(np.stack(karate.to_scipy().nonzero())).long()
    theirs = geometric.utils.get_ppr(edges, alpha=0.15, eps=1e-8)
    ours = karate.ppr_each(top=34, tolerance=1e-6).to_pyg()
    assert [tensor.dtype for tensor in ours] == [tensor.dtype for tensor in theirs]
    matrices = [torch.sparse_coo_tensor(*pair).to_dense() for pair in (ours, theirs)]
    assert torch.allclose(*matrices, atol=1e-5)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"top": 3, "tolerance": 0.2, "restart": 0.3, "weighted": True, "threads": 3},
        {"target_type": "port", "exclude_neighbors": True, "walks": 50},
        {"metapath": "port,island,port", "tolerance": 0.1},
    ],
)
def test_the_command_writes_the_same_rankings(harbours, options):
    words = [(f"--{name.replace('_', '-')}", value) for name, value in options.items()]
    flags = [word for pair in words for word in pair if word is not True]
    command = ["ppr", harbours, "--vertex-types", TYPES, "--each", "--seed", 1, *flags]
    text = run_command(*command)
    graph = Graph.read(harbours, vertex_types=TYPES, weighted="weighted" in options)
    columns = graph.ppr_each(seed=1, **options).to_columns()
    rows = [line.split("\t") for line in text.splitlines()]
    assert len(rows) > 10
    assert [(source, id, np.float32(score)) for source, id, score in rows] == list(
        zip(columns["source"], columns["target"], columns["score"].astype(np.float32), strict=True)
    )
    assert "".join(run_command(*command, "--shard", f"{part}/3") for part in range(3)) == text
    parts = [graph.ppr_each(seed=1, shard=(part, 3), **options).scores for part in range(3)]
    assert np.array_equal(np.concatenate(parts), columns["score"])


def test_the_command_reads_sources_and_their_weights(harbours, tmp_path):
    path = tmp_path / "sources.csv"
    path.write_text("id,weight\nElm,3\nBirch,0.5\n")
    command = ["ppr", harbours, "--source", "Alder", "--sources", path, "--seed", "1"]
    scores = dict(line.split("\t") for line in run_command(*command).splitlines())
    expected = Graph.read(harbours).ppr({"Alder": 1, "Elm": 3, "Birch": 0.5}, seed=1)
    assert {id: float(score) for id, score in scores.items()} == pytest.approx(expected)
    each = subprocess.run([COMMAND, *command, "--each", "--top=1"], capture_output=True, text=True)
    assert re.findall(r"^\w+", each.stdout, re.M) == ["Alder", "Elm", "Birch"]
    assert "weights are not used" in each.stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "--source"),
        ("--each --shard 0/2", "--seed"),
        ("--source a --seed 1 --shard 0/2", "--each"),
        ("--each --tolerance -1", "tolerance must be"),
        ("--each --target-type port", "--vertex-types"),
        ("--sources sources -o sources", "input"),
        ("--each -o older", "cannot hold the id"),
    ],
)
def test_the_command_refuses_bad_usage_and_loses_nothing(options, words, tmp_path):
    files = {"edges.csv": 'source,target\na,b\nb,"c\td"\n', "sources": "a\n", "older": "older"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    command = [COMMAND, "ppr", "edges.csv", *options.split()]
    ended = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (ended.returncode, ended.stdout) == (2, "")
    assert words in ended.stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == files


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"sources": [99]}, ValueError, "no vertex 99"),
        ({"sources": np.array([-1])}, ValueError, "no vertex -1"),
        ({"tolerance": "tight"}, TypeError, "tolerance cannot be"),
        ({"tolerance": 0.1, "walks": 9}, ValueError, "give one of them"),
        ({"target_type": "item"}, ValueError, "give `vertex_types`"),
        ({"metapath": ["A,B", "B,A"]}, ValueError, "one metapath"),
        ({"shard": (0, 2)}, ValueError, "one seed"),
        ({"shard": (0, 0), "seed": 1}, ValueError, "no shard 0 of 0"),
        ({"weighted": True}, ValueError, "no weights"),
        ({"steps": 3}, TypeError, "no option 'steps'"),
    ],
)
def test_a_bad_keyword_is_named(karate, options, error, message):
    with pytest.raises(error, match=message):
        karate.ppr_each(**options)


def test_progress_counts_sources_and_can_end_the_run(karate, capsys):
    karate.ppr_each(progress=True, shard=(1, 2), seed=1)
    assert "#] 17/17 sources" in capsys.readouterr().err
    calls = []

    def impatient(done, total):
        calls.append(total)
        if len(calls) > 2:
            raise LookupError

    with pytest.raises(LookupError):
        karate.ppr_each(walks=10**15, progress=impatient)
    assert calls == [34] * 3


def test_every_keyword_is_described():
    own = corowalk.PageRankOptions.__optional_keys__ - corowalk.RunOptions.__optional_keys__
    for name in own:
        assert f" {name}: " in corowalk.PageRankOptions.__doc__
        assert f"`--{name.replace('_', '-')}" in (ROOT / "docs/pagerank.md").read_text()


def test_the_example_recommends_better_than_popularity():
    printed = run_python((ROOT / "examples/recommend.py").read_text())
    by_pagerank, by_popularity = map(float, re.findall(r"([\d.]+) by ", printed))
    assert by_pagerank > 5 * by_popularity > 0
