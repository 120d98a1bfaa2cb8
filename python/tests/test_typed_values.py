"""Values of Parquet, Feather, Excel and frames mean what their types say."""

import random
import uuid
from datetime import date, datetime, timedelta, tzinfo
from decimal import Decimal

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from corowalk import Graph
from helpers import noted, rows_of


@pytest.fixture(params=["parquet", "feather", "frame"])
def graph_of(request, tmp_path):
    """The directed graph of Arrow's columns, with a weight and a time if they have one."""

    def graph_of(**columns):
        table, path = pa.table(columns), tmp_path / "g"
        weight, time = (name if name in columns else None for name in ("weight", "time"))
        if request.param == "frame":
            return Graph.from_edges(table, weights=weight, times=time, directed=True)
        (pq.write_table if request.param == "parquet" else pyarrow.feather.write_feather)(
            table, path
        )
        return Graph.read(path, weight_column=weight, time_column=time, directed=True)

    return graph_of


def test_a_uuid_has_its_dashes_even_if_its_bytes_are_text(graph_of):
    ids = [uuid.UUID(bytes=b"sixteen\nletters."), uuid.UUID(int=2**127 + 5)]
    column = pa.array([id.bytes for id in ids], pa.binary(16)).cast(pa.uuid())
    assert rows_of(graph_of(src=column[:1], dst=column[1:])) == [tuple(map(str, ids))]


def test_duckdbs_uuids_are_those_of_its_csv(tmp_path):
    query = duckdb.sql("select md5(i::text)::uuid src, md5('x')::uuid dst from range(9) t(i)")
    query.to_parquet(str(tmp_path / "g.parquet"))
    assert rows_of(Graph.read(tmp_path / "g.parquet", directed=True)) == sorted(
        (str(source), str(target)) for source, target in query.fetchall()
    )


def test_binary_ids_are_all_text_or_all_hex(tmp_path):
    def read(sources, targets):
        pq.write_table(pa.table({"src": sources, "dst": targets}), tmp_path / "g")
        return rows_of(Graph.read(tmp_path / "g", directed=True))

    assert read([b"a", b"b"], [b"b", b"c"]) == [("a", "b"), ("b", "c")]
    assert read([b"a", b"b"], [b"b", b"\xff"]) == [("61", "62"), ("62", "ff")]
    with pytest.raises(ValueError, match=r"row 3001: .* cast it"):
        read([b"a"] * 3001, [b"b"] * 3000 + [b"\xff"])


@pytest.mark.parametrize("kind", [pa.decimal32(6, 3), pa.decimal128(20, 3), pa.decimal256(50, 3)])
def test_a_decimal_is_the_id_of_its_number(graph_of, kind):
    numbers = pa.array([Decimal("2.000"), Decimal("-0.050"), Decimal("100.000")], kind)
    graph = graph_of(src=numbers, dst=[100, 2, 7], weight=pa.array([Decimal("1.125")] * 3, kind))
    assert rows_of(graph) == [("-0.05", "2", 1.125), ("100", "7", 1.125), ("2", "100", 1.125)]
    assert len(graph) == 4


@pytest.mark.parametrize(
    "ids", [pa.array([2.0**53, 1]), pa.array([1e19, 0.5]), pa.array([2.0**24, 1], pa.float32())]
)
def test_floats_too_large_to_be_exact_ids_get_a_note(graph_of, ids):
    assert noted(graph_of(src=ids, dst=[1, 2]), f"{int(ids[0].as_py())} .*may have merged")
    assert graph_of(src=[2.0**52, -0.0], dst=[0, 2**52]).notes == ()


def test_large_floats_in_a_list_get_the_note_too():
    assert noted(Graph.from_edges([(2.0**60, "a")]), "may have merged")


@pytest.mark.parametrize("kind", [pa.duration("ns"), pa.timestamp("ns"), pa.time64("ns")])
def test_times_keep_their_nanoseconds(graph_of, kind):
    graph = graph_of(src=list("abb"), dst=list("bcd"), time=pa.array([2, 1, 3]).cast(kind))
    assert list(graph.corpus(starts="a", walks=20, temporal=True)) == [["a", "b", "d"]] * 20


def test_int96_keeps_its_nanoseconds_and_its_range(tmp_path):
    far = pa.array([datetime(year, 1, 1) for year in (2024, 1000, 9999)])
    for times in [pa.array([2, 1, 3], pa.timestamp("ns")), far]:
        table = pa.table({"src": list("abb"), "dst": list("bcd"), "time": times})
        pq.write_table(table, tmp_path / "g", use_deprecated_int96_timestamps=True)
        found = Graph.read(tmp_path / "g", times=True, directed=True).edges(data=True)["time"]
        assert sorted(found) == sorted(times.to_numpy())


