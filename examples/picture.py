"""Draws the embedding of a graph with planted communities: python examples/picture.py FILE.png"""

import argparse

import corowalk
import networkx as nx
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from sklearn.linear_model import LogisticRegression
from sklearn.manifold import TSNE

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("picture")
arguments = parser.parse_args()

network = nx.planted_partition_graph(6, 60, p_in=0.15, p_out=0.008, seed=1)
communities = np.array([community for _, community in network.nodes(data="block")])

graph = corowalk.Graph.from_networkx(network)
vectors = graph.embed(dimensions=32, window=5, steps=40, q=2, seed=1)[list(network)]

predicted = LogisticRegression().fit(vectors[::2], communities[::2]).predict(vectors)
is_wrong = predicted != communities
accuracy = 1 - is_wrong[1::2].mean()
print(f"accuracy {accuracy:.3f} on the half of the vertices that did not train")

points = TSNE(random_state=1, max_iter=500).fit_transform(vectors)
figure = Figure(figsize=(7, 5), layout="tight")
axes = figure.subplots()
axes.add_collection(LineCollection(points[list(network.edges)], color="0.85", lw=0.4, zorder=0))
axes.scatter(*points.T, c=communities, cmap="tab10", vmax=10, s=18)
axes.scatter(*points[is_wrong].T, marker="x", c="black", s=50, lw=1, label="misclassified")
axes.set_title(f"node2vec vectors by t-SNE, coloured by community: {accuracy:.0%} classified right")
axes.legend(frameon=False)
axes.set_axis_off()
figure.savefig(arguments.picture, dpi=90)
