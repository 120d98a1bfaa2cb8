"""One graph through every writer of five libraries: it is read, or refused by name."""

import contextlib
import json
import os
import pickle
import sqlite3
from datetime import date, datetime
from decimal import Decimal

import igraph as ig
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet
import pytest
import scipy.io
import scipy.sparse
from corowalk import Graph
from helpers import arcs, both_ways, first_steps

NAMES = ["Ann", "Bo", "Cy", "Dee", "Eve", "Flo"]
ROWS = [(0, 1, 1.0), (0, 2, 3.0), (1, 2, 0.5), (2, 3, 2.0), (3, 4, 1.5), (4, 5, 2.5), (1, 5, 4.0)]
NAMED = [(NAMES[source], NAMES[target], weight) for source, target, weight in ROWS]
FROM_0, FROM_1 = list("012345"), list("123456")

FRAME = pd.DataFrame(NAMED, columns=["source", "target", "weight"])
POLARS = pl.DataFrame(NAMED, schema=list(FRAME), orient="row")
NX = nx.Graph()
NX.add_weighted_edges_from(NAMED)
IG = ig.Graph.TupleList(NAMED, weights=True)
SQUARE = nx.to_pandas_adjacency(NX)
SPARSE = scipy.sparse.coo_array(SQUARE.to_numpy())


def dumped(data):
    return lambda path: path.write_text(json.dumps(data))


def text(spell):
    return lambda path: path.write_text(spell(), encoding="utf-8")


def to_sql(path):
    with contextlib.closing(sqlite3.connect(path)) as connection:
        FRAME.to_sql("edges", connection)


def igraph(method, **options):
    return lambda path: getattr(IG, method)(str(path), **options)


def networkx(function, **options):
    return lambda path: function(NX, path, **options)


def read(ids=NAMES, weighted=True, **options):
    return ids, {"weighted": weighted, **options}


