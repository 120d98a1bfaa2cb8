"""Scores the vectors of `corowalk embed` beside gensim's, on public graphs.

    python python/benches/vector_quality.py COROWALK DATA SCRATCH [CASE...]

Both get the same walks, 128 dimensions, a window of 10 and 5 negatives. gensim is slow, so its
vectors stay in SCRATCH for the next run. docs/embeddings.md has the method.
"""

import argparse
import os
import runpy
import subprocess
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from corowalk import Embedding
from gensim.models import KeyedVectors, Word2Vec
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score, roc_auc_score
from sklearn.multiclass import OneVsRestClassifier
from sklearn.preprocessing import MultiLabelBinarizer, normalize

ROOT = Path(__file__).resolve().parents[2]
Pairs = NDArray[np.int64]
Groups = dict[str, list[str]]

# The members of Zachary's club who went with the instructor, counted from 1.
INSTRUCTORS = {*range(1, 10), *range(11, 15), 17, 18, 20, 22}


class Case(NamedTuple):
    """The arguments that name a graph and its walks, and what scores its vectors."""

    arguments: list[str | Path]
    score: Callable[[KeyedVectors], dict[str, float]]
    # Whether corowalk too reads the walks from their file.
    is_corpus: bool = False


def rows(path: Path) -> list[list[str]]:
    return [line.split() for line in path.read_text().splitlines()]


def groups_in(path: Path) -> Groups:
    groups: Groups = {}
    for id, group in rows(path):
        groups.setdefault(id, []).append(group)
    return groups


def classify(groups: Groups, vectors: KeyedVectors) -> dict[str, float]:
    score = runpy.run_path(str(ROOT / "examples/classify.py"))["score"]
    ids = [id for id in groups if id in vectors]
    macro, micro = score(vectors[ids], MultiLabelBinarizer().fit_transform(map(groups.get, ids))).T
    return {"Macro-F1": macro.mean(), "Micro-F1": micro.mean()}


def predict_links(edges: Pairs, others: Pairs, vectors: KeyedVectors) -> dict[str, float]:
    """The first halves of the edges and of the other pairs train, and the second halves test."""
    table, half = vectors[[str(id) for id in range(len(vectors))]], len(edges) // 2

    def examples(part: slice) -> tuple[NDArray[np.float32], NDArray[np.int64]]:
        first, second = np.concatenate([edges[part], others[part]]).T
        return table[first] * table[second], np.repeat([1, 0], len(edges[part]))

    classifier = LogisticRegression(max_iter=1000).fit(*examples(slice(half)))
    features, truth = examples(slice(half, None))
    return {"AUC": roc_auc_score(truth, classifier.decision_function(features))}


