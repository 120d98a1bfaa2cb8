"""Reading, storing and pickling graphs."""

import copy
import pickle

import numpy as np
import pytest
from corowalk import Graph
from helpers import ROOT, arcs, both_ways, first_steps, rows_of
from scipy import sparse


@pytest.fixture
def write(tmp_path):
    def write(content, name="graph.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("007 7\n", {}, {("007", "7")}),
        ("a b c\n", {"format": "adjlist"}, {("a", "b"), ("a", "c")}),
        ("a b:c\n", {"separator": ":"}, {("a b", "c")}),
        ("x y\na b\n", {"header": True}, {("a", "b")}),
        ("source target\n", {"header": False}, {("source", "target")}),
        ("#a b\nc d\n", {"comments": False}, {("#a", "b"), ("c", "d")}),
        ("é b\n".encode("cp1252"), {"encoding": "windows-1251"}, {("й", "b")}),
        ("u,v,w\na,b,c\n", {"source_column": "W", "target_column": 1}, {("c", "a")}),
        ("1 1\n", {"bipartite": True}, {("left:1", "right:1")}),
        ("1 2\n", {"integer_ids": True, "threads": 1}, {(1, 2)}),
    ],
)
def test_options_shape_the_reading(write, content, options, expected):
    assert arcs(Graph.read(write(content), directed=True, **options)) == expected


def test_options_for_values_shape_the_walks(write):
    path = write("a;b;3,000;02/01/2020;x\na;c;1,000;01/03/2020;y\nb;c;1;01/02/2020;y\n")
    graph = Graph.read(
        path,
        directed=True,
        weight_column=3,
        decimal="comma",
        time_column=4,
        date_order="mdy",
        label_column=5,
    )
    assert first_steps(graph, "a") == pytest.approx({"b": 0.75, "c": 0.25}, abs=0.01)
    assert list(graph.corpus(starts="a", walks=1, edge_path="x,y")) == [["a", "b", "c"]]
    assert list(graph.corpus(starts="a", walks=1, edge_path="x,y", temporal=True)) == [["a", "b"]]
    assert Graph.read(write("a b\na b\n"), multigraph=True).edge_count == 2


def test_a_file_for_each_relation_gives_typed_ids(write):
    graph = Graph.read(edges={"p:a": write("1 1\n", "pa"), "p:v": str(write("1 1\n", "pv"))})
    walks = graph.corpus(metapath="a,p,v,p,a", steps=4, walks=1)
    assert list(walks) == [["a:1", "p:1", "v:1", "p:1", "a:1"]]


def test_a_graph_may_be_in_several_files(write, tmp_path):
    first, second = write("to,from\nb,a\n", "1.csv"), write("c,b\n", "2.csv")
    for graph in [Graph.read(first, parts=[second]), Graph.read(tmp_path)]:
        assert arcs(graph) == both_ways([("a", "b"), ("b", "c")])


def test_notes_are_kept_and_logged(write, caplog):
    graph = Graph.read(write("a b\nb a\n"))
    assert any("merged 1 row" in note for note in graph.notes)
    assert tuple(caplog.messages) == graph.notes


def test_starts_may_be_a_file(write):
    graph = Graph.from_edges([(0, 2), (1, 2)])
    walks = graph.walks(starts=write("1\n0\n"), walks=1, steps=1)
    assert walks.tolist() == [[1, 2], [0, 2]]


def test_a_stored_graph_gives_the_same_walks(tmp_path):
    graph = Graph.from_edge_index([[0, 0, 1, 2, 2, 2], [1, 2, 2, 0, 1, 3]], weights=range(1, 7))
    graph.save(tmp_path / "graph.cwg")
    again = Graph.read(tmp_path / "graph.cwg", weighted=True, integer_ids=True)
    assert np.array_equal(again.walks(seed=1), graph.walks(seed=1))
    assert sorted(Graph.read(tmp_path / "graph.cwg").ids) == ["0", "1", "2", "3"]


@pytest.mark.parametrize(
    "build",
    [
        lambda: Graph.read(ROOT / "examples/harbours.csv", weighted=True, labels=True),
        lambda: Graph.from_edges([(0, 2), (1, 2)], weights=[1, 5]),
        lambda: Graph.from_edges([(10, 2), (1, 2)]),
        lambda: Graph.from_edges([((1, 2), "1"), (1, "1")], directed=True),
        lambda: Graph.from_edges([]),
    ],
    ids=["text", "indices", "integers", "objects", "empty"],
)
def test_a_pickled_graph_or_corpus_is_the_same(build):
    graph = build()
    corpus = graph.corpus(steps=5, starts=graph.ids[:2])
    for again in [pickle.loads(pickle.dumps(graph)), copy.deepcopy(graph)]:
        assert (repr(again), again.notes) == (repr(graph), graph.notes)
        assert (again.ids.tolist(), again.ids.dtype) == (graph.ids.tolist(), graph.ids.dtype)
        assert np.array_equal(again.walks(seed=1, q=2), graph.walks(seed=1, q=2))
    assert list(pickle.loads(pickle.dumps(corpus))) == list(corpus)