# A file's name, how to write it, and either how to read it or the name in its refusal.
WRITERS = [
    ("pandas.csv", FRAME.to_csv, read()),
    ("pandas.tsv", lambda p: FRAME.to_csv(p, sep="\t", index=False), read()),
    ("pandas-unnamed.csv", pd.DataFrame(NAMED).to_csv, read()),
    ("pandas-bare.csv", lambda p: pd.DataFrame(NAMED).to_csv(p, index=False), read()),
    *(
        (f"pandas.csv.{end}", FRAME.to_csv, read())
        for end in ["gz", "bz2", "xz", "zip", "tar", "tar.gz", "tar.bz2", "tar.xz"]
    ),
    ("pandas.txt", FRAME.to_string, read()),
    ("pandas-matrix.csv", SQUARE.to_csv, read()),
    ("pandas-matrix-bare.csv", lambda p: SQUARE.to_csv(p, index=False), read()),
    ("pandas-matrix.xlsx", SQUARE.to_excel, read()),
    ("pandas-matrix.parquet", SQUARE.to_parquet, "adjacency matrix"),
    ("pandas.xlsx", FRAME.to_excel, read()),
    ("pandas-inset.xlsx", lambda p: FRAME.to_excel(p, startrow=3, startcol=2), read()),
    ("pandas.feather", FRAME.to_feather, read()),
    *(
        (f"pandas-{codec}.parquet", lambda p, c=codec: FRAME.to_parquet(p, compression=c), read())
        for codec in [None, "snappy", "gzip", "brotli", "lz4", "zstd"]
    ),
    ("pandas-indexed.parquet", FRAME.set_index(["source", "target"]).to_parquet, read()),
    (
        "pandas-folder",
        lambda p: FRAME.assign(y=FRAME.index % 2).to_parquet(p, partition_cols="y"),
        read(),
    ),
    ("pandas.jsonl", lambda p: FRAME.to_json(p, orient="records", lines=True), read()),
    *(
        (f"pandas-{orient}.json", lambda p, o=orient: FRAME.to_json(p, orient=o), outcome)
        for orient, outcome in [("records", read()), ("values", read())]
        + [(orient, "JSON") for orient in ["columns", "index", "split", "table"]]
    ),
    ("pandas.html", FRAME.to_html, "HTML"),
    ("pandas.xml", FRAME.to_xml, "XML"),
    ("pandas.pkl", FRAME.to_pickle, "pickle"),
    ("pandas.dta", FRAME.to_stata, "Stata"),
    ("pandas.orc", FRAME.to_orc, "ORC"),
    ("pandas.db", to_sql, "SQLite"),
    ("polars.csv", POLARS.write_csv, read()),
    ("polars-unnamed.csv", pl.DataFrame(NAMED, orient="row").write_csv, read()),
    ("polars.parquet", POLARS.write_parquet, read()),
    ("polars.arrow", POLARS.write_ipc, read()),
    (
        "polars-enum.arrow",
        POLARS.cast({"source": pl.Enum(NAMES), "target": pl.Categorical}).write_ipc,
        read(),
    ),
    ("polars-zstd.arrow", lambda p: POLARS.write_ipc(p, compression="zstd"), read()),
    ("polars.arrows", POLARS.write_ipc_stream, read()),
    ("polars.json", POLARS.write_json, read()),
    ("polars.ndjson", POLARS.write_ndjson, read()),
    ("polars.avro", POLARS.write_avro, "Avro"),
    ("scipy.mtx", lambda p: scipy.io.mmwrite(p, SPARSE), read(FROM_1)),
    ("scipy-dense.mtx", lambda p: scipy.io.mmwrite(p, SPARSE.toarray()), read(FROM_1)),
    ("scipy.npz", lambda p: scipy.sparse.save_npz(p, SPARSE), r"\.npz"),
    ("scipy.mat", lambda p: scipy.io.savemat(p, {"network": SPARSE}), "MATLAB"),
    ("scipy-4.mat", lambda p: scipy.io.savemat(p, {"network": SPARSE}, format="4"), "MATLAB"),
    ("scipy.hb", lambda p: scipy.io.hb_write(p, SPARSE.tocsc()), "Harwell-Boeing"),
    ("numpy.txt", lambda p: np.savetxt(p, SPARSE.toarray()), read(FROM_0)),
    ("numpy.npy", lambda p: np.save(p, SPARSE.toarray()), "NumPy"),
    ("networkx.edgelist", networkx(nx.write_edgelist), read()),
    ("networkx.txt", networkx(nx.write_weighted_edgelist), read()),
    ("networkx.adjlist", networkx(nx.write_adjlist), read(weighted=False)),
    ("networkx-multiline.adjlist", networkx(nx.write_multiline_adjlist), "multiline"),
    ("networkx.gexf", networkx(nx.write_gexf), read()),
    ("networkx.gml", networkx(nx.write_gml), read()),
    ("networkx.graphml", networkx(nx.write_graphml), read()),
    ("networkx.graphml.bz2", networkx(nx.write_graphml_xml), read()),
    ("networkx.net", networkx(nx.write_pajek), read()),
    ("networkx.g6", networkx(nx.write_graph6), "graph6"),
    ("networkx.s6", networkx(nx.write_sparse6), "sparse6"),
    ("networkx.tex", text(lambda: nx.to_latex(NX)), "LaTeX"),
    ("networkx-text.txt", text(lambda: "\n".join(nx.generate_network_text(NX))), "network text"),
    ("networkx.json", dumped(nx.node_link_data(NX, edges="edges")), read()),
    ("networkx-links.json", dumped(nx.node_link_data(NX, edges="links")), read()),
    ("networkx.cyjs", dumped(nx.cytoscape_data(NX)), read()),
    ("networkx-edges.json", dumped(list(NX.edges(data=True))), read()),
    ("networkx-adjacency.json", dumped(nx.adjacency_data(NX)), "JSON"),
    ("networkx-lists.json", dumped(nx.to_dict_of_lists(NX)), "JSON"),
    *(
        (f"networkx-{n}.gpickle", lambda p, n=n: p.write_bytes(pickle.dumps(NX, n)), "pickle")
        for n in range(6)
    ),
    ("igraph.edges", igraph("write_edgelist"), read(FROM_0, weighted=False)),
    ("igraph.ncol", igraph("write_ncol"), read()),
    ("igraph.txt", igraph("write_adjacency", attribute="weight"), read(FROM_0)),
    ("igraph.gml", igraph("write_gml"), read(id_attribute="name")),
    ("igraph.graphml", igraph("write_graphml"), read(id_attribute="name")),
    ("igraph.graphmlz", igraph("write_graphmlz"), read(id_attribute="name")),
    ("igraph.net", igraph("write_pajek"), read()),
    (
        "igraph.max",
        igraph("write_dimacs", source=0, target=5, capacity="weight"),
        read(FROM_1, directed=False),
    ),
    ("igraph.lgl", igraph("write_lgl"), "LGL"),
    ("igraph.dot", igraph("write_dot"), "Graphviz"),
    ("igraph.gw", igraph("write_leda"), "LEDA"),
    ("igraph.pickle", igraph("write_pickle"), "pickle"),
    ("igraph.picklez", igraph("write_picklez"), "pickle"),
    ("igraph.svg", igraph("write_svg", layout="circle"), "SVG"),
]
# Their content has no mark.
KNOWN_BY_NAME = {"scipy-4.mat"}


