"""Graphs from the data frames of pandas, polars and Arrow."""

import datetime
import decimal
import random

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from corowalk import Graph
from helpers import arcs, both_ways, first_steps

LONG = "a name too long to fit in a string view"
COLUMNS = {
    "day": [datetime.datetime(2024, 1, day) for day in (1, 3, 2, 4)],
    "to": ["bob", "né 名", LONG, "ann"],
    "kind": ["x", "y", "y", "x"],
    "from": ["ann", "ann", "bob", LONG],
    "rating": [3, 1, 2, 5],
}
TEXTS = ["to", "kind", "from"]
NAMES = {"source": "from", "target": "to", "weights": "rating", "labels": "kind", "times": "day"}


class Stream:
    """Offers nothing but the C stream, as a query's result may."""

    def __init__(self, table):
        self.__arrow_c_stream__ = table.__arrow_c_stream__


def arrow(text_type, columns=COLUMNS):
    table = pa.table(columns)
    fields = [(f.name, text_type if f.type == pa.string() else f.type) for f in table.schema]
    return table.cast(pa.schema(fields))


def in_chunks(columns):
    """Each chunk has a dictionary of its own, and begins within its buffers."""
    rows = [{name: values[row : row + 1] for name, values in columns.items()} for row in range(4)]
    chunks = [{name: COLUMNS[name][:2] + values for name, values in row.items()} for row in rows]
    coded = [arrow(pa.dictionary(pa.int8(), pa.string()), chunk) for chunk in chunks]
    return pa.concat_tables([chunk.slice(2) for chunk in coded])


def pandas_as(dtype, columns):
    return pd.DataFrame(columns, index=[7, 5, 3, 1]).astype(dict.fromkeys(TEXTS, dtype))


FRAMES = {
    "pandas objects": lambda columns: pandas_as(object, columns),
    "pandas strings": lambda columns: pandas_as("string[python]", columns),
    "pandas arrow": lambda columns: pandas_as("string[pyarrow]", columns),
    "pandas categories": lambda columns: pandas_as("category", columns),
    "pandas all arrow": lambda columns: in_chunks(columns).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": pl.DataFrame,
    "polars lazy": pl.LazyFrame,
    "polars categories": lambda columns: pl.DataFrame(columns).cast({pl.String: pl.Categorical}),
    "arrow": pa.table,
    "arrow large": lambda columns: arrow(pa.large_string(), columns),
    "arrow views": lambda columns: arrow(pa.string_view(), columns),
    "arrow chunks": in_chunks,
    "arrow batch": pa.record_batch,
    "arrow structs": lambda columns: pa.table(columns).to_struct_array(),
    "arrow reader": lambda columns: in_chunks(columns).to_reader(),
    "stream": lambda columns: Stream(pa.table(columns)),
    "dictionary": dict,
    "records": lambda columns: pa.table(columns).to_pylist(),
    "structured": lambda columns: pandas_as(object, columns).to_records(index=False),
}


@pytest.mark.parametrize("kind", FRAMES)
def test_every_frame_gives_the_same_graph_by_column_name(kind):
    graph = Graph.from_edges(FRAMES[kind](COLUMNS), directed=True, **NAMES)
    edges = pd.DataFrame(graph.edges(data=True)).itertuples(index=False, name=None)
    columns = [COLUMNS[name] for name in ["from", "to", "rating", "kind", "day"]]
    assert sorted(edges) == sorted(zip(*columns, strict=True))
    assert sorted(graph.ids) == [LONG, "ann", "bob", "né 名"]
    walks = graph.corpus(starts="bob", temporal=True, walks=1)
    assert list(walks) == [["bob", LONG, "ann"]]
    assert graph.notes == ()


@pytest.mark.parametrize("kind", FRAMES)
@pytest.mark.parametrize("name", COLUMNS)
def test_a_null_in_any_column_is_refused(kind, name):
    columns = COLUMNS | {name: [*COLUMNS[name][:2], None, COLUMNS[name][3]]}
    with pytest.raises(ValueError, match=r"(?i)none|nan|nat|<NA>"):
        Graph.from_edges(FRAMES[kind](columns), **NAMES)


def test_a_null_in_a_parquet_dictionary_invents_no_edge(tmp_path):
    frame = pd.DataFrame({"s": pd.Categorical(["ann", "bob", None]), "d": ["x", "y", "z"]})
    frame.to_parquet(tmp_path / "edges")
    table = pq.read_table(tmp_path / "edges")
    for ends in [[table], [table["s"], table["d"]]]:
        with pytest.raises(ValueError, match="one id is None, in row 2"):
            Graph.from_edges(*ends)
    graph = Graph.from_edges(table.slice(0, 2))
    assert arcs(graph) == both_ways([("ann", "x"), ("bob", "y")])
    with pytest.raises(ValueError, match="in row 2"):
        graph.walks(starts=table["s"])


def test_nulls_are_found_wherever_a_dictionary_keeps_them():
    among_values = pa.DictionaryArray.from_arrays([0, 1], [5, None])
    with pytest.raises(ValueError, match="in row 1"):
        Graph.from_edges(among_values, [1, 2])
    assert sorted(Graph.from_edges(among_values[:1], [1]).ids) == [1, 5]
    with pytest.raises(ValueError, match="one index is None"):
        Graph.from_edge_index([pa.array([1, None]).dictionary_encode(), [0, 0]])
    types = pa.chunked_array([pa.array(["a", "b", None]).dictionary_encode()])
    graph = Graph.from_edge_index([[0, 1], [1, 2]], vertex_types=types)
    assert graph.typed_ids([0, 1, 2])[0].tolist() == ["a", "b", None]


