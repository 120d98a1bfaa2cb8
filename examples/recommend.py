"""Recommends items from a table of ratings: python examples/recommend.py [ratings.csv]

The table has the columns user, item and rating. With no file, the ratings are made up: each user
likes one of 20 genres. One rating of each user is held back, to see whether it is recommended.
"""

import argparse

import corowalk
import numpy as np
import pandas as pd

TOP = 10


def made_up(users: int = 1000, items: int = 600, genres: int = 20) -> pd.DataFrame:
    random = np.random.default_rng(1)
    user = np.repeat(np.arange(users), 12)
    is_liked = random.random(len(user)) < 0.75
    genre = np.where(is_liked, user % genres, random.integers(genres, size=len(user)))
    # Within a genre, the first items are the popular ones.
    item = genre + genres * (random.random(len(user)) ** 2 * (items // genres)).astype(int)
    rating = random.integers(1, 4, len(user)) + 2 * is_liked
    return pd.DataFrame({"user": user, "item": item, "rating": rating})


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("ratings", nargs="?", help="a CSV file whose first columns are those three")
path = parser.parse_args().ratings
ratings = made_up() if path is None else pd.read_csv(path).iloc[:, :3]
ratings = ratings.set_axis(["user", "item", "rating"], axis=1).drop_duplicates(["user", "item"])
has_others = ratings.duplicated("user", keep=False)
held_back = ratings[has_others].groupby("user").sample(1, random_state=1)
known = ratings.drop(held_back.index)

graph = corowalk.Graph.from_edges(
    known["user"], known["item"], weights=known["rating"], bipartite=("user", "item")
)
# A user's neighbours are the items that they have rated.
recommended = graph.ppr_each(
    source_type="user",
    target_type="item",
    exclude_neighbors=True,
    top=TOP,
    restart=0.8,
    degree_penalty=0.3,
    tolerance=0.002,
    seed=1,
).to_frame()
recommended = recommended.rename(columns={"source": "user", "target": "item"})
print(recommended.groupby("user", sort=False)["item"].agg(list).head(3).to_string())

popular = known["item"].value_counts().index[:TOP]
found = len(held_back.merge(recommended, on=["user", "item"])) / max(len(held_back), 1)
print(f"held-back items in the top {TOP}: {found:.2f} by PageRank,", end=" ")
print(f"{held_back['item'].isin(popular).mean():.2f} by popularity")
