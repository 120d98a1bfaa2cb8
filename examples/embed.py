"""node2vec embeddings with gensim: python examples/embed.py examples/harbours.csv vectors.txt"""

import argparse

import corowalk
from gensim.models import Word2Vec

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("graph", help="a file in any format that corowalk reads")
parser.add_argument("vectors", help="the file to write, in word2vec's text format")
arguments = parser.parse_args()

graph = corowalk.Graph.read(arguments.graph)
model = Word2Vec(graph.corpus(p=2, q=0.5), vector_size=128, window=10, sg=1, min_count=0, epochs=1)
model.wv.save_word2vec_format(arguments.vectors)

hub = graph.ids[0]
print(f"nearest to {hub}:", ", ".join(id for id, _ in model.wv.most_similar(hub, topn=3)))