def facebook(data: Path, scratch: Path, seed: int) -> Case:
    random = np.random.default_rng(seed)
    edges = random.permutation(np.loadtxt(data / "ego-facebook/edges.txt", np.int64))
    count = edges.max() + 1
    is_other = np.triu(np.ones((count, count), bool), 1)
    is_other[edges.min(axis=1), edges.max(axis=1)] = False
    others = random.choice(np.argwhere(is_other), len(edges), replace=False)
    # An adjacency list keeps the vertices that lose all their edges.
    lines = [*map(str, range(count)), *(f"{a} {b}" for a, b in edges[: len(edges) // 2])]
    kept = scratch / f"facebook-{seed}.adjlist"
    kept.write_text("\n".join(lines) + "\n")
    return Case([kept], partial(predict_links, edges, others))


def dblp(data: Path) -> Case:
    folder = data / "hetero_dblp"
    areas = groups_in(folder / "author_label.dat")
    authors = rows(folder / "author_map_id.dat")
    groups = {f"author:{number}": areas[id] for number, id in authors if id in areas}
    files = [f"--edges=paper:{to}={folder}/paper_{to}.dat" for to in ("author", "conference")]
    path = "--metapath=author,paper,conference,paper,author"
    return Case([*files, path, "--walks=2"], partial(classify, groups))


def predict_relations(known: Pairs, hidden: Pairs, vectors: KeyedVectors) -> dict[str, float]:
    """How often the relation predicted from the ends of a hidden fact is one of theirs."""

    def features(facts: Pairs) -> NDArray[np.float32]:
        heads, tails = vectors[facts[:, 0]], vectors[facts[:, 2]]
        return np.hstack([heads, tails, heads * tails])

    classifier = LogisticRegression(max_iter=300).fit(features(known), known[:, 1])
    true = set(map(tuple, hidden))
    guesses = zip(hidden[:, 0], classifier.predict(features(hidden)), hidden[:, 2], strict=True)
    return {"accuracy": float(np.mean([guess in true for guess in guesses]))}


def umls(data: Path, scratch: Path, seed: int) -> Case:
    """RDF2Vec. All facts of a fifth of the linked pairs are hidden from the walks."""
    facts = np.array(rows(data / "kg_umls/facts.txt"))
    _, pairs = np.unique(facts[:, ::2], axis=0, return_inverse=True)
    is_hidden = (np.random.default_rng(seed).random(len(facts)) < 0.2)[pairs.ravel()]
    known, hidden, kept = facts[~is_hidden], facts[is_hidden], scratch / f"umls-{seed}.tsv"
    hidden = hidden[np.isin(hidden[:, ::2], known[:, ::2]).all(axis=1)]
    np.savetxt(kept, known, "%s", "\t", header="source\tlabel\ttarget", comments="")
    walks = [kept, "--directed", "--show-labels", "--walks=500", "--steps=4"]
    return Case(walks, partial(predict_relations, known, hidden), is_corpus=True)


def refresh(corowalk: str, data: Path, scratch: Path, seed: int) -> None:
    """Adds 5% of BlogCatalog's vertices to a model of the others, with walks from those alone."""
    whole, groups = data / "blogcatalog/edges.csv", groups_in(data / "blogcatalog/group-edges.csv")
    edges, ids = np.array(rows(whole)), sorted(groups)
    added = np.random.default_rng(seed).choice(ids, len(ids) // 20, replace=False)
    np.savetxt(scratch / "before.txt", edges[~np.isin(edges, added).any(axis=1)], "%s")

    def embed(name: str, *arguments: str | Path) -> tuple[Embedding, float]:
        began, output = time.perf_counter(), scratch / f"{name}.cwe"
        options = [f"--seed={seed}", f"--output={output}", "--quiet"]
        subprocess.run([corowalk, "embed", *arguments, *options], check=True)
        seconds = time.perf_counter() - began
        return Embedding.load(output), seconds

    before, _ = embed("before", scratch / "before.txt")
    old, new = before.ids.tolist(), [id for id in ids if id not in before]
    (scratch / "new.txt").write_text("\n".join(new))
    going_on = [f"--init={scratch}/before.cwe", f"--starts={scratch}/new.txt"]
    truth = MultiLabelBinarizer().fit_transform(groups[id] for id in old + new)
    known, hidden = truth[: len(old)], truth[len(old) :]
    for name, options in [("anew", []), ("refresh", going_on), ("frozen", [*going_on, "--freeze"])]:
        after, seconds = embed(name, whole, *options)
        cosines = (normalize(before.vectors) * normalize(after[old])).sum(axis=1)
        classifier = OneVsRestClassifier(LogisticRegression(solver="liblinear"))
        chances = classifier.fit(after[old], known).predict_proba(after[new])
        predicted = (-chances).argsort().argsort() < hidden.sum(axis=1, keepdims=True)
        micro = f1_score(hidden, predicted, average="micro")
        print(f"{name}: {seconds:.2f} s, cosine {np.median(cosines):.3f}, new Micro-F1 {micro:.3f}")


def case(name: str, data: Path, scratch: Path, seed: int) -> Case:
    def labelled(edges: str, labels: str, *options: str) -> Case:
        return Case([data / edges, *options], partial(classify, groups_in(data / labels)))

    clubs = {str(id): [str(id in INSTRUCTORS)] for id in range(1, 35)}
    return {
        "karate": lambda: Case([data / "karate/karate.adjlist"], partial(classify, clubs)),
        "wiki": lambda: labelled("wiki/Wiki_edgelist.txt", "wiki/wiki_labels.txt"),
        "ppi": lambda: labelled("ppi/PPI.edg", "ppi/PPI.tsv"),
        "facebook": lambda: facebook(data, scratch, seed),
        "blogcatalog": lambda: labelled(
            "blogcatalog/edges.csv", "blogcatalog/group-edges.csv", "--p=0.25", "--q=0.25"
        ),
        "dblp": lambda: dblp(data),
        "umls": lambda: umls(data, scratch, seed),
    }[name]()


def train_gensim(walks: Path, epochs: int, seed: int) -> KeyedVectors:
    settings = {"vector_size": 128, "window": 10, "negative": 5, "sg": 1, "min_count": 0}
    workers = os.cpu_count() or 1
    return Word2Vec(
        corpus_file=str(walks), epochs=epochs, seed=seed, workers=workers, **settings
    ).wv


def main() -> None:
    names = ["karate", "wiki", "ppi", "facebook", "blogcatalog", "dblp", "umls", "refresh"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("corowalk", help="the command")
    parser.add_argument("data", type=Path, help="a folder for each graph")
    parser.add_argument("scratch", type=Path)
    parser.add_argument("cases", nargs="*", default=names, help=", ".join(names))
    parser.add_argument("--seeds", type=int, nargs="+", default=[1])
    parser.add_argument("--gensim-epochs", type=int, nargs="*", default=[1, 2])
    given = parser.parse_args()

    def run(command: str, chosen: Case, seed: int, output: Path) -> Path:
        options = [f"--seed={seed}", f"--output={output}", "--quiet"]
        subprocess.run([given.corowalk, command, *chosen.arguments, *options], check=True)
        return output

    for name in given.cases:
        scores: dict[str, list[float]] = {}
        for seed in given.seeds:
            if name == "refresh":
                refresh(given.corowalk, given.data, given.scratch, seed)
                continue
            chosen = source = case(name, given.data, given.scratch, seed)
            if chosen.is_corpus:
                walks = run("walk", chosen, seed, given.scratch / "walks.txt")
                source = chosen._replace(arguments=[f"--corpus={walks}", "--show-labels"])
            files = {"corowalk": run("embed", source, seed, given.scratch / "vectors.bin")}
            for epochs in given.gensim_epochs:
                theirs = given.scratch / f"{name}-{seed}-gensim-{epochs}.bin"
                if not theirs.exists():
                    walks = run("walk", chosen, seed, given.scratch / "walks.txt")
                    train_gensim(walks, epochs, seed).save_word2vec_format(str(theirs), binary=True)
                files[f"gensim with epochs={epochs}"] = theirs
            for trainer, path in files.items():
                vectors = KeyedVectors.load_word2vec_format(str(path), binary=True)
                for measure, value in chosen.score(vectors).items():
                    scores.setdefault(f"{measure}, {trainer}", []).append(value)
        for measure, values in sorted(scores.items()):
            each = " ".join(f"{value:.4f}" for value in values)
            print(f"{name}, {measure}: {np.mean(values):.4f} ({each})", flush=True)


if __name__ == "__main__":
    main()
