"""The same input, options and seed give what the command gives."""

import gzip
import json
import random
import re
import signal
import subprocess

import corowalk
import numpy as np
import pandas as pd
import pytest
from corowalk import Graph
from helpers import COMMAND, ROOT, run_command, spelled

READING = ["--label-column", "label", "--time-column", "time"]
WALKS = [
    ({}, ""),
    ({"steps": 0, "walks": 1}, "--steps 0 --walks 1"),
    ({"p": 2, "q": 0.5, "weighted": True}, "--p 2 --q 0.5 --weighted"),
    (
        {"q": 0.5, "weighted": True, "node2vec_plus": True, "gamma": 0.5},
        "--q 0.5 --weighted --node2vec-plus --gamma 0.5",
    ),
    ({"stop": 0.1}, "--stop 0.1"),
    ({"stop": 0.1, "steps": 7}, "--stop 0.1 --steps 7"),
    ({"restart": 0.2, "starts": ["5", "1", "5"]}, "--restart 0.2 --start 5 --start 1 --start 5"),
    ({"metapath": ["A", "B", "A"]}, "--metapath A,B,A"),
    ({"metapath": ["A, B", ["B", "B", "A"]]}, "--metapath A,B --metapath B,B,A"),
    ({"edge_path": "x,y", "q": 3}, "--edge-path x,y --q 3"),
    ({"temporal": True}, "--temporal"),
    ({"no_backtrack": True, "min_steps": 3}, "--no-backtrack --min-steps 3"),
    ({"self_avoiding": True, "min_steps": 25}, "--self-avoiding --min-steps 25"),
    ({"label_weights": {"x": 3, "y": 0.5}}, "--label-weights x=3,y=0.5"),
    ({"from_edges": True, "walks": 2, "time_decay": 9}, "--from-edges --walks 2 --time-decay 9"),
    (
        {"backward": True, "start_time": 200.5, "time_window": 50},
        "--backward --start-time 200.5 --time-window 50",
    ),
    ({"shard": (1, 3)}, "--shard 1/3"),
    ({"weighted": True, "sampler": "its"}, "--weighted --sampler its"),
    ({"presample": True, "walks": 200}, "--presample --walks 200"),
    ({"lanes": 3}, ""),
    ({"threads": 3, "executor": "coroutine", "ring": 5, "memory": "1M"}, ""),
]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, draw = tmp_path_factory.mktemp("graph"), random.Random(1).randrange
    rows = [(draw(40), draw(40), draw(1, 9), "xy"[draw(2)], time) for time in range(300)]
    edges = pd.DataFrame(rows, columns=["source", "target", "weight", "label", "time"])
    edges.to_csv(folder / "edges.csv", index=False)
    (folder / "types.txt").write_text("".join(f"{id} {'AB'[id % 2]}\n" for id in range(40)))
    return folder / "edges.csv", folder / "types.txt"


def command_walks(files, flags):
    edges, types = files
    arguments = [edges, "--vertex-types", types, *READING, "--seed", 7, *flags.split()]
    return [line.split() for line in run_command("walk", *arguments).splitlines()]


def read(files):
    return Graph.read(files[0], vertex_types=files[1], weighted=True, labels=True, times=True)


@pytest.mark.parametrize(("options", "flags"), WALKS, ids=lambda value: str(value))
def test_every_form_has_the_walks_of_the_command(files, options, flags, tmp_path):
    graph, expected = read(files), command_walks(files, flags)
    options = {"seed": 7, "weighted": False} | options
    assert spelled(graph, graph.walks(**options)) == expected
    assert spelled(graph, graph.walks(ragged=True, dtype=np.int64, **options)) == expected
    assert list(graph.corpus(**options)) == expected
    graph.write_walks(tmp_path / "walks", **options)
    assert [line.split() for line in (tmp_path / "walks").read_text().splitlines()] == expected


def test_a_graph_built_in_memory_has_them_too(files):
    frame = pd.read_csv(files[0]).sample(frac=1, random_state=1)
    graph = Graph.from_edges(
        frame[["source", "target"]],
        weights=frame.weight,
        labels=frame.label,
        times=frame.time / 7,
        vertex_types={id: "AB"[id % 2] for id in range(40)},
    )
    walks = graph.corpus(seed=7, p=2, restart=0.1, metapath="A,B", temporal=True, show_labels=True)
    flags = "--weighted --p 2 --restart 0.1 --metapath A,B --temporal --show-labels"
    assert [list(map(str, walk)) for walk in walks] == command_walks(files, flags)


