"""What an input says of its own structure is believed, and damage to it is refused."""

import io
import os
import random
import tarfile
import zipfile

import deltalake
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
from corowalk import Graph
from helpers import noted, rows_of, run_python
from pyiceberg.catalog.sql import SqlCatalog

OLD, NEW = pa.table({"src": ["a"], "dst": ["b"]}), pa.table({"src": ["c"], "dst": ["d"]})


def archived(folder):
    with tarfile.open(path := folder.with_suffix(".tar"), "w") as archive:
        archive.add(folder, folder.name)
    return path


def test_a_delta_lake_table_is_refused_with_the_way_to_a_snapshot(tmp_path):
    table = tmp_path / "lake" / "edges"
    for rows in [OLD, NEW]:
        deltalake.write_deltalake(table, rows, mode="overwrite", partition_by="src")
    first, *others = sorted(table.glob("*/*.parquet"))
    for path, parts in [(table, None), (table.parent, None), (first.parent, None), (first, others)]:
        with pytest.raises(ValueError, match=r"Delta Lake .*deleted.*DeltaTable\(path\)"):
            Graph.read(path, parts=parts)
    with pytest.raises(ValueError, match="Delta Lake"):
        Graph.read(archived(table))
    deltalake.DeltaTable(table).to_pandas().to_parquet(tmp_path / "snapshot")
    assert rows_of(Graph.read(tmp_path / "snapshot", directed=True)) == [("c", "d")]


def test_an_iceberg_table_is_refused_with_the_way_to_a_snapshot(tmp_path):
    catalog = SqlCatalog("c", uri="sqlite:///:memory:", warehouse=tmp_path.as_uri())
    catalog.create_namespace("n")
    table = catalog.create_table("n.edges", OLD.schema)
    table.append(OLD)
    table.overwrite(NEW)
    (data,) = tmp_path.glob("*/edges/data")
    for path in [data, data.parent, archived(data.parent)]:
        with pytest.raises(ValueError, match=r"Iceberg .*table\.scan\(\)"):
            Graph.read(path)
    table.scan().to_pandas().to_parquet(tmp_path / "snapshot")
    assert rows_of(Graph.read(tmp_path / "snapshot", directed=True)) == [("c", "d")]


def test_a_table_of_citations_is_no_document(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "g.zip", "w") as archive:
        archive.writestr("citations.csv", "citing,cited\n1,2\n")
        archive.writestr("CITATION.cff", "title: papers")
    graph = Graph.read(path)
    assert rows_of(graph) == [("1", "2")]
    assert noted(graph, 'left out "CITATION.cff"')
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("authors.csv", "paper,author\n1,7\n")
    with pytest.raises(ValueError, match=r'"authors.csv", "citations.csv"; name one'):
        Graph.read(path)


@pytest.mark.parametrize("link", [os.link, lambda target, path: os.symlink("../.x/edges", path)])
def test_a_linked_part_of_a_tar_is_read(link, tmp_path):
    for name, text in [("g/.x/edges", "b c\n"), ("g/parts/part-0", "a b\n")]:
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(text)
    link(tmp_path / "g/.x/edges", tmp_path / "g/parts/part-1")
    assert rows_of(Graph.read(archived(tmp_path / "g"), directed=True)) == [("a", "b"), ("b", "c")]
    os.symlink(tmp_path / "g/.x/edges", tmp_path / "g/parts/part-2")
    with pytest.raises(ValueError, match=r'part-2" is no file, and no link to one in the archive'):
        Graph.read(archived(tmp_path / "g"))


def workbook(path, hidden=(), **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name.replace("_", " "))
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_the_one_visible_table_of_a_workbook_is_read_with_a_note(tmp_path):
    table, old = [("source", "target"), ("a", "b")], [("source", "target"), ("x", "y")]
    prose, facts = [("Who knows whom",), ("Made by hand",)], [("Author", "A"), ("Year", 2024)]
    for others in [{"Read_me": prose}, {"Read_me": facts}, {"About_the_links": prose}]:
        graph = Graph.read(workbook(tmp_path / "g.xlsx", **others, Data=table), directed=True)
        assert rows_of(graph) == [("a", "b")]
        assert noted(graph, 'the sheet "Data" was read')
    path = workbook(tmp_path / "g.xlsx", ["Edges"], Edges=old, Data=table)
    assert rows_of(Graph.read(path, directed=True)) == [("a", "b")]
    assert rows_of(Graph.read(path, directed=True, member="edges")) == [("x", "y")]
    with pytest.raises(ValueError, match=r'"Edges", "Read me".*`member`'):
        Graph.read(workbook(tmp_path / "g.xlsx", ["Edges"], Edges=old, Read_me=prose))


def nested(depth):
    kind = pa.int8()
    for _ in range(depth):
        kind = pa.struct([("f", kind)])
    return OLD.append_column("deep", pa.nulls(1, kind))


