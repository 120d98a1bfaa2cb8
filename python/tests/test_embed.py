"""`Graph.embed` and `corowalk embed`, with gensim and NumPy as readers of their files."""

import json
import pickle
import re
import subprocess

import networkx as nx
import numpy as np
import pytest
from corowalk import EmbedOptions, Graph, WalkOptions
from gensim.models import KeyedVectors
from helpers import COMMAND, ROOT, run_command, run_python

QUICK = {"dimensions": 9, "walks": 2, "steps": 20, "epochs": 2, "subsample": 0, "seed": 1}
TRAINING = sorted(EmbedOptions.__optional_keys__ - WalkOptions.__optional_keys__)
TYPES = ROOT / "examples/harbour_types.csv"


def flags(options):
    named = {f"--{name.replace('_', '-')}": value for name, value in options.items()}
    return [flag if value is True else f"{flag}={value}" for flag, value in named.items()]


def attempt(*arguments):
    return subprocess.run([COMMAND, "embed", *map(str, arguments)], capture_output=True, text=True)


def test_the_defaults_tell_the_two_halves_of_the_karate_club_apart(karate):
    embedding = karate.embed(seed=1)
    clubs = nx.get_node_attributes(nx.karate_club_graph(), "club")
    assert embedding.vectors.shape == (34, 128)
    assert sum(clubs[embedding.most_similar(id)[0][0]] == clubs[id] for id in clubs) >= 30


@pytest.mark.parametrize(
    "ids", [range(6), [5, 70, -3, 8, 9, 1], "abcdef", [(0, n) for n in range(6)]]
)
def test_vectors_are_found_by_any_kind_of_id(ids):
    a, b, c, x, y, z = ids
    # The degrees differ, so the engine's order is not that of the ids.
    graph = Graph.from_edges([(a, b), (b, c), (x, z), (y, z), (x, y), (z, z)])
    embedding = graph.embed(**{**QUICK, "walks": 20})
    assert len(embedding) == 6
    assert a in embedding
    assert "other" not in embedding
    assert embedding.ids.tolist() == graph.ids.tolist()
    assert np.array_equal(embedding[embedding.ids.tolist()], embedding.vectors)
    assert np.array_equal(embedding[y], embedding.vectors[graph.numbers(y)])
    assert {id for id, _ in embedding.most_similar(a, 2)} == {b, c}
    assert {id for id, _ in embedding.most_similar(z, top=2)} == {x, y}
    assert pickle.loads(pickle.dumps(embedding)).most_similar(a) == embedding.most_similar(a)
    assert [len(embedding.most_similar(a, top)) for top in (0, 99)] == [0, 5]
    for ask in (embedding.__getitem__, embedding.most_similar):
        with pytest.raises(KeyError, match="no vertex 'other'"):
            ask("other")


@pytest.mark.parametrize("name", ["v.txt", "v.emb", "v.bin", "v.txt.gz", "v.bin.gz"])
def test_gensim_loads_every_bit_and_ranks_alike(name, tmp_path):
    network = nx.relabel_nodes(nx.karate_club_graph(), {0: "Zoë", 1: "a\u00a0b"})
    embedding = Graph.from_networkx(network).embed(**QUICK)
    embedding.save(tmp_path / name)
    loaded = KeyedVectors.load_word2vec_format(str(tmp_path / name), binary=".bin" in name)
    assert np.array_equal(loaded[list(map(str, embedding.ids))], embedding.vectors)
    ours = {str(id): cosine for id, cosine in embedding.most_similar("Zoë")}
    assert ours == pytest.approx(dict(loaded.most_similar("Zoë")), abs=1e-5)
    assert list(ours.values()) == sorted(ours.values(), reverse=True)


def test_npy_has_its_ids_beside_it(karate, tmp_path):
    embedding = karate.embed(**QUICK)
    embedding.save(tmp_path / "v.data", output_format="npy")
    ids = list(map(int, (tmp_path / "v.data.ids.txt").read_text().splitlines()))
    assert sorted(ids) == list(range(34))
    assert np.array_equal(np.load(tmp_path / "v.data"), embedding[ids])


@pytest.mark.parametrize(
    "option",
    [
        {"dimensions": 3},
        {"window": 2},
        {"negatives": 7},
        {"epochs": 1},
        {"learning_rate": 0.01},
        {"subsample": 0.01},
        {"typed_negatives": True},
        {"metapath": "port,island,port"},
        {"q": 4},
        {"restart": 0.2},
    ],
    ids=str,
)
def test_an_option_changes_the_vectors_as_in_the_command(option, harbours, tmp_path):
    graph, options = Graph.read(harbours, vertex_types=TYPES), {**QUICK, **option}
    embedding = graph.embed(**options)
    assert not np.array_equal(embedding.vectors, graph.embed(**QUICK).vectors)
    embedding.save(tmp_path / "v")
    printed = run_command("embed", harbours, "--vertex-types", TYPES, *flags(options))
    assert printed == (tmp_path / "v").read_text()


