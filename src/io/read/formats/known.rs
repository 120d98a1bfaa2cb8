//! Lists every format that is recognised, with its signature and its reader.
//!
//! Formats that are not read are listed too. Otherwise they would be parsed as an edge list, and
//! give a wrong graph or a puzzling error in place of advice on converting them.

use super::opening::Opening;
use super::{adjacency_list, dimacs, edge_list, gml, json, matrix_market, metis, pajek, xml_graph};
use crate::Result;
use crate::io::read::source::Source;
use crate::io::read::text::Text;
use crate::io::read::{Format, ReadContext};

pub(super) struct Known {
    /// The format's name in messages. It completes "the file is".
    pub(super) title: &'static str,
    /// `None` for a format that is recognised and never read.
    pub(super) format: Option<Format>,
    pub(super) mark: Mark,
    /// These count only if no format's mark is found.
    pub(super) extensions: &'static str,
    /// Whether an extension counts even for text that looks like an edge list.
    pub(super) name_decides: bool,
    pub(super) may_be_zip: bool,
    pub(super) reader: Reader,
}

/// A test for a format's signature, in the first bytes or in the first lines.
pub(super) enum Mark {
    Bytes(fn(&[u8]) -> bool),
    Text(fn(&Opening) -> bool),
    None,
}

pub(super) enum Reader {
    /// Takes blocks of whole lines.
    Lines(fn(&mut Text, &mut ReadContext) -> Result<()>),
    /// Takes text that may be one long line.
    Document(fn(&mut Text, &mut ReadContext) -> Result<()>),
    Bytes(fn(Source, &mut ReadContext) -> Result<()>),
    /// The loader takes the files out.
    Archive,
    /// The format is not read. The text says how to convert it.
    Refused(&'static str),
}

const fn refused(
    title: &'static str,
    extensions: &'static str,
    mark: Mark,
    advice: &'static str,
) -> Known {
    let reader = Reader::Refused(advice);
    Known { title, format: None, mark, extensions, name_decides: false, may_be_zip: false, reader }
}

const fn read(
    title: &'static str,
    format: Format,
    extensions: &'static str,
    mark: Mark,
    reader: Reader,
) -> Known {
    Known { format: Some(format), reader, ..refused(title, extensions, mark, "") }
}

impl Known {
    const fn by_name(self) -> Self {
        Self { name_decides: true, ..self }
    }