def test_broken_arrow_data_is_refused():
    with pytest.raises(ValueError, match="past its dictionary"):
        Graph.from_edges(pa.DictionaryArray.from_arrays([0, 9], ["a"], safe=False), [1, 2])
    for binary, text in [(pa.binary(), pa.string()), (pa.binary_view(), pa.string_view())]:
        for value in [b"\xff", b"eleven byte\xff", b"twelve bytes\xff"]:
            with pytest.raises(ValueError, match=r"UTF-?8"):
                Graph.from_edges(pa.array([value], binary).view(text), [1])

    def batches():
        yield pa.record_batch({"a": [1], "b": [2]})
        raise OSError("the disk is gone")

    schema = pa.schema({"a": pa.int64(), "b": pa.int64()})
    with pytest.raises(ValueError, match="the disk is gone"):
        Graph.from_edges(pa.RecordBatchReader.from_batches(schema, batches()))


@pytest.mark.parametrize(
    "column",
    [
        pd.Categorical(["b", "a"], ["unused", "a", "b"]),
        pd.Categorical([("b",), ("a",)], [("a",), ("unused",), ("b",)]),
        pl.Series(["b", "a"], dtype=pl.Enum(["unused", "a", "b"])),
        pa.DictionaryArray.from_arrays([2, 1], [7, 8, 9]),
        pl.Series([2**100, 1], dtype=pl.Int128),
        pa.array([2**64 - 1, 1], pa.uint64()),
        pa.array([b"b", b"a"]),
        pa.array([True, False]),
        pa.array([decimal.Decimal("1.5"), decimal.Decimal("2.5")]),
    ],
    ids=lambda column: type(column).__name__,
)
def test_ids_of_any_type_keep_their_values_and_unused_categories_are_no_vertices(column):
    values = column.to_pylist() if isinstance(column, pa.Array) else list(column)
    graph = Graph.from_edges(column, ["x", "y"], directed=True)
    assert arcs(graph) == set(zip(values, "xy", strict=True))
    assert len(graph) == 4


def test_a_column_that_is_not_used_may_be_of_any_type():
    frame = pl.DataFrame({"a": [1], "b": [2], "c": pl.Series([object()], dtype=pl.Object)})
    assert Graph.from_edges(frame, source="a", target="b").edge_count == 1
    table = pa.table({"a": [1], "b": [2], "c": [[1, 2]]})
    assert Graph.from_edges(Stream(table), source="a", target="b").edge_count == 1
    with pytest.raises(TypeError, match="cast them"):
        Graph.from_edges(Stream(table), source="a", target="c")


def test_many_text_ids_give_the_graph_of_their_file(tmp_path):
    draw = random.Random(1).randrange
    ids = [f"{'0' * draw(2)}{number}{'x' * draw(20)}" for number in range(5000)]
    frame = pl.DataFrame({end: [ids[draw(5000)] for _ in range(70_000)] for end in ["a", "b"]})
    frame.write_csv(tmp_path / "edges.csv")
    graph, read = Graph.from_edges(frame), Graph.read(tmp_path / "edges.csv", header=True)
    assert graph.ids.tolist() == read.ids.tolist()
    assert np.array_equal(graph.to_scipy().indices, read.to_scipy().indices)


def test_an_id_longer_than_a_file_allows_is_kept():
    assert set(Graph.from_edges(pa.table({"a": ["x" * 70_000], "b": [""]})).ids) == {
        "x" * 70_000,
        "",
    }


def test_the_ends_need_no_names_where_they_can_be_told():
    frame = pd.DataFrame({"w": [3, 1], "target": ["b", "c"], "source": ["a", "a"]})
    graph = Graph.from_edges(frame, weights="w", directed=True)
    assert first_steps(graph, "a") == pytest.approx({"b": 0.75, "c": 0.25}, abs=0.01)
    assert arcs(Graph.from_edges(frame[["w", "source"]], source="source", directed=True)) == {
        ("a", 3),
        ("a", 1),
    }
    assert Graph.from_edges(frame.set_axis(list("wab"), axis=1), weights="w").degree("a") == 2
    numbered = pd.DataFrame([("a", "b", 3), ("a", "c", 1)])
    assert Graph.from_edges(numbered, source=0, target=1, weights=2).to_scipy().sum() == 8


@pytest.mark.parametrize("make", [pd.DataFrame, pl.DataFrame, pa.table])
def test_an_empty_frame_is_an_empty_graph(make):
    assert len(Graph.from_edges(make({"a": ["x"], "b": [1]})[:0])) == 0


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"source": "day", "target": "Day"}, ValueError, "target is 'Day'"),
        (NAMES | {"source": "From"}, ValueError, r"source is 'From', but the columns are \['day'"),
        (NAMES | {"weights": "stars"}, ValueError, "weights is 'stars'"),
        (NAMES | {"weights": "kind"}, ValueError, "'x' is not a real number"),
        (NAMES | {"source": "to"}, ValueError, "both 'to'"),
        (NAMES | {"weights": {1: 2}}, TypeError, "in the order of the edges"),
        (NAMES | {"targets": [1]}, TypeError, "either a column of targets"),
    ],
)
def test_bad_names_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        Graph.from_edges(pl.DataFrame(COLUMNS), **options)


def test_names_need_a_frame():
    with pytest.raises(TypeError, match="not of a list"):
        Graph.from_edges([(1, 2)], source="a")
    with pytest.raises(TypeError, match="edges is no data frame"):
        Graph.from_edges([(1, 2)], weights="w")
    with pytest.raises(ValueError, match="several columns are called 'a'"):
        Graph.from_edges(pd.DataFrame([(1, 2)], columns=["a", "a"]))
