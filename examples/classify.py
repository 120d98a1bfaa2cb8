"""Node classification as the node2vec paper scores it: python examples/classify.py EDGES GROUPS

GROUPS has an `id group` row for each of a vertex's groups. Half of the vertices train a logistic
regression, and each of the others is given as many groups as it really has.
"""

import argparse
from collections import defaultdict

import corowalk
import numpy as np
from numpy.typing import NDArray
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import f1_score
from sklearn.model_selection import ShuffleSplit
from sklearn.multiclass import OneVsRestClassifier
from sklearn.preprocessing import MultiLabelBinarizer


def read_groups(path: str) -> dict[str, list[str]]:
    groups = defaultdict(list)
    with open(path) as rows:
        for id, group in filter(None, (row.replace(",", " ").split() for row in rows)):
            groups[id].append(group)
    return groups


def score(vectors: NDArray[np.float32], truth: NDArray[np.int64]) -> NDArray[np.float64]:
    """Macro-F1 and Micro-F1, for each of ten random halves."""
    scores = []
    for train, test in ShuffleSplit(10, train_size=0.5, random_state=0).split(vectors):
        classifier = OneVsRestClassifier(LogisticRegression(solver="liblinear"))
        chances = classifier.fit(vectors[train], truth[train]).predict_proba(vectors[test])
        ranks = (-chances).argsort().argsort()
        predicted = ranks < truth[test].sum(axis=1, keepdims=True)
        scores.append(
            [f1_score(truth[test], predicted, average=mean) for mean in ("macro", "micro")]
        )
    return np.array(scores)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("edges")
    parser.add_argument("groups")
    parser.add_argument("--p", type=float, default=0.25)
    parser.add_argument("--q", type=float, default=0.25)
    parser.add_argument("--epochs", type=int)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()

    graph = corowalk.Graph.read(arguments.edges)
    options = {name: getattr(arguments, name) for name in ("p", "q", "epochs", "seed")}
    embedding = graph.embed(**options)

    groups = read_groups(arguments.groups)
    ids = [id for id in groups if id in embedding]
    scores = score(embedding[ids], MultiLabelBinarizer().fit_transform(groups[id] for id in ids))
    for name, values in zip(["Macro-F1", "Micro-F1"], scores.T, strict=True):
        print(f"{name} {values.mean():.3f} ± {values.std():.3f}")


if __name__ == "__main__":
    main()
