"""The forms of walks, and what is refused."""

import gc

import corowalk
import networkx as nx
import numpy as np
import pytest
from corowalk import Graph
from gensim.models import Word2Vec


@pytest.fixture
def chain():
    return Graph.from_edges([(0, 1), (1, 2)], directed=True)


def test_the_default_is_ten_walks_of_80_steps_with_a_fresh_seed(karate):
    walks = karate.walks()
    assert (walks.shape, walks.dtype) == ((340, 81), np.int32)
    assert np.bincount(walks[:, 0]).tolist() == [10] * 34
    assert not np.array_equal(walks, karate.walks())
    nothing = dict.fromkeys(corowalk.WalkOptions.__annotations__)
    assert np.array_equal(karate.walks(**nothing | {"seed": 1}), karate.walks(seed=1))


def test_short_walks_are_padded(chain):
    walks = chain.walks(starts=[2, 0], walks=1, steps=3, dtype="int64")
    assert (walks.tolist(), walks.dtype) == ([[2, -1, -1, -1], [0, 1, 2, -1]], np.int64)
    assert chain.walks(starts=[1, 0], walks=1, stop=1e-6).tolist() == [[1, 2, -1], [0, 1, 2]]
    assert chain.walks(starts=[], steps=3).shape == chain.walks(walks=0, steps=3).shape == (0, 4)


def test_ragged_walks_are_a_sequence_of_views(chain):
    walks = chain.walks(starts=[0, 2, 1], walks=1, ragged=True)
    assert (walks.values.tolist(), walks.offsets.tolist()) == ([0, 1, 2, 2, 1, 2], [0, 3, 4, 6])
    assert (len(walks), walks.lengths.tolist(), walks[-1].tolist()) == (3, [3, 1, 2], [1, 2])
    assert [walk.tolist() for walk in walks[:0:-1]] == [[1, 2], [2]]
    assert np.shares_memory(walks[0], walks.values)
    with pytest.raises(IndexError):
        walks[3]


def test_the_array_is_the_engines_memory_and_outlives_its_graph(generated):
    graph = Graph.read(generated)
    walks = graph.walks(walks=1, seed=1)
    assert type(walks.base.base).__name__ == "Memory"
    assert (walks.flags.c_contiguous, walks.flags.writeable) == (True, True)
    view, expected = walks[-1], walks[-1].tolist()
    del graph, walks
    gc.collect()
    assert view.tolist() == expected


def test_a_corpus_is_the_same_on_every_pass(generated):
    graph = Graph.read(generated)
    starts = graph.ids[:5000].copy()
    corpus = graph.corpus(walks=1, steps=40, starts=iter(starts))
    first, second = iter(corpus), iter(corpus)
    assert next(first)[0] == starts[0]
    walks = list(second)
    assert (len(corpus), list(first)) == (5000, walks[1:])
    assert list(graph.corpus(walks=1, steps=40, starts=starts, seed=corpus.seed)) == walks


def test_a_corpus_too_long_for_any_memory_begins_at_once(karate):
    corpus = karate.corpus(walks=10**13)
    assert (len(corpus), len(next(iter(corpus)))) == (34 * 10**13, 81)


@pytest.mark.parametrize("name", [int, str])
def test_gensim_learns_communities_from_a_corpus(name):
    cliques = nx.relabel_nodes(nx.ring_of_cliques(4, 8), lambda node: name(node + 100))
    corpus = Graph.from_networkx(cliques).corpus(steps=20, walks=20, seed=1)
    vectors = Word2Vec(corpus, vector_size=16, sg=1, min_count=0, workers=1, sample=0).wv
    assert set(vectors.index_to_key) == set(cliques)
    for node in cliques:
        ((nearest, _),) = vectors.most_similar([node], topn=1)
        assert (int(nearest) - 100) // 8 == (int(node) - 100) // 8