class SetBack(tzinfo):
    """A zone in the hour that it repeats."""

    def utcoffset(self, time):
        return timedelta(hours=1 if time.fold else 2)


ZONE = SetBack()
TIMES = {
    "polars durations": (
        pl.Series([2, 1, 3], dtype=pl.Duration("ns")),
        np.array([2, 1, 3], "m8[ns]"),
    ),
    "zoned": (
        [datetime(2024, 10, 27, 2, m, tzinfo=ZONE, fold=f) for m, f in [(40, 0), (9, 0), (20, 1)]],
        np.array(["2024-10-27T00:40", "2024-10-27T00:09", "2024-10-27T01:20"], "M8[s]"),
    ),
    "ISO text": (
        pd.Series(["2024-01-02", "2024-01-02T00:30+01:00", "2024-01-02 00:00:00.5"]),
        np.array(["2024-01-02", "2024-01-01T23:30", "2024-01-02T00:00:00.5"], "M8[ms]"),
    ),
    "dates": (
        [date(2024, 1, n) for n in (2, 1, 3)],
        np.array([1, 0, 2]) + np.datetime64("2024-01-01"),
    ),
    "integers": ([20, -1, 2**62], [20, -1, 2**62]),
    "short floats": ([0.25, -1, 7.5], [0.25, -1, 7.5]),
    "long floats": ([-1 / 3, -np.inf, 1e300], [-1 / 3, -np.inf, 1e300]),
    "decimals": ([Decimal("0.2"), 0, Decimal("1.5")], [0.2, 0, 1.5]),
}


@pytest.mark.parametrize("kind", TIMES)
def test_times_are_walked_in_order_and_come_back_as_given(kind, tmp_path):
    times, expected = TIMES[kind]
    graph = Graph.from_edges(list("abb"), list("bcd"), times=times, directed=True)
    graph.save(tmp_path / "g.cwg")
    for one in [graph, Graph.load(tmp_path / "g.cwg")]:
        assert list(one.corpus(starts="a", walks=20, temporal=True)) == [["a", "b", "d"]] * 20
        columns = one.edges(data=True)
        assert np.array_equal(columns["time"][columns["target"].argsort()], expected)


def test_duckdbs_sums_are_weights():
    rows = "(values ('a', 'b', 2, 0.5), ('a', 'b', 3, 0.25)) t(src, dst, n, share)"
    for column, total in [("n", 5), ("share", 0.75)]:
        query = duckdb.sql(f"select src, dst, sum({column}) w from {rows} group by all")
        assert rows_of(Graph.from_edges(query, weights="w", directed=True)) == [("a", "b", total)]


def test_columns_of_every_other_type_are_passed_over(tmp_path):
    rows = range(1500)
    table = pa.table(
        {
            "tags": [["x"] * (row % 3) for row in rows],
            "kind": pa.array([str(row % 7) for row in rows]).dictionary_encode(),
            "views": pa.array(["a long text for a view"] * len(rows), pa.string_view()),
            "dst": pa.array([f"v{row + 1}" for row in rows]).dictionary_encode(),
            "nothing": pa.nulls(len(rows)),
            "point": [{"x": row, "more": {"y": None}} for row in rows],
            "pairs": pa.array([[("k", 1)]] * len(rows), pa.map_(pa.string(), pa.int8())),
            "vector": pa.array([[0.5, 1]] * len(rows), pa.list_(pa.float32(), 2)),
            "src": [f"v{row}" for row in rows],
        }
    )
    pq.write_table(table, tmp_path / "parquet", row_group_size=400)
    pyarrow.feather.write_feather(table, tmp_path / "feather", chunksize=400)
    wide = pl.from_arrow(table).with_columns(wide=pl.lit(2**100, pl.Int128))
    wide.write_ipc_stream(tmp_path / "stream")
    for path in tmp_path.iterdir():
        expected = sorted((f"v{row}", f"v{row + 1}") for row in rows)
        assert rows_of(Graph.read(path, directed=True)) == expected