@pytest.mark.parametrize(("name", "write", "outcome"), WRITERS, ids=[row[0] for row in WRITERS])
def test_a_writers_file_gives_the_graph_or_a_refusal_by_name(
    tmp_path, monkeypatch, name, write, outcome
):
    write(tmp_path / name)
    monkeypatch.chdir(tmp_path)
    for file in [name] if name in KNOWN_BY_NAME else [name, "g"]:
        os.rename(name, file)
        if isinstance(outcome, str):
            with pytest.raises(ValueError, match=f": .*{outcome}"):
                Graph.read(file)
            continue
        ids, options = outcome
        graph = Graph.read(file, **options)
        assert (sorted(graph.ids), graph.edge_count) == (ids, len(ROWS))
        assert arcs(graph) == both_ways((ids[source], ids[target]) for source, target, _ in ROWS)
        if options["weighted"]:
            shares = {ids[1]: 0.25, ids[2]: 0.75}
            assert first_steps(graph, ids[0]) == pytest.approx(shares, abs=0.01)


@pytest.fixture(params=["parquet", "feather"])
def columns(request, tmp_path):
    """Writes columns in groups of `rows` rows, and reads them as a directed graph."""

    def columns(table, rows=2, **options):
        path = tmp_path / "edges"
        if request.param == "parquet":
            pyarrow.parquet.write_table(pa.table(table), path, row_group_size=rows)
        else:
            pyarrow.feather.write_feather(pa.table(table), path, chunksize=rows)
        return Graph.read(path, **{"directed": True, **options})

    return columns


@pytest.mark.parametrize(
    ("ids", "spelled"),
    [
        (pa.array([-1, 0, 127], pa.int8()), ["-1", "0", "127"]),
        (pa.array([1, 2, 2**32 - 1], pa.uint32()), ["1", "2", "4294967295"]),
        (pa.array([1, 2**40, 2**64 - 1], pa.uint64()), ["1", str(2**40), str(2**64 - 1)]),
        (pa.array([1.0, 2.0, 2.5]), ["1", "2", "2.5"]),
        (pa.array([Decimal(n) for n in [1, -2, 10**30]]), ["1", "-2", str(10**30)]),
        (pa.array(["007", "7", "é x"], pa.large_string()), ["007", "7", "é x"]),
        (pa.array(["a", "b", "c"]).dictionary_encode(), ["a", "b", "c"]),
        (pa.array([b"a", b"b", b"\xff\x01"]), ["61", "62", "ff01"]),
    ],
)
def test_ids_of_any_type_are_spelled_as_text(columns, ids, spelled):
    graph = columns({"tags": [[1], [], None], "dst": ids.take([1, 2, 0]), "src": ids})
    assert arcs(graph) == set(zip(spelled, spelled[1:] + spelled[:1], strict=True))


@pytest.mark.parametrize(
    "kind", [pa.float64(), pa.float32(), pa.int32(), pa.decimal128(20, 2), pa.string()]
)
def test_a_null_weight_is_1(columns, kind):
    weights = pa.array([None, 3, None, 5]).cast(pa.int32()).cast(kind)
    graph = columns({"src": [0] * 4, "dst": [1, 2, 3, 4], "weight": weights}, weighted=True)
    assert first_steps(graph, "0") == pytest.approx(
        {"1": 0.1, "2": 0.3, "3": 0.1, "4": 0.5}, abs=0.01
    )
    assert "2 rows have no weight" in graph.notes[0]


@pytest.mark.parametrize(
    "times",
    [
        pa.array([2, 1, 3], pa.timestamp("ns")),
        pa.array([datetime(1969, 12, 31, second=n) for n in [2, 1, 3]], pa.timestamp("ms", "UTC")),
        pa.array([date(2024, 1, n) for n in [2, 1, 3]]),
        pa.array([0.2, 0.1, 0.3]),
        pa.array(["2024-01-02", "2024-01-01", "2024-01-03"]),
    ],
)
def test_times_and_labels_stay_with_their_rows(columns, times):
    labels = pa.array(["x", "y", "z"]).dictionary_encode()
    table = {"src": list("abb"), "dst": list("bcd"), "label": labels, "time": times}
    graph = columns(table, labels=True, times=True)
    walks = graph.corpus(starts="a", walks=20, temporal=True, show_labels=True)
    assert list(walks) == [["a", "x", "b", "z", "d"]] * 20


