"""node2vec embeddings: python examples/embed.py examples/harbours.csv vectors.txt"""

import argparse

import corowalk

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("graph", help="a file in any format that corowalk reads")
parser.add_argument("vectors", help="the file to write: word2vec's .txt or .bin, or .npy")
arguments = parser.parse_args()

graph = corowalk.Graph.read(arguments.graph)
embedding = graph.embed(p=2, q=0.5)
embedding.save(arguments.vectors)

hub = graph.ids[0]
print(f"nearest to {hub}:", ", ".join(id for id, _ in embedding.most_similar(hub, 3)))