def write_document(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr("word/document.xml", "<document/>")


@pytest.mark.parametrize(
    ("write", "options", "message"),
    [
        (pd.DataFrame(index=range(3)).to_feather, {}, "has no columns"),
        (pd.DataFrame(index=range(3)).to_parquet, {}, "has no columns"),
        (pd.DataFrame({"a": [1]}).to_feather, {}, "has one column"),
        (OLD[:0].to_pandas().to_parquet, {}, "has no vertices"),
        (lambda path: pq.write_table(nested(2500), path, store_schema=False), {}, "nest deeper"),
        (OLD.to_pandas().to_csv, {"format": "parquet"}, "is not Parquet; check `format`"),
        (write_document, {}, "no xlsx workbook"),
        (lambda path: openpyxl.Workbook().save(path), {}, "has no edges"),
    ],
)
def test_a_sound_file_that_is_no_graph_is_not_called_damaged(write, options, message, tmp_path):
    write(tmp_path / "g")
    with pytest.raises(ValueError, match=message) as error:
        Graph.read(tmp_path / "g", **options)
    assert "damaged" not in str(error.value).removeprefix(str(tmp_path))


def test_a_schema_may_nest_to_its_limit(tmp_path):
    pq.write_table(nested(63), tmp_path / "g", store_schema=False)
    assert Graph.read(tmp_path / "g").edge_count == 1


def test_a_flipped_bit_in_a_page_fails_its_checksum(tmp_path):
    draw, path = random.Random(1), tmp_path / "g"
    table = pa.table({end: [draw.randrange(999) for _ in range(500)] for end in ("src", "dst")})
    pq.write_table(table, path, compression=None, write_page_checksum=True)
    sound, expected = path.read_bytes(), rows_of(Graph.read(path))
    pages, refused = len(sound) - pq.read_metadata(path).serialized_size, 0
    for _ in range(200):
        damaged = bytearray(sound)
        damaged[draw.randrange(4, pages)] ^= 1 << draw.randrange(8)
        path.write_bytes(damaged)
        try:
            assert rows_of(Graph.read(path, threads=1)) == expected
        except ValueError:
            refused += 1
    assert refused > 180


READ_UNDER_A_CAP = """
    import resource, sys, pathlib
    from corowalk import Graph
    Graph.read(sys.argv[1], threads=1)
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + int(sys.argv[2]), resource.RLIM_INFINITY))
    for path in pathlib.Path(sys.argv[3]).iterdir():
        try:
            print(Graph.read(path, threads=1).edge_count)
        except ValueError:
            print("refused")
"""
needs_linux = pytest.mark.skipif(not os.path.exists("/proc/self/statm"), reason="needs Linux")


def outcomes_under_a_cap(files, folder, cap):
    """A graph or a refusal for each file. Anything else, such as a lack of memory, fails."""
    (folder / "files").mkdir()
    for number, content in enumerate(files):
        (folder / "files" / str(number)).write_bytes(content)
    pq.write_table(OLD, folder / "sound")
    return run_python(READ_UNDER_A_CAP, folder / "sound", cap, folder / "files").split()


def written(write, table, **options):
    write(table, sink := io.BytesIO(), **options)
    return sink.getvalue()


@needs_linux
@pytest.mark.parametrize("layout", ["DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY", "lz4", "views"])
def test_a_false_length_never_asks_for_gigabytes(layout, tmp_path):
    ids = [f"a long name for vertex {row}" for row in range(4)]
    table = pa.table({"src": ids, "dst": range(4)})
    if layout.startswith("DELTA"):
        options = {"use_dictionary": False, "column_encoding": {"src": layout}}
        sound = written(pq.write_table, table, compression=None, store_schema=False, **options)
        lengths = [b"\xff\xff\xff\xff\x07", b"\xfe\xff\xff\xff\x0f"]
    else:
        table = table.cast(pa.schema({"src": pa.string_view(), "dst": pa.int64()}))
        compression = "lz4" if layout == "lz4" else "uncompressed"
        sound = written(pyarrow.feather.write_feather, table, compression=compression)
        lengths = [b"\x7f"]
    files = [
        sound[:at] + big + sound[at + len(big) :] for at in range(len(sound)) for big in lengths
    ]
    outcomes = outcomes_under_a_cap(files, tmp_path, 2**28)
    assert len(outcomes) == len(files) > outcomes.count("refused") > 100


@needs_linux
def test_columns_that_are_not_used_are_not_loaded(tmp_path):
    blobs = pa.array([row.to_bytes(2, "big") * 50_000 for row in range(1000)])
    table = pa.table({"buyer": range(1000), "seller": range(1, 1001), "picture": blobs})
    files = [written(pq.write_table, table), written(pyarrow.feather.write_feather, table)]
    files.append(written(pyarrow.feather.write_feather, table, compression="uncompressed"))
    assert outcomes_under_a_cap(files, tmp_path, 40 * 2**20) == ["1000"] * 3