def test_an_input_is_never_overwritten(write, monkeypatch):
    path = write("a b\n")
    monkeypatch.chdir(path.parent)
    graph = Graph.read(path.name)
    monkeypatch.chdir(ROOT)
    for method in [graph.save, graph.write_walks]:
        with pytest.raises(ValueError, match="is an input"):
            method(path)
    assert arcs(Graph.read(path)) == both_ways([("a", "b")])


def test_tabs_between_ids_are_told_of(tmp_path, caplog):
    Graph.from_edges([("a b", "c")]).write_walks(tmp_path / "w", starts="c", walks=1, steps=1)
    assert (tmp_path / "w").read_text() == "c\ta b\n"
    assert "tabs separate" in caplog.text


def test_the_systems_refusals_are_os_errors(tmp_path, karate):
    with pytest.raises(FileNotFoundError, match=r"none\.csv: cannot read it"):
        Graph.read(tmp_path / "none.csv")
    with pytest.raises(IsADirectoryError):
        Graph.read(tmp_path)
    for method in [karate.save, karate.write_walks]:
        with pytest.raises(FileNotFoundError, match="cannot write"):
            method(tmp_path / "none" / "file")


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("a b 1\nb c -2\n", {"weighted": True}, r"graph\.txt, line 2: the weight .* is negative"),
        (b"\x89CWG\r\n\x1a\n", {}, "damaged"),
        (b"\x1f\x8b\x08 no gzip", {}, "damaged"),
        ("007 7\n", {"integer_ids": True}, '"007" is not a plain integer'),
        ("a b\nc\n", {}, r"check `separator` \(now space\) and `format`"),
        ("a b\n", {"format": "xls"}, "choose from"),
        ("a b\n", {"source_column": -1}, "source_column cannot be -1"),
        ("a b\n", {"threads": 0}, "threads must be from 1"),
        ("a b\n", {"edges": {"a:b": "file"}}, "either a path, or edges"),
    ],
)
def test_bad_files_and_options_are_value_errors(write, content, options, message):
    with pytest.raises(ValueError, match=message):
        Graph.read(write(content), **options)


def test_a_part_of_the_folder_that_was_read_is_not_overwritten(tmp_path):
    part = tmp_path / "part-0.csv"
    part.write_text("source,target\na,b\n")
    graph = Graph.read(tmp_path)
    with pytest.raises(ValueError, match="is an input"):
        graph.save(part)
    assert part.read_text() == "source,target\na,b\n"


@pytest.mark.parametrize(
    "build",
    [
        lambda: Graph.from_edges([("7", "1"), ("1", "0")], weights=[1, 5], labels=["x", "y"]),
        lambda: Graph.from_edges([(10, -2), (1, -2)], weights=[1, 5], directed=True),
        lambda: Graph.from_edge_index([[0, 0, 1], [1, 2, 2]], num_nodes=5, times=[3, 1, 2]),
        lambda: Graph.from_scipy(sparse.csr_array([[0, 1, 1], [1, 0, 0], [1, 0, 0]])),
        lambda: Graph.from_edges([(1, 1), (1, 2)], bipartite=("user", "film")),
        lambda: Graph.from_relations({("user", "film"): [(1, "7"), (2, "7")]}),
        lambda: Graph.from_edges([]),
    ],
    ids=["text", "integers", "indices", "unused weights", "typed", "typed in two ways", "empty"],
)
def test_load_gives_back_what_save_stored(build, tmp_path):
    graph = build()
    graph.save(tmp_path / "graph.cwg")
    again = Graph.load(tmp_path / "graph.cwg")
    assert (repr(again), again.notes, rows_of(again)) == (repr(graph), (), rows_of(graph))
    assert (again.ids.tolist(), again.ids.dtype) == (graph.ids.tolist(), graph.ids.dtype)
    assert np.array_equal(again.walks(seed=1), graph.walks(seed=1))
    if "user:1" in graph:
        numbers = np.arange(-1, len(graph))
        assert again.typed_ids(numbers)[1].tolist() == graph.typed_ids(numbers)[1].tolist()
        assert again.numbers(1, "user") == graph.numbers(1, "user")
    read = Graph.read(tmp_path / "graph.cwg")
    assert (read.weighted, sorted(read.ids)) == (False, sorted(map(str, graph.ids)))
    with pytest.raises(ValueError, match="is an input"):
        again.save(tmp_path / "graph.cwg")


def test_load_takes_a_stored_graph_alone_and_save_tells_what_it_loses(write, tmp_path, caplog):
    with pytest.raises(ValueError, match="not a stored graph"):
        Graph.load(write("a b\n"))
    Graph.from_edges([((0, 1), 2)]).save(tmp_path / "graph.cwg")
    assert "stored as text" in caplog.text
    assert sorted(Graph.load(tmp_path / "graph.cwg").ids) == ["(0, 1)", "2"]


def test_a_name_of_another_format_gets_a_note(karate, tmp_path, caplog):
    vectors = karate.embed(dimensions=2, walks=1, steps=2)
    for save, own in [(karate.write_walks, "npy"), (vectors.save, "npy"), (karate.save, "cwg")]:
        caplog.clear()
        for name in [f"out.{own}", "out.txt", "out", "out.Parquet", "out.csv.gz"]:
            save(tmp_path / name)
        assert [note.rpartition(" ")[2] for note in caplog.messages] == [".parquet", ".csv"]
        assert all("is written as" in note for note in caplog.messages)
