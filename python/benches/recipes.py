"""The figures of the recipes: recall against RP3beta, and the time of a batch of temporal walks.

    python python/benches/recipes.py recall TUNING_GRAPH TEST_GRAPH
    python python/benches/recipes.py retrieval TUNING_GRAPH TEST_GRAPH
    python python/benches/recipes.py batch TEMPORAL_GRAPH

For recall and retrieval, each row is an item and then its user. Settings are chosen on one split of
the first graph, and judged on another split of the second.
"""

import logging
import statistics
import sys
import time
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from corowalk import Graph
from scipy.sparse import csr_array

TOP = 10
USERS = 2000


class Split:
    """Holds back one item each from a sample of the users who have at least three."""

    def __init__(self, path: str, seed: int) -> None:
        ends = Graph.read(path, directed=True, bipartite=True).edges()
        rows = pd.DataFrame(
            {"item": pd.factorize(ends[:, 0])[0], "user": pd.factorize(ends[:, 1])[0]}
        )
        eligible = rows[rows.groupby("user")["item"].transform("size") >= 3]
        held_back = eligible.groupby("user").sample(1, random_state=seed)
        self.held_back = held_back.sample(min(USERS, len(held_back)), random_state=seed)
        self.known = rows.drop(self.held_back.index)
        self.graph = Graph.from_edges(
            self.known["user"], self.known["item"], bipartite=("user", "item")
        )

    def of_pagerank(self, restart: float, penalty: float, tolerance: float = 0.002) -> float:
        found = self.graph.ppr_each(
            self.held_back["user"],
            source_type="user",
            target_type="item",
            exclude_neighbors=True,
            top=TOP,
            restart=restart,
            degree_penalty=penalty,
            tolerance=tolerance,
            seed=1,
        ).to_frame()
        hits = found.merge(self.held_back, left_on=["source", "target"], right_on=["user", "item"])
        return len(hits) / len(self.held_back)

    def of_baskets(self, restart: float, penalty: float, specificity: float) -> float:
        """Users stand for passages, and items for entities. A question names the entity that was
        held back and two more of its passage, each with the weight 1 / degree ** specificity."""
        named = self.known[self.known["user"].isin(self.held_back["user"])]
        named = pd.concat([named.groupby("user").sample(2, random_state=1), self.held_back])
        degrees = named["item"].map(self.known["item"].value_counts()).fillna(1)
        questions = named.assign(weight=degrees**-specificity).groupby("user")
        found = self.graph.ppr_each(
            [dict(zip(rows["item"], rows["weight"], strict=True)) for _, rows in questions],
            source_type="item",
            target_type="user",
            skip_missing=True,
            top=TOP,
            restart=restart,
            degree_penalty=penalty,
            seed=1,
        ).to_frame()
        passages = np.array(list(questions.groups))
        return float((found["target"] == passages[found["source"]]).sum() / len(passages))

    def of_rp3beta(self, beta: float) -> float:
        rated = csr_array((np.ones(len(self.known)), (self.known["user"], self.known["item"])))
        of_items = rated.sum(axis=0).clip(1)
        to_items = (rated / rated.sum(axis=1).clip(1)[:, None]).tocsr()
        users = self.held_back["user"].to_numpy()
        scores = (to_items[users] @ (rated / of_items).T @ to_items).toarray() / of_items**beta
        scores[rated[users].nonzero()] = 0
        best = np.argpartition(-scores, TOP)[:, :TOP]
        is_hit = (best == self.held_back["item"].to_numpy()[:, None]) & (
            np.take_along_axis(scores, best, 1) > 0
        )
        return float(is_hit.any(axis=1).mean())


def recall(tuning_path: str, test_path: str) -> None:
    tuning, test = Split(tuning_path, 1), Split(test_path, 2)
    penalties = [0, 0.2, 0.3, 0.4, 0.6]
    grid = {pair: tuning.of_pagerank(*pair) for pair in product([0.15, 0.5, 0.7, 0.8], penalties)}
    print(pd.Series(grid).unstack().round(3))
    restart, penalty = max(grid, key=lambda pair: grid[pair])
    beta = max(penalties, key=tuning.of_rp3beta)
    print(f"the defaults: {test.of_pagerank(0.15, 0, 0.008):.3f}")
    for tolerance in (0.008, 0.002, 0.001):
        found = test.of_pagerank(restart, penalty, tolerance)
        print(f"restart {restart}, penalty {penalty}, tolerance {tolerance}: {found:.3f}")
    print(f"RP3beta, beta {beta}: {test.of_rp3beta(beta):.3f}")


def retrieval(tuning_path: str, test_path: str) -> None:
    logging.disable()
    tuning, test = Split(tuning_path, 1), Split(test_path, 2)
    settings = product([0.15, 0.5, 0.8], [0, 0.2], [0, 0.5, 1])
    grid = {setting: tuning.of_baskets(*setting) for setting in settings}
    print(pd.Series(grid).unstack().round(3))
    best = max(grid, key=lambda setting: grid[setting])
    print(f"the defaults: {test.of_baskets(0.15, 0, 0):.3f}")
    print(f"restart, penalty and specificity {best}: {test.of_baskets(*best):.3f}")


def batch(path: str) -> None:
    """CAW's batch: 200 events, and 64 backward walks of 3 steps from each end."""
    graph = Graph.read(path, times=True, integer_ids=True)
    events, random = pd.DataFrame(graph.edges(data=True)), np.random.default_rng(1)
    options: dict[str, Any] = {"threads": 1, "ids": False}

    def ns_a_step(walk: Callable[[], Any]) -> float:
        began = time.perf_counter()
        walks = walk()
        return (time.perf_counter() - began) * 1e9 / int((walks[:, 1:] >= 0).sum())

    def sample() -> dict[str, Any]:
        some = events.iloc[random.choice(len(events), 200)]
        starts, times = np.append(some["source"], some["target"]), np.tile(some["time"], 2)
        walk = {"backward": True, "time_decay": 100_000, "steps": 3, "walks": 64}
        return {"starts": starts, "start_times": times, **walk, **options}

    keywords = sample()
    _, times = graph.walks_with_edges(data="time", **keywords)
    print(
        "edges at or after their event:",
        int((times >= np.tile(keywords["start_times"], 64)[:, None]).sum()),
    )
    for steps in (80, 3):
        pairs = []
        for _ in range(15):
            bulk = partial(graph.walks, temporal=True, steps=steps, walks=50, **options)
            pairs.append((ns_a_step(partial(graph.walks, **sample())), ns_a_step(bulk)))
        ratio = statistics.median(first / second for first, second in pairs)
        first, second = np.median(pairs, axis=0)
        print(f"a batch / up to {steps} steps forward: {first:.0f} / {second:.0f} ns, {ratio:.2f}")


if __name__ == "__main__":
    commands: dict[str, Callable[..., None]] = {
        "recall": recall,
        "retrieval": retrieval,
        "batch": batch,
    }
    commands[sys.argv[1]](*sys.argv[2:])
