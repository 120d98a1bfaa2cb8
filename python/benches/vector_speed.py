"""Times `corowalk embed` beside gensim and pWord2Vec, and on a million vertices.

    python python/benches/vector_speed.py COROWALK EDGES SCRATCH [--pword2vec BINARY...]

All train on the same walks with every core, 128 dimensions, a window of 10 and 5 negatives. The
runs of a round follow each other, and a ratio is the median of the rounds'. docs/embeddings.md has
the method.
"""

import argparse
import json
import os
import re
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

from gensim.models import Word2Vec

THREADS = os.cpu_count() or 1
SETTINGS = {"vector_size": 128, "window": 10, "negative": 5, "sg": 1, "min_count": 0}


def run(*arguments: object) -> str:
    return subprocess.run(
        list(map(str, arguments)), check=True, capture_output=True
    ).stdout.decode()


def timed(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def gensim_epoch(walks: Path) -> float:
    """Without the pass that counts the vocabulary."""
    model = Word2Vec(workers=THREADS, seed=1, **SETTINGS)
    model.build_vocab(corpus_file=str(walks))
    words = model.corpus_total_words
    return timed(lambda: model.train(corpus_file=str(walks), total_words=words, epochs=1))


def pword2vec_epoch(binary: str, walks: Path) -> float:
    """By its own clock, which starts when the walks are in memory."""
    options = f"-size 128 -window 10 -negative 5 -sample 1e-3 -batch-size 21 -threads {THREADS}"
    options += " -alpha 0.025 -iter 1 -min-count 1 -binary 1"
    printed = run(binary, "-train", walks, "-output", os.devnull, *options.split())
    words = re.findall(r"Words in train file: (\d+)", printed)[-1]
    return int(words) / (1000 * float(re.findall(r"Words/sec: ([\d.]+)k", printed)[-1]))


def compare(runs: dict[str, Callable[[], float]], rounds: int, unit: str) -> None:
    """Prints each run's median, and its ratio to the first."""
    table = [[measure() for measure in runs.values()] for _ in range(rounds)]
    for column, name in enumerate(runs):
        ratio = median(row[column] / row[0] for row in table)
        each = " ".join(f"{row[column]:.2f}" for row in table)
        print(f"{name}: {each} {unit}, ratio {ratio:.2f}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corowalk", help="the command")
    parser.add_argument("edges", help="a graph, such as BlogCatalog")
    parser.add_argument("scratch", type=Path)
    parser.add_argument("--pword2vec", nargs="+", default=[], metavar="BINARY")
    parser.add_argument("--walks", type=int, default=10, help="from each vertex of EDGES")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", choices=["epoch", "threads", "whole", "large", "rdf2vec"])
    parser.add_argument("--older", metavar="BINARY", help="another corowalk, to compare with")
    parser.add_argument("--facts", help="rows of a head, a relation and a tail, for RDF2Vec")
    given = parser.parse_args()
    walks, stats, large = (given.scratch / name for name in ["walks.txt", "stats", "large.cwg"])
    common = ["--seed=1", f"--threads={THREADS}"]
    graph = [given.edges, f"--walks={given.walks}", *common]

    def embed(*arguments: object, command: str = given.corowalk) -> Any:
        discard = ["--output-format=npy", "-o", os.devnull]
        run(command, "embed", *arguments, "--epochs=1", *discard, "--stats", stats)
        return json.loads(stats.read_text())

    def epoch(threads: int = THREADS, command: str = given.corowalk) -> float:
        seconds = embed(*graph[:-1], f"--threads={threads}", command=command)["seconds"]
        return float(seconds["prepare"] + seconds["walk"])

    def nanoseconds_a_pair(*arguments: object, command: str = given.corowalk) -> float:
        figures = embed(*arguments, command=command)
        return float(1e9 * figures["seconds"]["walk"] / figures["pairs"])

    biased = [*graph, "--p=0.25", "--q=0.25"]

    def whole() -> None:
        run(given.corowalk, "embed", *biased, "-o", given.scratch / "vectors.txt")

    def whole_with_gensim() -> None:
        run(given.corowalk, "walk", *biased, "-o", walks)
        model = Word2Vec(corpus_file=str(walks), epochs=1, workers=THREADS, seed=1, **SETTINGS)
        model.wv.save_word2vec_format(str(given.scratch / "vectors.txt"))

    if given.only in (None, "epoch"):
        run(given.corowalk, "walk", *graph, "-o", walks)
        peers = {binary: partial(pword2vec_epoch, binary, walks) for binary in given.pword2vec}
        runs = {"an epoch": epoch, "gensim": partial(gensim_epoch, walks), **peers}
        compare(runs, given.rounds, "s")
    if given.only in (None, "threads"):
        older = {"older": partial(epoch, command=given.older)} if given.older else {}
        compare({"an epoch": epoch, **older, "on one thread": partial(epoch, 1)}, given.rounds, "s")
    if given.only in (None, "whole"):
        ours, theirs = partial(timed, whole), partial(timed, whole_with_gensim)
        compare({"file to vectors": ours, "with gensim": theirs}, given.rounds, "s")
    if given.only in (None, "large"):
        if not large.exists():
            size = ["--vertices=1000000", "--edges=10000000"]
            run(given.corowalk, "generate", *size, "--seed=1", "-o", large)
        # A tenth of a round visits each vertex 8 times, and so reaches the whole model.
        of_large = partial(nanoseconds_a_pair, large, "--walks=1", "--shard=0/10", *common)
        older = {"older": partial(of_large, command=given.older)} if given.older else {}
        compare({"a pair with a million vertices": of_large, **older}, given.rounds, "ns")
    if given.only in (None, "rdf2vec") and given.facts:
        facts = [given.facts, "--directed", "--source-column=1", "--label-column=2"]
        facts += ["--target-column=3", "--show-labels", "--walks=5000", "--steps=4"]
        run(given.corowalk, "walk", *facts, *common, "-o", walks)

        def of_corpus() -> float:
            seconds = embed("--corpus", walks, "--show-labels", *common)["seconds"]
            return float(seconds["prepare"] + seconds["walk"])

        compare({"RDF2Vec": of_corpus, "gensim": partial(gensim_epoch, walks)}, given.rounds, "s")


if __name__ == "__main__":
    main()
