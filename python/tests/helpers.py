import re
import subprocess
import sys
import textwrap
from itertools import pairwise
from pathlib import Path

ROOT = Path(__file__).parents[2]
COMMAND = Path(sys.executable).with_name("corowalk")


def run_command(*arguments):
    done = subprocess.run([COMMAND, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def run_python(script, *arguments):
    """In a process of its own, so that a hang or a signal cannot take the tests with it."""
    command = [sys.executable, "-c", textwrap.dedent(script), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return done.stdout


def spelled(graph, walks):
    """An array of walks as lists of ids."""
    return [graph.ids[walk[walk >= 0]].tolist() for walk in walks]


def arcs(graph):
    """Every way out of every vertex of a small graph, as pairs of ids."""
    walks = graph.walks(steps=1, walks=400, seed=1, weighted=False)
    return {step for walk in spelled(graph, walks) for step in pairwise(walk)}


def both_ways(pairs):
    return {arc for source, target in pairs for arc in [(source, target), (target, source)]}


def first_steps(graph, start, **options):
    """The share of each id among the first steps from `start`, to within about 0.01."""
    walks = graph.walks(starts=[start], steps=1, walks=40_000, seed=1, **options)
    targets = graph.ids[walks[:, 1]].tolist()
    return {target: targets.count(target) / len(targets) for target in set(targets)}


def noted(graph, pattern):
    return any(re.search(pattern, note) for note in graph.notes)


def rows_of(graph):
    """The edges with their values, in order, and with the ids as text."""
    columns = graph.edges(data=True)
    ends = [list(map(str, columns.pop(end))) for end in ("source", "target")]
    return sorted(zip(*ends, *(column.tolist() for column in columns.values()), strict=True))