@pytest.mark.parametrize("sources", [0, [0, 7, 11]])
@pytest.mark.parametrize(("restart", "weight"), [(0.15, None), (0.4, "weight")])
def test_ppr_agrees_with_networkx_on_a_directed_graph_with_dead_ends(sources, restart, weight):
    network = nx.gnp_random_graph(30, 0.15, seed=1, directed=True)
    network.remove_edges_from(list(network.out_edges(range(10, 20))))
    nx.set_edge_attributes(network, {edge: 1 + sum(edge) % 5 for edge in network.edges}, "weight")
    personalization = dict.fromkeys(np.atleast_1d(sources).tolist(), 1)
    exact = nx.pagerank(network, 1 - restart, personalization, 1000, 1e-12, weight=weight)
    assert sum(exact[node] for node in range(10, 20)) > 0.1

    graph = Graph.from_networkx(network, weight=weight)
    scores = graph.ppr(sources, restart=restart, seed=1)
    assert {node: scores.get(node, 0) for node in network} == pytest.approx(exact, abs=0.001)
    assert list(scores.values()) == sorted(scores.values(), reverse=True)
    assert graph.ppr(sources, restart=restart, seed=1, top=2) == dict(list(scores.items())[:2])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"steps": -1}, "steps cannot be -1"),
        ({"steps": 2**40}, "a walk takes at most"),
        ({"walks": 2**63}, "fewer than 2"),
        ({"seed": 2**64}, "seed cannot be"),
        ({"p": 0}, "p must be"),
        ({"q": float("nan")}, "q must be"),
        ({"stop": 0}, "would not end"),
        ({"restart": 1.5}, "from 0 to 1, not 1.5"),
        ({"weighted": True}, "no weights"),
        ({"metapath": "A,B"}, 'no vertex type "A"'),
        ({"edge_path": []}, "at least one edge label"),
        ({"temporal": True}, "times"),
        ({"show_labels": True}, "no edge labels"),
        ({"shard": (0, 2)}, "one seed"),
        ({"shard": (2, 2), "seed": 1}, "no shard 2 of 2"),
        ({"starts": [34]}, "no vertex 34"),
        ({"starts": -1}, "no vertex -1"),
        ({"starts": [2**70]}, "no vertex 1180591620717411303424"),
        ({"starts": ["3"]}, "no vertex '3'; its ids are such as 0, 1, 2"),
        ({"starts": np.array([0.5])}, "no vertex 0.5"),
        ({"starts": np.ones(33, bool)}, "has 33 values"),
        ({"starts": np.zeros((2, 2), int)}, "one dimension"),
        ({"threads": 0}, "threads must be from 1"),
        ({"lanes": 0}, "lanes must be from 1"),
        ({"ring": 0}, "ring must be from 1"),
        ({"executor": "fast"}, "choose from auto"),
        ({"sampler": "naive", "p": 2}, "naive"),
        ({"memory": "much"}, "such as 512M"),
    ],
)
def test_bad_options_are_value_errors(karate, options, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        karate.walks(**options)
    with pytest.raises(ValueError, match=message):
        next(iter(karate.corpus(**options)))
    with pytest.raises(ValueError, match=message):
        karate.write_walks(tmp_path / "walks", **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda graph: graph.walks(walk_length=5), TypeError, "'walk_length'; choose from .*steps"),
        (lambda graph: graph.walks(steps=1.5), TypeError, "steps cannot be 1.5"),
        (lambda graph: graph.walks(dtype=float), ValueError, "dtype must be"),
        (lambda graph: graph.walks(walks=10**13), MemoryError, "the walks: .* needed"),
        (lambda graph: graph.walks(walks=10**13, ragged=True), MemoryError, "the walks"),
        (lambda graph: graph.walks(walks=10**5, steps=10**9), MemoryError, "the walks"),
        (lambda graph: graph.ppr([]), ValueError, "at least one source"),
        (lambda graph: graph.ppr(0, restart=0), ValueError, "restart must be"),
        (lambda graph: graph.ppr(0, walks=0), ValueError, "walks must be at least 1"),
        (lambda graph: graph.ppr(0, top=-1), ValueError, "top must be at least 0"),
        (lambda graph: graph.ppr({0: "high"}), TypeError, "must be a number"),
        (lambda graph: graph.ppr(0, p=2), TypeError, "no option 'p'"),
    ],
)
def test_bad_calls_are_refused(karate, call, error, message):
    with pytest.raises(error, match=message):
        call(karate)


def test_an_unknown_start_is_named_whatever_the_kind_of_id(harbours):
    cases = [
        (Graph.read(harbours), ["Alder", "Oak"], "no vertex 'Oak'"),
        (Graph.read(harbours), [0], "no vertex 0; .* integer_ids=True"),
        (Graph.from_edges([(5, 9)]), [9, 7], "no vertex 7"),
        (Graph.from_edges([(5, 9)]), 10, "no vertex 10"),
        (Graph.from_edges([("a", "b")]), "ab", "no vertex 'ab'"),
        (Graph.from_edges([("a", "b")]), [["a"]], r"no vertex \['a'\]"),
    ]
    for graph, starts, message in cases:
        with pytest.raises(ValueError, match=message):
            graph.walks(starts=starts)
