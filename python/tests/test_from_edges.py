"""Graphs from pairs, arrays and data frames."""

import datetime

import numpy as np
import pandas as pd
import pytest
from corowalk import Graph
from helpers import arcs, both_ways, first_steps

PAIRS = [(9, 100), (100, 3), (100, 7), (7, 3)]
INTEGER_TYPES = ["i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8", ">i4", ">u8"]


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


CONTAINERS = {
    "list": lambda: [PAIRS],
    "generator": lambda: [iter(PAIRS)],
    "set": lambda: [set(PAIRS)],
    "two lists": lambda: list(zip(*PAIRS, strict=True)),
    "columns of two types": lambda: [np.array(PAIRS, "u8")[:, 0], np.array(PAIRS, "i1")[:, 1]],
    "strided": lambda: [np.repeat(np.repeat(PAIRS, 2, 0), 3, 1)[::-2, ::3]],
    "fortran": lambda: [np.asfortranarray(PAIRS)],
    "unaligned": lambda: [unaligned(np.array(PAIRS))],
    "objects": lambda: [np.array(PAIRS, object)],
    "rows of an array": lambda: [list(np.array(PAIRS))],
    "frame": lambda: [pd.DataFrame(PAIRS, index=[5, 3, 1, 0])],
    "nullable": lambda: [pd.DataFrame(PAIRS, dtype="Int16")],
    "categories": lambda: [pd.DataFrame(PAIRS, dtype="category")],
    "multi-index": lambda: [pd.MultiIndex.from_tuples(PAIRS)],
    "series": lambda: [pd.DataFrame(PAIRS)[0], pd.DataFrame(PAIRS)[1]],
} | {dtype: lambda dtype=dtype: [np.array(PAIRS, dtype)] for dtype in INTEGER_TYPES}


@pytest.mark.parametrize("container", CONTAINERS)
def test_every_container_gives_the_same_graph(container):
    graph = Graph.from_edges(*CONTAINERS[container]())
    assert graph.ids.dtype == np.int64
    assert graph.ids.tolist() == [100, 3, 7, 9]
    assert arcs(graph) == both_ways(PAIRS)


@pytest.mark.parametrize(
    "ids",
    [
        ["007", "7", "", "naïve 名", "a\nb"],
        [1, "1", "1#2", (1,), 1.5, b"1", frozenset([1])],
        [(0, 0), (0, 1), (1, 0)],
        [-(2**63), 2**63 - 1, 0],
        [2**64 - 1, -1, 2**200],
        [-3, -1, 0, 4],
        [5, 6, 7],
        [True, False],
        [np.datetime64(1, "ns"), np.datetime64(2, "ns")],
        [datetime.date(2020, 1, 1), object()],
    ],
    ids=lambda ids: type(ids[0]).__name__,
)
def test_ids_come_back_as_given(ids):
    cycle = list(zip(ids, ids[1:] + ids[:1], strict=True))
    graph = Graph.from_edges(cycle, directed=True)
    for position, start in enumerate(ids):
        (walk,) = graph.corpus(starts=start, walks=1, steps=len(ids) - 1)
        expected = ids[position:] + ids[:position]
        assert [(id, type(id)) for id in walk] == [(id, type(id)) for id in expected]


def test_columns_of_different_types_are_not_merged_into_one_type():
    frame = pd.DataFrame({"user": [2**60 + 1], "score": [0.5]})
    assert set(Graph.from_edges(frame).ids) == {2**60 + 1, 0.5}
    graph = Graph.from_edges(np.array([2**64 - 1], "u8"), np.array([-1]))
    assert set(graph.ids) == {2**64 - 1, -1}
    assert set(Graph.from_edges(np.array(["1"]), np.array([1])).ids) == {"1", 1}


def test_ids_from_0_to_n_are_their_own_numbers():
    graph = Graph.from_edges([(0, 3), (1, 3), (2, 3)])
    assert graph.ids.tolist() == [0, 1, 2, 3]
    assert graph.walks(starts=[2, 0], steps=1, walks=1).tolist() == [[2, 3], [0, 3]]


def test_isolated_vertices_start_walks_of_their_own():
    graph = Graph.from_edges([("a", "b"), ("c", "d")], weights=[1, 0], vertices=["e", "a"])
    assert (graph.vertex_count, graph.edge_count) == (5, 1)
    walks = sorted(graph.corpus(steps=1, walks=1))
    assert walks == [["a", "b"], ["b", "a"], ["c"], ["d"], ["e"]]