def test_a_field_of_a_struct_is_a_column(tmp_path):
    strict = pa.struct(
        [pa.field("w", pa.int64(), nullable=False), ("to", pa.struct([("id", "i4")]))]
    )
    inner = pa.array([{"w": 3, "to": {"id": 8}}, None], strict)
    pq.write_table(pa.table({"src": [1, 2], "dst": [2, 3], "e": inner}), tmp_path / "g")
    graph = Graph.read(tmp_path / "g", weight_column="e.w", directed=True)
    assert rows_of(graph) == [("1", "2", 3), ("2", "3", 1)]
    with pytest.raises(ValueError, match="row 2: an end of the edge is empty"):
        Graph.read(tmp_path / "g", target_column="e.to.id")


@pytest.fixture(params=["openpyxl", "xlsxwriter"])
def sheet(request, tmp_path):
    """Writes the rows under a header, and reads them as a weighted, directed graph."""

    def sheet(*rows, header=("source", "target", "weight", "remark"), **options):
        path = tmp_path / "g.xlsx"
        if request.param == "openpyxl":
            book = openpyxl.Workbook()
            for row in [header, *rows]:
                book.active.append(row)
            book.save(path)
        else:
            with xlsxwriter.Workbook(path) as book:
                page = book.add_worksheet()
                for number, row in enumerate([header, *rows]):
                    page.write_row(number, 0, row)
                    for column in (at for at, cell in enumerate(row) if str(cell)[-1:] in "!A"):
                        page.write_formula(number, column, "=X1", None, row[column])
        return Graph.read(path, weighted=True, directed=True, **options)

    return sheet


@pytest.mark.parametrize("options", [{}, {"decimal": "comma"}])
def test_text_in_a_sheet_does_not_change_its_numbers(sheet, options):
    graph = sheet(("a", "b", "1,5"), ("a", 1.125, 1.125), ("a", "d", 2.5), **options)
    assert rows_of(graph) == [("a", "1.125", 1.125), ("a", "b", 1.5), ("a", "d", 2.5)]
    with pytest.raises(ValueError, match="make all of them numbers"):
        sheet(("a", 0, "1,5"), ("b", 1.125, 0), header=(None, "a", "b"), **options)


def test_an_error_cell_is_no_vertex(sheet):
    with pytest.raises(ValueError, match="row 3: a cell holds the error #N/A"):
        sheet(("a", "b", 1), ("c", "#N/A", 1))
    with pytest.raises(ValueError, match="row 2: a cell holds the error #DIV/0!"):
        sheet(("a", "b", "#DIV/0!"))
    graph = sheet(("a", "b", "#N/A", "#REF!"))
    assert rows_of(graph) == [("a", "b", 1)]
    assert noted(graph, "1 row has no weight")


def test_a_formula_that_was_never_calculated_is_refused_where_it_is_used(sheet):
    with pytest.raises(ValueError, match="row 3: a formula was never calculated"):
        sheet(("a", "b", 2), ("b", "c", "=C2*2"))
    with pytest.raises(ValueError, match="row 2: a formula was never calculated"):
        sheet(("a", 0, "=1+1"), ("b", 1, 0), header=(None, "a", "b"))
    assert rows_of(sheet(("a", "b", 2, "=C2*2"))) == [("a", "b", 2)]


def test_a_hashtag_in_a_sheet_is_an_id(sheet):
    graph = sheet(("#tag", "b", 1), ("%c", "two\nlines", 2), ("# a remark",))
    assert rows_of(graph) == [("#tag", "b", 1), ("%c", "two\nlines", 2)]
    assert noted(graph, "line 4: skipped 1 line")


def test_a_long_sheet_is_read_to_its_end(sheet):
    draw = random.Random(1)
    rows = [(f"v{row}", f"v{draw.randrange(99)}", row + 1) for row in range(1500)]
    assert rows_of(sheet(*rows)) == sorted(rows)
    assert noted(sheet((4111111111111111, 2, 1)), "may have merged")


@pytest.mark.parametrize("longest", [1, 64, 65, 5000])
@pytest.mark.parametrize("use_dictionary", [True, False])
def test_short_and_long_strings_are_the_same_ids(longest, use_dictionary, tmp_path):
    sources = ["é" * (longest // 2) + "x" * (longest % 2), *map(str, range(40_000))]
    table = pa.table({"source": sources, "target": sources[1:] + sources[:1]})
    path = tmp_path / "g.parquet"
    pq.write_table(table, path, use_dictionary=use_dictionary, dictionary_pagesize_limit=20_000)
    expected = sorted(zip(*table.to_pydict().values(), strict=True))
    assert rows_of(Graph.read(path, directed=True)) == expected
