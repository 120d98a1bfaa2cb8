"""After a first training: reloading, refreshing, other walks, searching and splitting."""

import gzip
import json
import pickle
import subprocess

import corowalk
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from corowalk import Embedding, Graph
from gensim.models import KeyedVectors, Word2Vec
from helpers import COMMAND, run_command

QUICK = {"dimensions": 9, "epochs": 2, "seed": 1}
FLAGS = [f"--{name}={value}" for name, value in QUICK.items()]
CAVES = nx.connected_caveman_graph(8, 6)


def cosines(a, b):
    return (a * b).sum(axis=-1) / np.linalg.norm(a, axis=-1) / np.linalg.norm(b, axis=-1)


def attempt(*arguments, **options):
    command = [COMMAND, "embed", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


@pytest.fixture(scope="module")
def caves():
    return Graph.from_networkx(CAVES).embed(dimensions=16, window=3, seed=1)


@pytest.fixture(scope="module")
def shop():
    bought = [(user, (user + step) % 7) for user in range(9) for step in range(3)]
    return Graph.from_relations(
        {("user", "buys", "item"): bought, ("user", "knows", "user"): [(0, 1)]}
    )


@pytest.mark.parametrize("name", ["v.txt", "v.bin", "v.npy", "v.cwe", "v.cwe.zst", "v.bin.gz"])
def test_every_format_comes_back_bit_for_bit(name, caves, tmp_path):
    caves.save(tmp_path / name)
    loaded = Embedding.load(tmp_path / name)
    assert loaded.ids.tolist() == list(map(int if "cwe" in name else str, range(48)))
    assert np.array_equal(loaded.vectors, caves.vectors)
    assert loaded.losses == (caves.losses if "cwe" in name else ())
    assert np.array_equal(Embedding.load(tmp_path / name, integer_ids=True)[7], caves[7])


@pytest.mark.parametrize("options", [{"binary": True}, {}, {"write_header": False}])
def test_the_files_of_gensim_load_and_refresh(options, tmp_path):
    graph = Graph.from_networkx(CAVES)
    theirs = Word2Vec(graph.corpus(text=True, steps=9, seed=1), vector_size=8, sg=1, workers=1).wv
    theirs.save_word2vec_format(str(tmp_path / "v"), **options)
    assert np.array_equal(Embedding.load(tmp_path / "v").vectors, theirs.vectors)
    fresh = graph.embed(init=tmp_path / "v", seed=1, steps=9)
    assert np.array_equal(fresh.vectors, graph.embed(init=theirs, seed=1, steps=9).vectors)
    assert 0.95 < cosines(fresh.vectors, theirs[list(map(str, range(48)))]).min() < 1


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "it has no vectors"),
        (b"2 2\na 1 2\n", "has 1 vectors, and its header says 2"),
        (b"2 2\na 1 2\nb 1\n", 'line 3: "b" has 1 numbers'),
        (b"2 2\na 1 2\na 1 2\n", "listed twice"),
        (b"1 2\na 1 nan\n", "not finite"),
        (b"1 2\na 1 x\n", '"x" is no number'),
        (b"2 1\na \x00\x00\x80\x3f\nb \x00", "cut short"),
        (gzip.compress(b"\x89CWE\r\n\x1a\n\x02\0\0\0\0\0\0\0"), "version 2"),
    ],
)
def test_a_bad_file_of_vectors_is_named(content, words, tmp_path):
    (tmp_path / "bad").write_bytes(content)
    with pytest.raises(ValueError, match=f"bad.*{words}"):
        Embedding.load(tmp_path / "bad")


def test_a_pickle_has_the_model_and_no_edges():
    graph = Graph.from_networkx(nx.complete_graph(300))
    embedding = graph.embed(dimensions=2, walks=1, steps=5, epochs=1, seed=1)
    stored = pickle.dumps(embedding)
    assert len(stored) < 10_000
    again = [
        graph.embed(init=old, walks=1, epochs=1, seed=2)
        for old in (embedding, pickle.loads(stored))
    ]
    assert np.array_equal(again[0].vectors, again[1].vectors)


