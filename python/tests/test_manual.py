"""The examples, and the code in the manual."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import corowalk
import numpy as np
import pytest
from helpers import ROOT

MANUAL = ["README.md", *sorted(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))]
TUTORIAL = "docs/tutorial.md"
# The tutorial's Python reads what its commands write, so it has a test of its own.
REFERENCE = [page for page in MANUAL if page != TUTORIAL]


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


@pytest.fixture
def shell(tmp_path):
    """Runs a script that stops at its first failure, beside the files that the manual names."""
    shutil.copy("examples/harbours.csv", "edges.csv")
    shutil.copy("examples/harbour_types.csv", "types.csv")
    (tmp_path / "writes.tsv").write_text("1\t1\n1\t2\n2\t2\n")
    (tmp_path / "appears.tsv").write_text("1\t1\n2\t1\n")
    (tmp_path / "ratings.csv").write_text("userId,movieId\n1,1\n1,2\n2,2\n")
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    variables = {**os.environ, "PATH": path, "HOME": str(tmp_path), "SLURM_ARRAY_TASK_ID": "3"}

    def run(script):
        command = ["bash", "-euo", "pipefail", "-c", script]
        ended = subprocess.run(command, env=variables, capture_output=True, text=True)
        assert ended.returncode == 0, f"{script}\n{ended.stderr}"
        return ended.stdout

    return run


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def commands(page):
    """The shell blocks that use the command, and not those that build or install."""
    return [block for block in blocks(page, "sh") if re.search("^corowalk ", block, re.M)]


@pytest.mark.parametrize("page", [page for page in REFERENCE if blocks(page, "python")])
def test_the_python_of_a_page_runs(page):
    names = {}
    exec("\n".join(blocks(page, "python")), names)
    made = names["model"].wv if "model" in names else names.get("embedding") or names["scores"]
    assert "Alder" in made


@pytest.mark.parametrize("page", [page for page in REFERENCE if commands(page)])
def test_the_commands_of_a_page_run(page, shell):
    for block in commands(page):
        shell(block)


def test_the_tutorial_prints_what_it_shows_and_its_two_ways_agree(shell, capsys):
    names, printed, checked = {}, None, 0
    page = (ROOT / TUTORIAL).read_text()
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", page, re.M | re.S):
        if language == "text":
            # A text block is the output of the block before it.
            assert printed == code
            checked += 1
        printed = None
        if language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        elif language == "sh" and not re.search("^(cargo|pip) ", code, re.M):
            printed = shell(code)
    assert checked == 3

    embedding = names["embedding"]
    header, *rows = (line.split() for line in Path("vectors.txt").read_text().splitlines())
    assert header == ["15", "16"]
    written = np.array([row[1:] for row in rows], np.float32)
    assert np.array_equal(written, embedding[[row[0] for row in rows]])
    assert len({id for id, _ in names["nearest"]} & {"Birch", "Cedar", "Elm", "Hazel"}) == 3

    lines = Path("suggestions.tsv").read_text().splitlines()
    pairs = names["suggestions"][["source", "target"]].to_numpy().tolist()
    assert sorted(pairs) == sorted(line.split("\t")[:2] for line in lines)


@pytest.mark.parametrize("page", [*MANUAL, "CONTRIBUTING.md"])
def test_the_links_of_a_page_lead_somewhere(page):
    for link in re.findall(r"\]\((?!http)([^)]+)\)", (ROOT / page).read_text()):
        file, _, anchor = link.partition("#")
        target = (ROOT / page).parent / file if file else ROOT / page
        assert target.exists(), link
        if anchor:
            titles = re.findall(r"^#+ (.+)", target.read_text().lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def test_help_leads_with_examples_that_run_and_ends_with_tuning(shell):
    names = re.findall(r"^  corowalk (\w+)", shell("corowalk --help"), re.M)
    assert {"walk", "embed", "ppr", "info", "convert", "split", "generate", "bench"} < set(names)
    for name in names:
        text = shell(f"corowalk {name} --help")
        examples = re.findall(r"^  (corowalk .*)", text.partition("Usage:")[0], re.M)
        assert examples, name
        assert re.findall(r"^(\w+):$", text, re.M)[-1] == "Tuning", name
        shell("\n".join(examples))


def test_every_flag_is_in_the_manual(shell):
    manual = "".join((ROOT / page).read_text() for page in MANUAL)
    flags = set(re.findall(r"--[a-z][a-z0-9-]*", shell("corowalk completions zsh")))
    assert len(flags) > 50
    assert [flag for flag in sorted(flags) if not re.search(rf"{flag}\b", manual)] == []


def test_bash_completes_a_flag_and_its_values(shell):
    def complete(*words):
        script = f"source <(corowalk completions bash); COMP_WORDS=({' '.join(words)})"
        script += f"; COMP_CWORD={len(words) - 1}; _corowalk corowalk {words[-1]} {words[-2]}"
        return shell(f'set +eu; {script}; echo "${{COMPREPLY[@]}}"').split()

    assert complete("corowalk", "walk", "--meta") == ["--metapath"]
    assert complete("corowalk", "walk", "--executor", "par") == ["partitioned"]


def test_the_keywords_are_those_that_the_library_declares():
    own = {"starts", "weighted", "show_labels", "seed", "progress", "threads"}
    own |= {"avoid", "stop_at", "vertex_weights", "start_times"}
    assert corowalk.WalkOptions.__optional_keys__ - own == set(corowalk._native.option_names())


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