    const fn zipped(self) -> Self {
        Self { may_be_zip: true, ..self }
    }
}

macro_rules! starts {
    ($($mark:literal),+) => { Mark::Bytes(|start| $(start.starts_with($mark))||+) };
}

macro_rules! gated {
    ($feature:literal, $reader:expr) => {{
        #[cfg(feature = $feature)]
        let reader = $reader;
        #[cfg(not(feature = $feature))]
        let reader = Reader::Refused(concat!("build corowalk with the feature `", $feature, "`"));
        reader
    }};
}

fn holds(start: &[u8], text: &[u8]) -> bool {
    memchr::memmem::find(start, text).is_some()
}

/// A zip file shows the name of its first member.
fn is_zip_of(start: &[u8], names: &[&str]) -> bool {
    start.starts_with(b"PK\x03\x04")
        && names
            .iter()
            .any(|name| start.get(30..).is_some_and(|at| at.starts_with(name.as_bytes())))
}

fn is_npz(start: &[u8]) -> bool {
    let length = start.get(26).map_or(0, |&length| usize::from(length));
    start.starts_with(b"PK\x03\x04")
        && start.get(30..30 + length).is_some_and(|name| name.ends_with(b".npy"))
}

fn is_pickle(start: &[u8]) -> bool {
    // Protocols 0 and 1 have no mark, but start with a list, a dictionary or an object.
    let openings: [&[u8]; 6] =
        [b"(lp0\n", b"(dp0\n", b"]q\0", b"}q\0", b"ccopy_reg\n", b"cigraph\n"];
    matches!(start, [0x80, 2..=5, ..]) || openings.iter().any(|opening| start.starts_with(opening))
}

fn is_tar(start: &[u8]) -> bool {
    matches!(start.get(257..263), Some(b"ustar\0" | b"ustar ")) && start.contains(&0)
}

const VIA_GEPHI: &str = "open it in Gephi, and export it as GraphML or CSV";
const VIA_PANDAS: &str = "load it with pandas, and save the edges with to_parquet or to_csv";
const AS_CSV: &str = "save the edges as CSV";
const NO_GRAPH: &str = "check that it is the right file";
const WORKBOOK_PARTS: &[&str] = &["[Content_Types].xml", "_rels/", "docProps/", "xl/"];

use Mark::{Bytes, Text as Shows};
use Reader::{Document, Lines};

/// Of two marks that fit, the earlier wins.
#[rustfmt::skip]
pub(super) static KNOWN: &[Known] = &[
    read("an edge list", Format::EdgeList, "", Mark::None, Lines(edge_list::read)),
    // The reader of edge lists finds these, since it must know the separator.
    read("an adjacency matrix", Format::AdjacencyMatrix, "", Mark::None, Lines(edge_list::read)),
    refused("a Git LFS pointer", "", Shows(|text| text.is_lfs_pointer()),
        "the data is still on the server, so run `git lfs pull`"),
    refused("a multiline adjacency list of networkx", "", Shows(|text| text.is_multiline_adjacency_list()),
        "load it with networkx.read_multiline_adjlist, and save it with write_edgelist"),
    read("an adjacency list", Format::AdjacencyList, "adjlist adj",
        Shows(|text| text.is_networkx_adjacency_list()), Lines(adjacency_list::read)).by_name(),
    read("Matrix Market", Format::MatrixMarket, "mtx", Shows(|text| text.is_matrix_market()),
        Lines(matrix_market::read)).by_name(),
    read("METIS", Format::Metis, "graph metis chaco", Mark::None, Lines(metis::read)).by_name(),
    read("DIMACS", Format::Dimacs, "gr dimacs col clq", Shows(|text| text.is_dimacs()),
        Lines(dimacs::read)).by_name(),
    read("GML", Format::Gml, "gml", Shows(|text| text.is_gml()), Lines(gml::read)).by_name(),
    read("GraphML", Format::GraphMl, "graphml", Shows(|text| text.has_root(&["graphml"])),
        Document(xml_graph::read)).by_name(),
    read("GEXF", Format::Gexf, "gexf", Shows(|text| text.has_root(&["gexf"])), Document(xml_graph::read)),
    read("N-Triples", Format::NTriples, "nt nq", Shows(|text| text.is_n_triples()),
        gated!("rdf", Lines(super::rdf::read_lines))),
    read("Turtle", Format::Turtle, "ttl trig n3", Shows(|text| text.is_turtle()),
        gated!("rdf", Document(super::rdf::read_turtle))),
    read("JSON Lines", Format::JsonLines, "jsonl ndjson", Shows(|text| text.is_json_lines()),
        Lines(json::read_lines)),
    read("JSON", Format::Json, "json cyjs", Shows(|text| text.is_json()), Document(json::read)),
    read("Pajek", Format::Pajek, "", Shows(|text| text.is_pajek()), Lines(pajek::read)),
    read("SIF", Format::Sif, "sif", Mark::None, Lines(adjacency_list::read_sif)).by_name(),

    refused("an HTML page", "html htm", Shows(|text| text.is_html()),
        "if a download gave it, fetch the raw file; if it holds a table, save that as CSV"),
    refused("an SVG picture", "svg", Shows(|text| text.has_root(&["svg"])), "export the graph as GraphML or CSV"),
    refused("RDF/XML", "rdf owl", Shows(|text| text.has_root(&["RDF"])),
        "convert it with `rapper -o ntriples` or `riot --output=nt`"),
    refused("XML, but neither GraphML nor GEXF", "xml xgmml", Shows(|text| text.is_xml()),
        "export the graph as GraphML or CSV"),
    refused("UCINET DL", "dl", Shows(|text| text.is_ucinet()),
        "load it with igraph's Graph.Read_DL, and save it with write_graphml"),
    refused("Graphviz DOT", "dot gv", Shows(|text| text.is_dot()), "convert it with `gv2gml`"),
    refused("GDF", "gdf", Shows(|text| text.opens_with(&["nodedef>", "edgedef>"])), VIA_GEPHI),
    refused("Netdraw VNA", "vna", Shows(|text| text.opens_with(&["*node data", "*node properties", "*tie data"])), VIA_GEPHI),
    refused("Tulip TLP", "tlp", Shows(|text| text.opens_with(&["(tlp "])), VIA_GEPHI),
    refused("a LEDA graph", "gw lgr leda", Shows(|text| text.opens_with(&["leda.graph"])),
        "load it with networkx.read_leda, and save it with write_edgelist"),
    refused("GraphStream DGS", "dgs", Shows(|text| text.opens_with(&["dgs003", "dgs004"])), "export the graph as GraphML"),
    refused("graph6 or sparse6", "g6 s6", Shows(|text| text.opens_with(&[">>graph6<<", ">>sparse6<<", ">>digraph6<<"])),
        "load it with networkx.read_graph6 or read_sparse6, and save it with write_edgelist"),
    refused("a Harwell-Boeing matrix", "hb rb rua rsa", Shows(|text| text.is_harwell_boeing()),
        "load it with scipy.io.hb_read, and save it with mmwrite"),
    refused("LaTeX", "tex", Shows(|text| text.opens_with(&["\\begin{", "\\documentclass"])), AS_CSV),
    refused("a Markdown table", "", Shows(|text| text.is_markdown_table()), AS_CSV),
    refused("networkx's network text", "", Shows(|text| text.opens_with(&["╙── ", "╟── ", "+-- "])),
        "save the graph with write_edgelist"),
    refused("YAML", "yaml yml", Mark::None, AS_CSV),
    refused("an LGL file", "lgl", Shows(|text| text.is_lgl()),
        "load it with igraph's Graph.Read_Lgl, and save it with write_ncol").by_name(),
    refused("in the Trivial Graph Format (TGF)", "tgf", Shows(|text| text.is_tgf()), VIA_GEPHI).by_name(),

    read("a stored graph", Format::Stored, "", Mark::None, Reader::Refused("give it alone")),
    read("Parquet", Format::Parquet, "parquet pq",
        Bytes(|start| start.starts_with(b"PAR1") && start.get(4).is_some_and(|&next| next < b' ' && next != b'\t')),
        gated!("parquet", Reader::Bytes(super::parquet::read))),
    read("Feather", Format::Feather, "feather arrow arrows ipc", starts!(b"ARROW1\0\0", b"\xff\xff\xff\xff"),
        gated!("feather", Reader::Bytes(super::feather::read))),
    refused("an OpenDocument or binary Excel workbook", "ods xlsb",
        Bytes(|start| is_zip_of(start, &["mimetype"]) && holds(start, b"opendocument")), "save it as xlsx or CSV").zipped(),
    read("an Excel workbook", Format::Excel, "xlsx xlsm", Bytes(|start| is_zip_of(start, WORKBOOK_PARTS)),
        gated!("excel", Reader::Bytes(super::excel::read))).zipped(),
    refused("a NumPy or SciPy .npz archive", "npz", Bytes(is_npz),
        "load it with scipy.sparse.load_npz, and save it with scipy.io.mmwrite").zipped(),
    refused("a PyTorch pickle", "pt pth", Bytes(|start| start.starts_with(b"PK\x03\x04") && holds(start, b"/data.pkl")),
        "load it in Python, and save edge_index.T with numpy.savetxt and fmt=\"%d\"").zipped(),
    refused("a Gephi project", "gephi", Bytes(|start| is_zip_of(start, &["Project_xml"])), VIA_GEPHI).zipped(),
    Known { reader: gated!("archives", Reader::Archive), ..refused("a zip archive", "", starts!(b"PK\x03\x04", b"PK\x05\x06"), "") },
    Known { reader: gated!("archives", Reader::Archive), ..refused("a tar archive", "tar", Bytes(is_tar), "") },
    refused("a 7z or RAR archive", "", starts!(b"7z\xbc\xaf", b"Rar!\x1a"), "unpack it"),
    refused("compressed with LZ4 or Snappy", "lz4 snappy sz", starts!(b"\x04\x22\x4d\x18", b"\xff\x06\0\0sNaPpY"),
        "decompress it, or write it with gzip or zstd"),
    refused("an Excel 97 workbook, or one with a password", "xls", starts!(b"\xd0\xcf\x11\xe0"), "save it as xlsx or CSV"),
    refused("Feather of version 1", "", starts!(b"FEA1\0"), VIA_PANDAS),
    refused("a NumPy array", "npy", starts!(b"\x93NUMPY"), "save the edges with numpy.savetxt and fmt=\"%d\""),
    refused("a MATLAB .mat file", "mat", starts!(b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"),
        "load it with scipy.io.loadmat, and save the matrix with scipy.io.mmwrite"),
    refused("a Python pickle", "pkl pickle gpickle", Bytes(is_pickle), "load it in Python, and save the edges as CSV"),
    refused("an SQLite database", "sqlite sqlite3", starts!(b"SQLite format 3\0"),
        "export the edges with `sqlite3 -csv -header FILE 'select * from edges'`"),
    refused("a graph-tool file", "gt", starts!(b"\xe2\x9b\xbe gt"), "load it with graph-tool, and save it as GraphML"),
    refused("a NetworKit binary graph", "nkbg", starts!(b"nkbg00"), "load it with NetworKit, and save it as an edge list"),
    refused("HDF5", "h5 hdf5 h5ad", starts!(b"\x89HDF"), VIA_PANDAS),
    refused("ORC", "orc", Bytes(|start| start.starts_with(b"ORC") && start.contains(&0)), VIA_PANDAS),
    refused("Avro", "avro", starts!(b"Obj\x01"), "load it with polars, and save it with write_parquet"),
    refused("a Stata file", "dta", starts!(b"<stata_dta>", b"\x72\x02\x01\0", b"\x73\x02\x01\0"), VIA_PANDAS),
    refused("an R data file", "rds rda rdata", starts!(b"X\n\0\0", b"RDX2\n", b"RDX3\n"), "load it in R, and save the edges with write.csv"),
    refused("a picture or a PDF", "", starts!(b"\x89PNG", b"\xff\xd8\xff", b"GIF89a", b"%PDF-"), NO_GRAPH),
    refused("UTF-32", "", starts!(b"\xff\xfe\0\0", b"\0\0\xfe\xff"), "save it as UTF-8"),
];