def test_a_refresh_is_the_same_from_memory_from_a_file_and_by_the_command(caves, tmp_path, caplog):
    edges = [edge for edge in CAVES.edges if 47 not in edge] + [(99, 14), (99, 15)]
    nx.write_edgelist(nx.Graph(edges), tmp_path / "edges", data=False)
    caves.save(tmp_path / "old.cwe")
    graph, kept = Graph.read(tmp_path / "edges", integer_ids=True), list(range(47))
    fresh = graph.embed(init=caves, starts=99, seed=2)
    assert "lacks 1 of the ids in `init`" in caplog.text
    assert 0.95 < cosines(fresh[kept], caves[kept]).min() < 1
    assert {id // 6 for id, _ in fresh.most_similar(99, 4)} == {2}
    arguments = [
        "--init",
        tmp_path / "old.cwe",
        "--start=99",
        "--seed=2",
        "-o",
        tmp_path / "new.cwe",
    ]
    run_command("embed", tmp_path / "edges", *arguments)
    assert np.array_equal(
        Embedding.load(tmp_path / "new.cwe", integer_ids=True)[fresh.ids], fresh.vectors
    )
    frozen = graph.embed(init=tmp_path / "old.cwe", freeze=True, seed=2)
    assert np.array_equal(frozen[kept], caves[kept])


def test_a_corpus_adds_to_a_model_and_keeps_the_ids_that_it_lacks(caves):
    fresh = corowalk.embed([[-5, 14, 15, -5, 13]] * 20, init=caves, seed=1)
    assert fresh.ids.tolist() == [-5, *range(48)]
    assert np.array_equal(fresh[30], caves[30])
    assert fresh.most_similar(-5, 1)[0][0] // 6 == 2
    with pytest.raises(ValueError, match="no id in common"):
        corowalk.embed([["a", "b"]], init=caves)


def test_the_same_walks_give_the_same_vectors_in_any_form(tmp_path):
    graph, walk = Graph.from_networkx(CAVES), {"stop": 0.1, "steps": 12, "seed": 1}
    array = graph.walks(**walk)
    first = corowalk.embed(array, **QUICK, threads=1)
    assert first.ids.tolist() == list(range(48))
    for walks in [
        iter(graph.corpus(**walk)),
        graph.walks(ragged=True, **walk),
        list(array),
        pd.DataFrame(array),
    ]:
        assert np.array_equal(corowalk.embed(walks, **QUICK).vectors, first.vectors)
    texts = list(map(str, range(48)))
    for name in ["w.txt", "w.jsonl.gz", "w.npy"]:
        graph.write_walks(tmp_path / name, **walk)
        assert np.array_equal(corowalk.embed(tmp_path / name, **QUICK)[texts], first.vectors)
    stats = ["--stats", tmp_path / "stats", "-o", tmp_path / "v.bin"]
    attempt("--corpus", "-", *FLAGS, *stats, input=(tmp_path / "w.txt").read_text(), check=True)
    assert np.array_equal(Embedding.load(tmp_path / "v.bin")[texts], first.vectors)
    assert json.loads((tmp_path / "stats").read_text())["steps"] == 2 * (array[:, 1:] >= 0).sum()


def test_ids_of_a_corpus_keep_their_kind_and_their_spaces(tmp_path):
    assert corowalk.embed([[(0, 1), "a", 2]], **QUICK).ids.tolist() == [(0, 1), "a", 2]
    (tmp_path / "w").write_text("New York\n\nBoston\tNew York\r\n", encoding="utf-16")
    assert corowalk.embed(tmp_path / "w", **QUICK).ids.tolist() == ["New York", "Boston"]
    for walks, kind, words in [
        (["a b c"], TypeError, "not text"),
        ([["a"], ["b"]], ValueError, "no walk has two ids"),
        (np.ones((2, 2)), ValueError, "not float64"),
        (np.array([[0, -1, 1]]), ValueError, "within a walk"),
    ]:
        with pytest.raises(kind, match=words):
            corowalk.embed(walks)


def test_labels_get_vectors_of_their_own_from_a_graph_and_from_a_corpus(shop, tmp_path):
    walk = {"show_labels": True, "restart": 0.2, "steps": 6, "walks": 100}
    direct = shop.embed(**walk, **QUICK)
    direct.save(tmp_path / "v.cwe")
    assert np.array_equal(
        Embedding.load(tmp_path / "v.cwe").label_vectors["buys"], direct.label_vectors["buys"]
    )
    shop.write_walks(tmp_path / "w.jsonl", **walk, seed=1)
    sources = [tmp_path / "w.jsonl", shop.corpus(**walk, seed=1)]
    others = [corowalk.embed(walks, show_labels=True, **QUICK) for walks in sources]
    assert np.array_equal(others[0].vectors, others[1].vectors)
    for embedding in [direct, *others]:
        assert (sorted(embedding.label_vectors), len(embedding)) == (["buys", "knows"], 16)
        assert np.abs(embedding.label_vectors["buys"]).max() > 0.2


@pytest.mark.parametrize("name", ["w.txt", "w.jsonl", "w.npy"])
@pytest.mark.parametrize("options", [{}, {"stop": 0.1, "steps": 30}])
@pytest.mark.parametrize("prefix", ["", "v"])
def test_walks_that_are_given_as_a_graph_point_to_corpus(name, options, prefix, tmp_path):
    graph = Graph.from_edges([(f"{prefix}{a}", f"{prefix}{b}") for a, b in CAVES.edges])
    graph.write_walks(tmp_path / name, **options, seed=1)
    assert "give the file as --corpus" in attempt(tmp_path / name, "--walks=0").stderr


def test_a_corpus_refuses_the_flags_of_a_graph():
    assert "cannot be used with '--steps" in attempt("--corpus=w", "--steps=3").stderr


def test_many_queries_agree_with_numpy(caves):
    vectors, ids = caves.vectors, list(range(48)) * 3
    all = cosines(vectors[:, None], vectors[None])
    for own, found in zip(ids, caves.most_similar(ids, 5, exclude=[0, 1]), strict=True):
        best = [id for id in np.argsort(-all[own]) if id not in (own, 0, 1)][:5]
        assert [cosine for _, cosine in found] == pytest.approx(all[own, best], abs=1e-6)
        assert all[own, [id for id, _ in found]] == pytest.approx(all[own, best], abs=1e-6)
    assert caves.most_similar(vectors[3].tolist(), 1) == [(3, pytest.approx(1))]
    assert caves.most_similar(vectors[3:5], 2, exclude=[[3], {4}]) == caves.most_similar([3, 4], 2)
    assert [id for id, _ in caves.most_similar(3, exclude=caves.ids != 9)] == [9]
    with pytest.raises(ValueError, match="must have 16 dimensions"):
        caves.most_similar(np.ones(3))


def test_types_serve_searches_and_frames(shop, caves, tmp_path):
    embedding = shop.embed(**QUICK)
    embedding.save(tmp_path / "v.cwe")
    for each in [embedding, Embedding.load(tmp_path / "v.cwe")]:
        found = each.most_similar("user:0", target_type="item", exclude=shop.neighbors("user:0"))
        assert sorted(id for id, _ in found) == [f"item:{id}" for id in range(3, 7)]
    assert np.array_equal(embedding.to_frame().loc["user", 4], embedding["user:4"])
    assert np.array_equal(caves.to_frame().loc[7], caves[7])
    keyed = caves.to_gensim()
    assert isinstance(keyed, KeyedVectors)
    assert keyed.most_similar("7")[0][0] == str(caves.most_similar(7)[0][0])
    # Indices are not in the engine's order.
    typed = Graph.from_edges([(0, 2), (1, 2)], vertex_types={0: "a", 1: "b", 2: "c"}).embed(**QUICK)
    assert [typed.most_similar(0, target_type=name)[0][0] for name in "bc"] == [1, 2]


@pytest.mark.parametrize("directed", [False, True])
def test_a_split_keeps_every_vertex_and_attribute(directed):
    rows = [(f"v{a}", f"v{b}", a + 1.0, name) for a, b in CAVES.edges for name in "xy"]
    frame = pd.DataFrame(
        [*rows, ("v0", "v0", 1.0, "x")], columns=["source", "target", "weight", "label"]
    )
    graph = Graph.from_edges(
        frame, weights="weight", labels="label", vertices=["alone"], directed=directed
    )
    train, positives, negatives = graph.split_edges(0.25, seed=1)
    assert (sorted(train.ids), train.weighted, train.directed) == (
        sorted(graph.ids),
        True,
        directed,
    )
    assert positives.shape == negatives.shape == (30, 2)
    assert graph.has_edge(*positives.T).all()
    assert not train.has_edge(*positives.T).any()
    assert not graph.has_edge(*negatives.T).any()
    assert len({frozenset(pair) for pair in negatives if pair[0] != pair[1]}) == 30

    def facts(graph):
        columns = graph.edges(data=True).values()
        return {(frozenset(row[:2]), *row[2:]) for row in zip(*columns, strict=True)}

    held = set(map(frozenset, positives))
    assert facts(train) == {fact for fact in facts(graph) if fact[0] not in held}
    assert np.array_equal(graph.split_edges(0.25, seed=1)[2], negatives)
    assert not np.array_equal(graph.split_edges(0.25, seed=2)[1], positives)


def test_a_split_heeds_types_and_times(shop):
    train, positives, negatives = shop.split_edges(0.5, seed=1)
    types = np.vectorize(lambda id: id.split(":")[0])
    assert np.array_equal(types(positives), types(negatives))
    assert train.ids[train.numbers(3, "user")] == "user:3"
    edges = [(0, 1), (1, 2), (2, 3), (3, 4), (4, 5), (0, 1)]
    timed = Graph.from_edges(edges, times=[1, 2, 3, 7, 7, 9])
    train, positives, _ = timed.split_edges(0.2, by_time=True)
    assert sorted(map(sorted, positives.tolist())) == [[3, 4], [4, 5]]
    assert sorted(train.edges(data=True)["time"]) == [1, 2, 3]
    for graph, options, words in [
        (timed, {"fraction": 1}, "between 0 and 1"),
        (shop, {"fraction": 0.2, "by_time": True}, "needs a graph with times"),
        (Graph.from_networkx(nx.complete_graph(5)), {"fraction": 0.2}, "too few pairs"),
    ]:
        with pytest.raises(ValueError, match=words):
            graph.split_edges(**options)
