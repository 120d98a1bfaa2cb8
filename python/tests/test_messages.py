"""Messages name Python's keywords, and the command's still name its flags."""

import re
import subprocess

import pytest
from corowalk import Graph
from helpers import COMMAND


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda graph: graph.walks(weighted=True), "`weights`, or read it with `weighted=True`"),
        (lambda graph: graph.walks(temporal=True), "`times`, or read it with `times=True`"),
        (lambda graph: graph.walks(edge_path="x"), "`labels`, or read it with `labels=True`"),
        (lambda graph: graph.walks(metapath="A,B"), "give `vertex_types`"),
        (lambda graph: graph.walks(stop=0), "give `steps`"),
        (lambda graph: graph.write_walks("walks.npy", stop=0.5), "give `steps`"),
        (lambda graph: graph.walks(presample=True, p=2, sampler="its"), "leave `presample"),
        (lambda _: Graph.from_edges([("\n", "a")]).write_walks("w"), '`output_format="jsonl"`'),
        (lambda _: Graph.read("edges", weight_column="km"), '`weight_column` is "km"'),
        (lambda _: Graph.read("edges", encoding="klingon"), "give `encoding` a name"),
    ],
)
def test_an_error_names_the_keyword(karate, call, advice, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "edges").write_text("a b\n")
    with pytest.raises(ValueError, match=re.escape(advice)) as error:
        call(karate)
    assert "--" not in str(error.value)


def test_a_note_names_the_keyword_in_python_and_the_flag_in_the_command(tmp_path):
    path = tmp_path / "edges --weighted.txt"
    path.write_text("a b 2\nb c 3\nb a 4\n")
    notes = " ".join(Graph.read(path).notes)
    printed = subprocess.run([COMMAND, "info", path], capture_output=True, text=True).stderr
    for name in ["weighted", "multigraph"]:
        assert f"; `{name}=True`" in notes
        assert f"; --{name}" in printed
    assert str(path) in notes
