"""Files and frames choose an edge's ends by one rule, and tell when that is a guess."""

import random
from collections import namedtuple

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from corowalk import Graph
from helpers import noted, rows_of

FRAMES = {
    "pandas": pd.DataFrame,
    "polars": pl.DataFrame,
    "arrow": pa.table,
    "duckdb": lambda columns: duckdb.from_arrow(pa.table(columns)),
    "dictionary": dict,
    "records": lambda columns: pa.table(columns).to_pylist(),
    "structured": lambda columns: pd.DataFrame(columns).to_records(),
    "named tuples": lambda columns: list(pd.DataFrame(columns).itertuples()),
    "multi-index": lambda columns: pd.MultiIndex.from_frame(pd.DataFrame(columns)),
}
FILES = {
    "csv": lambda frame, path: frame.to_csv(path, index=frame.index.names != [None]),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "feather": lambda frame, path: frame.to_feather(path),
    "xlsx": lambda frame, path: frame.reset_index(drop=frame.index.names == [None]).to_excel(path),
    "jsonl": lambda frame, path: frame.reset_index(drop=frame.index.names == [None]).to_json(
        path, orient="records", lines=True, date_format="iso"
    ),
}
TRADES = pd.DataFrame({"buyer": list("aabc"), "seller": list("xyxz"), "amount": [5, 6, 7, 8]})
PAIRS = [("a", "x"), ("a", "y"), ("b", "x"), ("c", "z")]


@pytest.mark.parametrize("kind", FRAMES)
@pytest.mark.parametrize("names", [("target", "source"), ("dst", "src"), ("To", "From")])
def test_known_names_tell_the_ends_in_any_order(kind, names):
    edges = FRAMES[kind](dict(zip(names, (["b", "c"], ["a", "a"]), strict=True)))
    graph = Graph.from_edges(edges, directed=True)
    assert (rows_of(graph), graph.notes) == ([("a", "b"), ("a", "c")], ())


def test_names_tell_the_ends_of_weighted_tuples_and_counts():
    row = namedtuple("row", "weight target source")
    counts = pd.DataFrame({"dst": list("bb"), "src": list("aa")}).value_counts()
    for edges in [[row(2, "b", "a")], counts]:
        assert rows_of(Graph.from_edges(edges, directed=True)) == [("a", "b", 2)]


@pytest.mark.parametrize(
    "columns",
    [
        {"dst": [2], "src": [1]},
        {"user": [2], "film": [1]},
        {"user_id": [2], "film_id": [1]},
        {"user_id": [2], "item_id": [1]},
    ],
)
def test_a_relation_keeps_its_types(columns, tmp_path):
    frame = pd.DataFrame(columns)
    frame.to_csv(tmp_path / "g.csv", index=False)
    for graph in [
        Graph.from_relations({("film", "user"): frame}, directed=True),
        Graph.from_edges(frame, bipartite=("film", "user"), directed=True),
        Graph.read(edges={"film:user": tmp_path / "g.csv"}, directed=True),
    ]:
        assert rows_of(graph) == [("film:1", "user:2")]


def test_the_column_of_weights_is_no_end():
    frame = pd.DataFrame({"w": [3], "boss": [1], "clerk": [2]})
    assert rows_of(Graph.from_edges(frame, weights="w", directed=True)) == [("1", "2", 3)]
    graph = Graph.from_relations({("a", "b"): frame}, weights="w", directed=True)
    assert (rows_of(graph), graph.notes) == ([("a:1", "b:2", 3)], ())
    with pytest.raises(ValueError, match="cannot tell the ends"):
        Graph.from_edges(frame[["boss", "w"]], weights="w")
    with pytest.raises(ValueError, match="cannot tell the ends"):
        Graph.from_relations({("a", "b"): frame[["boss", "w"]]}, weights="w")
    with pytest.raises(ValueError, match="cannot tell the ends"):
        Graph.from_edges(frame, weights="w", labels="boss")
    labelled = Graph.from_edges(frame.rename(columns={"boss": "src", "clerk": "dst"}), labels="src")
    assert labelled.labels.tolist() == ["1"]


@pytest.fixture(params=[*FILES, "pandas", "arrow"])
def graph_of(request, tmp_path):
    """The directed graph of a pandas frame, by way of each file and kind of frame."""

    def graph_of(frame):
        if request.param not in FILES:
            edges = frame if request.param == "pandas" else pa.Table.from_pandas(frame)
            return Graph.from_edges(edges, directed=True)
        FILES[request.param](frame, path := tmp_path / f"g.{request.param}")
        return Graph.read(path, directed=True)

    return graph_of


def test_a_guess_among_more_than_two_columns_names_the_two(graph_of):
    for frame in [TRADES, TRADES.groupby(["buyer", "seller"]).size().to_frame("amount")]:
        graph = graph_of(frame)
        assert rows_of(graph) == PAIRS
        assert noted(graph, "read from .*buyer.* to .*seller")
    assert not noted(graph_of(TRADES[["buyer", "seller"]]), "read from")