def test_an_empty_graph_has_no_walks():
    graph = Graph.from_edges([])
    assert graph.walks().shape == (0, 81)
    assert list(graph.corpus()) == list(graph.walks(ragged=True)) == []


def test_repeats_merge_unless_the_graph_is_a_multigraph():
    pairs = [("a", "b")] * 3 + [("a", "c")]
    even, uneven = {"b": 0.5, "c": 0.5}, {"b": 0.75, "c": 0.25}
    for options, shares in [
        ({}, even),
        ({"multigraph": True}, uneven),
        ({"weights": [1] * 4}, uneven),
    ]:
        assert first_steps(Graph.from_edges(pairs, **options), "a") == pytest.approx(
            shares, abs=0.01
        )


def test_a_walk_can_ignore_the_weights():
    graph = Graph.from_edges([("a", "b"), ("a", "c")], weights=pd.Series([9, 1], index=[1, 0]))
    assert first_steps(graph, "a")["b"] == pytest.approx(0.9, abs=0.01)
    assert first_steps(graph, "a", weighted=False)["b"] == pytest.approx(0.5, abs=0.01)


DAYS = pd.to_datetime(["2020-01-01", "2020-01-03", "2020-01-03", "2020-01-02"])


@pytest.mark.parametrize(
    "times",
    [
        [-5, 7, 7, 0],
        [0.1, 0.3, 0.3, 0.2],
        np.array([1, 2**64 - 1, 2**64 - 1, 2**64 - 2], "u8"),
        DAYS,
        pd.Series(DAYS.tz_localize("UTC")),
        list(DAYS.date),
    ],
    ids=["integers", "floats", "huge", "datetime64", "zoned", "dates"],
)
def test_times_keep_their_order(times):
    graph = Graph.from_edges([(0, 1), (1, 2), (2, 3), (2, 4)], times=times, directed=True)
    assert graph.walks(starts=0, walks=1, steps=3, temporal=True).tolist() == [[0, 1, 2, -1]]


def test_the_graph_does_not_share_the_callers_arrays():
    edges = np.array([[5, 6], [6, 8]])
    graph = Graph.from_edges(edges)
    edges[:] = 0
    assert arcs(graph) == both_ways([(5, 6), (6, 8)])
    with pytest.raises(ValueError, match="read-only"):
        graph.ids[0] = 1


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ([[(1, 2, 3, 4)]], {}, "must be a pair"),
        ([["ab"]], {}, "must be a pair"),
        ([np.zeros((2, 5), int)], {}, "from_edge_index"),
        (
            [pd.DataFrame({"gene": ["g"], "tissue": ["t"], "drug": ["d"]})],
            {},
            "select the two ends",
        ),
        ([[1, 2], [3]], {}, "1 targets for 2 sources"),
        ([[(1, None)]], {}, "one id is None"),
        ([np.array([[1, np.nan]])], {}, "one id is nan"),
        ([pd.Series(["a", None], dtype="string"), ["b", "c"]], {}, "one id is <NA>"),
        ([np.ma.masked_equal([[1, 2]], 2)], {}, "masked"),
        ([[("\ud800", "a")]], {}, "surrogates"),
        ([[(1, 2)]], {"weights": [1, 2]}, "2 weights for 1 edges"),
        ([[(1, 2)]], {"weights": [-1]}, 'from "1" to "2" has the weight -1'),
        ([[(1, 2)]], {"weights": [np.nan]}, "weight NaN"),
        ([[(1, 2)]], {"weights": [1e300]}, "3.4e38"),
        ([[(1, 2)]], {"weights": [10**400]}, "3.4e38"),
        ([[(1, 2)]], {"weights": [1e-300]}, "too small"),
        ([[(1, 2)]], {"weights": ["1"]}, "not a real number"),
        ([[(1, 2)]], {"weights": [None]}, "not a real number"),
        ([[(1, 2)]], {"weights": np.array([1j])}, "not a real number"),
        ([[(1, 2)]], {"labels": [None]}, "one label is None"),
        ([[(1, 2), (2, 3)]], {"labels": [1, "1"]}, 'two labels are spelled "1"'),
        ([[(1, 2)]], {"times": ["1/2/2020"]}, "neither a number nor a date"),
        ([[(1, 2)]], {"times": np.array(["NaT"], "M8[s]")}, "neither a number nor a date"),
        ([[(1, 2), (2, 3)]], {"times": [1, DAYS[0]]}, "cannot be put in order"),
    ],
)
def test_bad_edges_are_refused(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        Graph.from_edges(*arguments, **options)
