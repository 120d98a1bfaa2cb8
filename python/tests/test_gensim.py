"""The notes on gensim say what it does."""

import numpy as np
from corowalk import Graph
from gensim.models import Word2Vec


def trained(**source):
    """The ids whose vectors change. Outputs start at 0, so the first epoch can miss an id."""
    model = Word2Vec(vector_size=4, min_count=0, sample=0, sg=1, workers=1)
    model.build_vocab(**source)
    before = model.wv.vectors.copy()
    model.train(**source, total_words=model.corpus_total_words, epochs=2)
    changed = (model.wv.vectors != before).any(axis=1)
    return set(np.array(model.wv.index_to_key)[changed])


def test_ids_with_spaces_survive_in_the_ways_that_the_note_names(tmp_path, caplog):
    graph, path = Graph.from_edges([("New York", "Boston")]), tmp_path / "walks.txt"
    graph.write_walks(path)
    assert "corpus_file would still split" in caplog.text
    assert trained(corpus_file=str(path)) == {"New", "York", "Boston"}
    lines = [line.split("\t") for line in path.read_text().splitlines()]
    for walks in [graph.corpus(text=True), lines]:
        assert trained(corpus_iterable=walks) == {"New York", "Boston"}


def test_a_long_walk_is_cut_by_gensim_and_not_by_embed(tmp_path, caplog):
    graph = Graph.from_edges(np.arange(12_000), np.arange(1, 12_001), directed=True)
    options, path = {"starts": 0, "walks": 1}, tmp_path / "walks.txt"
    assert len(trained(corpus_iterable=graph.corpus(text=True, steps=9_999, **options))) == 10_000
    assert not caplog.text
    assert len(trained(corpus_iterable=graph.corpus(text=True, steps=12_000, **options))) == 10_000
    assert caplog.text.count("more than 10,000 ids") == 1
    graph.write_walks(path, steps=12_000, **options)
    assert len(trained(corpus_file=str(path))) == 10_000
    caplog.clear()
    graph.embed(steps=12_000, dimensions=4, subsample=0, **options)
    assert "no walk trained" not in caplog.text
    graph.embed(steps=9_999, dimensions=4, subsample=0, **options)
    assert "no walk trained 2,001 vertices" in caplog.text