def test_a_named_index_comes_first(graph_of):
    assert rows_of(graph_of(TRADES.set_index("buyer"))) == PAIRS
    # pandas stores this index as a range, and not as a column.
    counted = pd.DataFrame(
        {"target": [7, 8, 9], "weight": 2}, pd.RangeIndex(0, 6, 2, name="source")
    )
    assert rows_of(graph_of(counted)) == [("0", "7"), ("2", "8"), ("4", "9")]
    keyed = pd.DataFrame({"edge_id": [70, 90], "boss": [1, 2], "clerk": [2, 3]})
    assert rows_of(graph_of(keyed.set_index("edge_id"))) == [("1", "2"), ("2", "3")]


def test_unnamed_levels_of_an_index_are_not_dropped_in_silence(tmp_path):
    frame = TRADES.assign(fee=[1, 2, 3, 4]).set_index(["buyer", "seller"]).rename_axis([None] * 2)
    frame.to_parquet(path := tmp_path / "g.parquet")
    with pytest.raises(ValueError, match=r"cannot tell .*level_0"):
        Graph.read(path)
    ends = {"source_column": "level_0", "target_column": "level_1"}
    assert rows_of(Graph.read(path, directed=True, **ends)) == PAIRS


def test_merged_cells_are_named_as_the_cause_of_an_empty_end(tmp_path):
    TRADES.groupby(["buyer", "seller"]).sum().to_excel(tmp_path / "g.xlsx")
    with pytest.raises(ValueError, match=r"row 3.*merge_cells=False"):
        Graph.read(tmp_path / "g.xlsx")


def test_doubt_is_refused(graph_of):
    with pytest.raises(ValueError, match=r"cannot tell .*shop.*`source"):
        graph_of(TRADES.assign(shop=list("pqrs")).set_index("shop"))


FLIGHTS = pd.DataFrame(
    {"origin": ["JFK", "JFK", "L/A é"], "dest": ["SFO", "BOS", "JFK"], "carrier": list("uvw")}
)
PARTITIONED = {
    "pandas": lambda frame, path, key: frame.to_parquet(path, partition_cols=[key]),
    "polars": lambda frame, path, key: pl.from_pandas(frame).write_parquet(path, partition_by=key),
    "duckdb": lambda frame, path, key: duckdb.from_df(frame).to_parquet(
        str(path), partition_by=[key]
    ),
    "duckdb csv": lambda frame, path, key: duckdb.from_df(frame).to_csv(
        str(path), partition_by=[key]
    ),
}


@pytest.mark.parametrize("writer", PARTITIONED)
@pytest.mark.parametrize("key", FLIGHTS)
def test_the_keys_of_folders_are_columns(writer, key, tmp_path):
    PARTITIONED[writer](FLIGHTS, tmp_path / "flights", key)
    graph = Graph.read(tmp_path / "flights", directed=True, label_column="carrier")
    assert (rows_of(graph), graph.notes) == (sorted(FLIGHTS.itertuples(index=False)), ())
    routes = sorted(zip(FLIGHTS.origin, FLIGHTS.dest, strict=True))
    assert rows_of(Graph.read(tmp_path / "flights", directed=True)) == routes


def test_a_key_with_an_unknown_name_is_placed_by_its_writer_or_else_asked_for(tmp_path):
    PARTITIONED["pandas"](TRADES, tmp_path / "placed", "buyer")
    assert rows_of(Graph.read(tmp_path / "placed", directed=True)) == PAIRS
    PARTITIONED["duckdb"](TRADES, tmp_path / "unplaced", "buyer")
    with pytest.raises(ValueError, match=r'cannot tell .*"buyer".*`source_column`'):
        Graph.read(tmp_path / "unplaced")
    assert rows_of(Graph.read(tmp_path / "unplaced", directed=True, source_column="buyer")) == PAIRS


@pytest.mark.parametrize("seed", range(12))
def test_a_table_with_shuffled_columns_is_one_graph_in_every_form(seed, tmp_path):
    draw, count = random.Random(seed), 40
    ids = draw.choice([range(30), [f"é {n}" for n in range(30)], ["#a", "007", "7", '"b", c']])
    source, target = draw.choice([("source", "target"), ("src", "dst"), ("From", "To")])
    days = pd.date_range("2024-01-01", periods=500, freq="7h")
    columns = {
        source: draw.choices(ids, k=count),
        target: draw.choices(ids, k=count),
        "weight": [draw.randrange(1, 4000) / 8 for _ in range(count)],
        "label": draw.choices(["likes", "owns"], k=count),
        "time": draw.sample(draw.choice([range(10**6), list(days)]), count),
        "remark": draw.choices(ids, k=count),
    }
    wanted = pd.DataFrame(columns).astype({source: str, target: str}).iloc[:, :5]
    expected = sorted(wanted.itertuples(index=False, name=None))
    frame = pd.DataFrame(dict(draw.sample(list(columns.items()), len(columns))))
    keywords = {"weights": "weight", "labels": "label", "times": "time", "directed": True}
    graphs = [Graph.from_edges(one, **keywords) for one in (frame, pl.from_pandas(frame))]
    for extension, write in FILES.items():
        write(frame, path := tmp_path / f"g.{extension}")
        options = {"weighted": True, "labels": True, "times": True, "comments": False}
        graphs.append(Graph.read(path, directed=True, **options))
    assert [rows_of(graph) for graph in graphs] == [expected] * 7
    walks = [list(graph.corpus(text=True, temporal=True, seed=1)) for graph in graphs]
    assert walks == walks[:1] * 7
