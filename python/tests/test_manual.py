"""The examples, and the code in the manual."""

import re
import runpy
import sys

import corowalk
import pytest
from helpers import ROOT


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run_example(monkeypatch, capsys):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *arguments])
        runpy.run_path(f"examples/{name}", run_name="__main__")
        return capsys.readouterr().out

    return run


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_code_of_a_page_runs(page):
    blocks = re.findall(r"^```python\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)
    names = {}
    exec("\n".join(blocks), names)
    assert "Alder" in names["model"].wv


@pytest.mark.parametrize("options", [corowalk.WalkOptions, corowalk.ReadOptions])
def test_every_keyword_is_described(options):
    docstrings = options.__doc__ + corowalk.RunOptions.__doc__
    manual = (ROOT / "docs/python.md").read_text()
    for name in options.__annotations__:
        assert re.search(rf"\b{name}[:,]", docstrings), name
        assert re.search(rf"`{name}\b", manual), name


def test_embed_saves_a_vector_for_each_vertex(run_example, tmp_path):
    run_example("embed.py", "examples/harbours.csv", "vectors.txt")
    ids = [line.split()[0] for line in (tmp_path / "vectors.txt").read_text().splitlines()[1:]]
    assert sorted(ids) == sorted(corowalk.Graph.read("examples/harbours.csv").ids)


def test_classify_finds_the_groups_of_two_cliques_and_not_random_ones(run_example, tmp_path):
    pairs = [(a, b) for a in range(40) for b in range(a) if a // 20 == b // 20]
    (tmp_path / "edges").write_text("".join(f"{a} {b}\n" for a, b in pairs))
    scores = []
    for group in (lambda id: id // 20, lambda id: id % 2):
        (tmp_path / "groups").write_text("".join(f"{id} {group(id)}\n" for id in range(40)))
        printed = run_example("classify.py", "edges", "groups")
        scores.append(float(re.search(r"Macro-F1 ([\d.]+)", printed)[1]))
    assert scores[0] > 0.9 > 0.7 > scores[1]


def test_picture_draws_communities_that_it_tells_apart(run_example, tmp_path):
    printed = run_example("picture.py", "picture.png")
    assert float(re.search(r"accuracy ([\d.]+)", printed)[1]) > 0.9
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")