def test_a_fault_is_named_with_its_row(columns):
    ids = list(range(50_000))
    holed = [None if id in (40_000, 45_000) else id for id in ids]
    for rows in [7_000, 50_000]:
        for targets in [pa.array(holed), pa.array(holed).cast(pa.string()).dictionary_encode()]:
            with pytest.raises(ValueError, match="row 40001: an end of the edge is empty"):
                columns({"src": ids, "dst": targets}, rows)
    with pytest.raises(ValueError, match=r"row 2: the weight .* is negative"):
        columns({"src": [1, 2], "dst": [2, 3], "weight": [1, -1]}, weighted=True)
    with pytest.raises(ValueError, match="lists"):
        columns({"src": [1], "dst": [[2, 3]]})


@pytest.mark.parametrize("prefix", ["", "user_"])
def test_many_rows_give_the_graph_that_text_does(columns, tmp_path, prefix):
    random = np.random.default_rng(1)
    frame = pd.DataFrame(random.integers(0, 5000, (70_000, 2)), columns=["userId", "movieId"])
    frame = (prefix + frame.astype(str) if prefix else frame).assign(
        rating=random.random(70_000).astype("f4").astype("f8")
    )
    frame.to_csv(tmp_path / "edges.csv")
    for rows, options in [(9_000, {"weighted": True}), (70_000, {}), (30_000, {"bipartite": True})]:
        graph = columns(frame, rows, threads=3, **options)
        graph.save(tmp_path / "columns.cwg")
        Graph.read(tmp_path / "edges.csv", directed=True, **options).save(tmp_path / "text.cwg")
        assert (tmp_path / "columns.cwg").read_bytes() == (tmp_path / "text.cwg").read_bytes()


@pytest.mark.parametrize("version", ["1.0", "2.0"])
@pytest.mark.parametrize(
    "layout",
    [
        {},
        {"use_dictionary": False},
        {"dictionary_pagesize_limit": 2_000},
        {"use_dictionary": False, "column_encoding": "DELTA_BYTE_ARRAY"},
    ],
)
def test_strings_in_any_layout_of_pages_give_the_graph_that_text_does(tmp_path, version, layout):
    # A length of 128 bytes or more is not UTF-8, and so its page is checked string by string.
    ids = [f"é{n}" + "x" * (200 if n % 997 == 0 else n % 7) for n in range(3_000)]
    ends = np.random.default_rng(2).choice(ids, (2, 20_000))
    weights = [None if 100 < row < 900 or row % 5 == 0 else str(row + 1) for row in range(20_000)]
    required = [pa.field("src", pa.string(), nullable=False), ("dst", pa.string())]
    table = pa.table([*ends, weights], schema=pa.schema([*required, ("weight", pa.string())]))
    table.to_pandas().to_csv(tmp_path / "edges.csv", index=False)
    pages = {"data_page_size": 500, "write_batch_size": 64, "data_page_version": version}
    pyarrow.parquet.write_table(table, tmp_path / "edges.parquet", **pages, **layout)
    for name in ["edges.csv", "edges.parquet"]:
        Graph.read(tmp_path / name, weighted=True).save(tmp_path / f"{name}.cwg")
    stored = [path.read_bytes() for path in tmp_path.glob("*.cwg")]
    assert stored[0] == stored[1]


def test_a_workbook_gives_its_sheet_of_edges(tmp_path):
    def workbook(**sheets):
        with pd.ExcelWriter(tmp_path / "g.xlsx") as writer:
            for name, frame in sheets.items():
                frame.to_excel(writer, sheet_name=name, index=False)
        return tmp_path / "g.xlsx"

    days = pd.to_datetime(["2024-02-01", "2024-01-02", "2024-03-01"])
    timed = pd.DataFrame({"from": [1, 2, 2], "to": [2, 'a\t"b"', "#c"], "date": days})
    graph = Graph.read(workbook(Nodes=FRAME, Edges=timed), directed=True, times=True)
    assert sorted(graph.ids) == ["#c", "1", "2", 'a\t"b"']
    assert list(graph.corpus(starts="1", walks=9, temporal=True)) == [["1", "2", "#c"]] * 9
    assert Graph.read(workbook(Blank=pd.DataFrame(), Data=FRAME)).edge_count == len(ROWS)
    with pytest.raises(ValueError, match=r'"One", "Two".*`member`'):
        Graph.read(workbook(One=timed, Two=FRAME))
    assert Graph.read(tmp_path / "g.xlsx", member="two").edge_count == len(ROWS)