def test_labels_in_an_array_are_positions_in_the_graphs_labels(files):
    graph = read(files)
    walks = graph.walks(seed=7, steps=5, restart=0.3, show_labels=True)
    words = np.empty(walks.shape, object)
    words[:, ::2] = graph.ids[walks[:, ::2]]
    words[:, 1::2] = np.append(graph.labels, "-")[walks[:, 1::2]]
    flags = "--weighted --steps 5 --restart 0.3 --show-labels"
    assert words.tolist() == command_walks(files, flags)


def test_the_array_and_the_files_are_those_of_the_command(generated, tmp_path):
    graph, options = Graph.read(generated), {"seed": 3, "walks": 1, "steps": 20}
    flags = ["--seed", 3, "--walks", 1, "--steps", 20]
    for name in ["walks.npy", "walks.txt.gz", "walks.jsonl"]:
        run_command("walk", generated, *flags, "-o", tmp_path / name)
        graph.write_walks(tmp_path / f"own.{name}", **options)
        assert (tmp_path / f"own.{name}").read_bytes() == (tmp_path / name).read_bytes()
    assert np.array_equal(graph.walks(**options), np.load(tmp_path / "walks.npy"))
    assert graph.ids.tolist() == (tmp_path / "own.walks.npy.ids.txt").read_text().splitlines()
    graph.write_walks(tmp_path / "named.gz", output_format="jsonl", **options)
    with gzip.open(tmp_path / "named.gz") as lines:
        assert list(map(json.loads, lines)) == list(graph.corpus(**options))


def test_ppr_has_the_scores_of_the_command(harbours):
    lines = run_command("ppr", harbours, "--source", "Alder", "--source", "Elm", "--seed", 1)
    expected = {id: float(score) for id, score in (line.split("\t") for line in lines.splitlines())}
    scores = Graph.read(harbours).ppr(["Alder", "Elm"], seed=1)
    assert list(scores) == list(expected)
    assert scores == pytest.approx(expected, rel=1e-6)


def test_every_flag_of_walk_has_a_keyword():
    flags = set(re.findall(r"^ +(?:-\w, )?--([\w-]+)", run_command("walk", "--help"), re.MULTILINE))
    keywords = {*corowalk.WalkOptions.__annotations__, *corowalk.ReadOptions.__annotations__}
    # These are arguments of a method, or the other value of a keyword, or about the terminal.
    others = {"output", "output-format", "edges", "start", "undirected", "no-header", "no-comments"}
    others |= {"quiet", "stats", "help"}
    # A cluster is a set of processes of the command.
    others |= {"hosts", "process", "timeout"}
    assert {flag for flag in flags if flag.replace("-", "_") not in keywords} == others


def test_the_wheel_has_the_version_of_the_command():
    assert run_command("--version").split() == ["corowalk", corowalk.__version__]


def test_the_command_exits_as_the_binary_does(tmp_path):
    assert subprocess.run([COMMAND, "walk", tmp_path / "none"], capture_output=True).returncode == 2
    endless = [COMMAND, "walk", ROOT / "examples/harbours.csv", "--quiet", "--walks", str(10**12)]
    for stop, status in [("interrupt", -signal.SIGINT), ("close", 0)]:
        with subprocess.Popen(
            endless,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            # Tests that run in the background would pass on an ignored SIGINT.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as process:
            process.stdout.readline()
            process.send_signal(signal.SIGINT) if stop == "interrupt" else process.stdout.close()
            assert (process.wait(60), process.stderr.read()) == (status, b"")


@pytest.mark.parametrize(
    ("arguments", "own"),
    [
        (["walk", "GRAPH"], "jsonl"),
        (["ppr", "GRAPH", "--source", "Alder"], "tsv"),
        (["embed", "GRAPH", "--dimensions", "2", "--walks", "1"], "npy"),
        (["generate", "--vertices", "9", "--edges", "20"], "csv"),
    ],
)
def test_the_command_notes_a_name_of_another_format(harbours, tmp_path, arguments, own):
    command = [COMMAND, *(harbours if word == "GRAPH" else word for word in arguments), "-o"]
    for extension in [own, "parquet"]:
        done = subprocess.run(
            [*command, tmp_path / f"o.{extension}"], capture_output=True, text=True
        )
        assert (done.returncode, "although its name says" in done.stderr) == (0, extension != own)