def test_the_defaults_are_those_that_help_and_the_docstring_name(harbours):
    text, graph = " ".join(run_command("embed", "--help").split()), Graph.read(harbours)
    named = {}
    for name in set(TRAINING) - {"typed_negatives", "epochs", "init", "freeze"}:
        value = re.search(rf"--{name.replace('_', '-')} <.*?\[default: ([\d.]+)\]", text)[1]
        assert re.search(rf"{name}:.*?Default: ([\d.]*\d)", EmbedOptions.__doc__, re.S)[1] == value
        named[name] = json.loads(value)
    walk = {"walks": 2, "epochs": 1, "seed": 1}
    assert np.array_equal(graph.embed(**walk).vectors, graph.embed(**walk, **named).vectors)


def test_stats_and_a_note_tell_of_the_training(tmp_path, caplog):
    path = tmp_path / "graph.adjlist"
    path.write_text("a b c\nb c\nx y\nalone\napart\n")
    ended = attempt(path, *flags(QUICK), "--stats", tmp_path / "stats")
    stats, embedding = json.loads((tmp_path / "stats").read_text()), Graph.read(path).embed(**QUICK)
    assert stats["loss"] == list(embedding.losses)
    assert stats["loss"][1] < stats["loss"][0]
    assert [stats[key] for key in ("epochs", "walks", "steps", "untrained")] == [2, 28, 400, 2]
    assert "no walk trained 2 vertices" in ended.stderr
    assert "no walk trained 2 vertices" in caplog.text
    assert np.isfinite(embedding.vectors).all()


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("-o older.txt", 2, '"New York" is not one word'),
        ("-o older.txt --output-format binary", 2, "write a .npy file"),
        ("-o missing/v.npy", 1, "cannot write missing/v.npy"),
        ("-o edges.csv", 2, "is an input"),
        ("-o v.npy --window 0", 2, "--window is 0"),
        ("-o v.npy --typed-negatives", 2, "give --vertex-types"),
    ],
)
def test_the_command_refuses_before_it_trains(arguments, status, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges.csv").write_text("source,target\nNew York,Boston\n")
    (tmp_path / "older.txt").write_text("older")
    # So many walks would never end.
    ended = attempt("edges.csv", "--walks", 10**15, *arguments.split())
    assert (ended.returncode, words in ended.stderr) == (status, True), ended.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["edges.csv", "older.txt"]
    assert (tmp_path / "older.txt").read_text() == "older"


def test_bad_keywords_and_files_are_named(karate, tmp_path):
    (tmp_path / "edges").write_text("a b\n")
    broken = Graph.from_edges([("a\nb", "c")]).embed(**QUICK)
    for call, kind, words in [
        (lambda: karate.embed(vector_size=8), TypeError, "dimensions"),
        (lambda: karate.embed(window=-1), ValueError, "window cannot be -1"),
        (lambda: karate.embed(learning_rate=0), ValueError, "`learning_rate` is 0"),
        (lambda: karate.embed(show_labels=True), ValueError, "the graph has no labels"),
        (lambda: broken.most_similar("c", -1), ValueError, "top must be"),
        (lambda: broken.save(tmp_path / "v.npy"), ValueError, "line break"),
        (lambda: broken.save(tmp_path / "v", output_format="csv"), ValueError, "text, binary"),
        (
            lambda: Graph.read(tmp_path / "edges").embed(**QUICK).save(tmp_path / "edges"),
            ValueError,
            "is an input",
        ),
    ]:
        with pytest.raises(kind, match=words):
            call()
    assert [path.name for path in tmp_path.iterdir()] == ["edges"]


def test_an_empty_graph_has_no_vectors():
    assert Graph.from_edges([]).embed().vectors.shape == (0, 128)


def test_progress_counts_the_walks_of_all_epochs(karate):
    calls = []
    karate.embed(**QUICK, progress=lambda *counts: calls.append(counts))
    assert (calls[0], calls[-1]) == ((0, 136), (136, 136))
    assert calls == sorted(calls)


def test_ctrl_c_ends_a_training_and_its_threads():
    script = """
        import os, signal, time, corowalk
        signal.signal(signal.SIGINT, signal.default_int_handler)
        graph = corowalk.Graph.from_edges([(0, 1), (1, 2)])
        threads = lambda: len(os.listdir("/proc/self/task")) if os.path.exists("/proc") else 0
        before = threads()
        interrupt = lambda done, _: done and signal.raise_signal(signal.SIGINT)
        try:
            graph.embed(epochs=10**6, subsample=0, progress=interrupt)
        except KeyboardInterrupt:
            print("interrupted")
        while threads() > before:
            time.sleep(0.01)
    """
    assert run_python(script) == "interrupted\n"
