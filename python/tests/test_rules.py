"""Rules and times: the forms that their values take, and what the results give back."""

import pickle
import subprocess
from datetime import date, datetime, timedelta, timezone

import numpy as np
import pandas as pd
import pytest
from corowalk import Graph
from helpers import COMMAND, first_steps, run_command


@pytest.fixture
def star():
    return Graph.from_edges([("hub", leaf) for leaf in "abcd"], directed=True)


def paths(graph, **options):
    return {" ".join(map(str, walk)) for walk in graph.corpus(walks=200, seed=1, **options)}


def test_a_set_of_vertices_takes_every_form(star, tmp_path):
    (tmp_path / "closed").write_text("id\na\nb\n")
    mask = np.isin(star.ids, ["a", "b"])
    flags = {"b": True, "c": False, "a": True}
    forms = [["a", "b"], {"a", "b"}, pd.Series(["a", "b"]), tmp_path / "closed", mask, flags]
    for avoid in [*forms, mask.tolist(), pd.Series(mask), pd.Series(flags)]:
        assert paths(star, starts="hub", avoid=avoid) == {"hub c", "hub d"}
    assert paths(star, starts=mask) == {"a", "b"}
    assert len(paths(star, starts="hub", avoid=[], stop_at=[])) == 4
    (tmp_path / "closed").write_text("")
    assert len(paths(star, starts="hub", avoid=tmp_path / "closed")) == 4
    with pytest.raises(ValueError, match="no vertex 'z'"):
        star.walks(stop_at="z")
    with pytest.raises(ValueError, match="avoid has 2 values"):
        star.walks(avoid=np.array([True, False]))

    shop = Graph.from_edges([1, 1, 2], [1, 2, 2], bipartite=("user", "item"))
    assert paths(shop, starts={"user": [1]}, stop_at={"item": [1, 2]}, avoid={"item": [1]}) == {
        "user:1 item:2"
    }


def test_vertex_weights_take_every_form(star, tmp_path):
    (tmp_path / "pull").write_text("a 5\nb 0\nc 4\n")
    weights = {"a": 5, "b": 0, "c": 4.0}
    by_number = np.array([weights.get(id, 1) for id in star.ids])
    for form in [weights, pd.Series(weights), by_number, tmp_path / "pull"]:
        shares = first_steps(star, "hub", vertex_weights=form)
        assert shares == pytest.approx({"a": 0.5, "c": 0.4, "d": 0.1}, abs=0.015)
    with pytest.raises(ValueError, match='"a" is NaN'):
        star.walks(vertex_weights={"a": np.nan})


@pytest.mark.parametrize(
    ("flag", "rows", "words"),
    [
        ("--avoid", "a\nz\n", 'line 2: "z" is not a vertex'),
        ("--vertex-weights", "a 1\nb -2\n", 'line 2: "-2" is no weight'),
        ("--vertex-weights", "a\n", 'line 1: "a" has no weight'),
        ("--vertex-weights", "a 1\nb 2\na 3\n", 'line 3: "a" has another weight'),
        ("--starts", "id,time\na,1\nb,soon\n", 'line 3: the time "soon" is no number'),
        ("--starts", "id,time\na,1\nb,\n", "line 3: the time is missing"),
        ("--starts", "id,time\na,2024-01-01\n", 'line 2: the time "2024-01-01" is a date'),
    ],
)
def test_a_bad_file_is_an_error_that_names_its_line(flag, rows, words, tmp_path):
    (tmp_path / "list").write_text(rows)
    command = [COMMAND, "walk", "-", "--time-column", "3", flag, tmp_path / "list"]
    done = subprocess.run(command, input="a b 1\n", capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (2, "")
    assert f"list, {words}" in done.stderr


def test_dates_take_dates_and_durations(tmp_path):
    days = pd.to_datetime(["2024-01-01", "2024-01-08", "2024-01-09"])
    built = Graph.from_edges(["a"] * 3, ["b", "c", "d"], times=days, directed=True)
    (tmp_path / "g.csv").write_text(pd.DataFrame(built.edges(data=True)).to_csv(index=False))
    run_command(
        "convert", tmp_path / "g.csv", "--directed", "--time-column", 3, "-o", tmp_path / "g"
    )
    (tmp_path / "starts.csv").write_text("id,time\na,2024-01-09\n")
    west = timezone(timedelta(hours=-5))
    ninth = [date(2024, 1, 9), "2024-01-09", days[2], datetime(2024, 1, 8, 19, tzinfo=west)]
    for graph in [built, pickle.loads(pickle.dumps(built)), Graph.load(tmp_path / "g")]:
        back = {"starts": ["a"], "backward": True}
        for time in ninth:
            assert paths(graph, **back, start_time=time) == {"a b", "a c"}
            assert paths(graph, **back, start_times=[time]) == {"a b", "a c"}
        for week in ["7d", timedelta(weeks=1), np.timedelta64(168, "h"), days[1] - days[0]]:
            assert paths(graph, starts="a", start_time=days[0], time_window=week) == {"a c"}
        late = days[2:] + pd.Timedelta(1, "us")
        assert paths(graph, **back, start_times=late, time_window="1d") == {"a d"}
        assert paths(graph, starts=tmp_path / "starts.csv", backward=True) == {"a b", "a c"}

        _, times = graph.walks_with_edges(**back, start_times=days[1:2], steps=2, data="time")
        assert (times[:, 0] == days[0]).all()
        assert np.isnat(times[:, 1]).all()
    with pytest.raises(ValueError, match="with a unit"):
        built.walks(time_window=7)
    with pytest.raises(ValueError, match="as many ids"):
        built.walks(starts=["a", "b"], start_times=days)


def test_a_start_time_is_compared_exactly_with_any_floats():
    for times in ([0.1, 0.3, 0.7], [0.1 / 3, 0.1 + 0.2, 1e9 / 7]):
        graph = Graph.from_edges([0, 0, 0], [1, 2, 3], times=times, directed=True)
        assert paths(graph, starts=[0], start_times=np.array(times[1:2])) == {"0 3"}
        assert paths(graph, starts=0, start_time=times[1], backward=True) == {"0 1"}
    with pytest.raises(ValueError, match="round them"):
        graph.walks(time_decay=1)


def test_reversed_steps_give_the_rows_and_labels_of_the_input():
    edges = pd.DataFrame({"from": [3, 0, 1, 2], "to": [0, 1, 2, 0], "label": list("wxyz")})
    graph = Graph.from_edges(edges, labels="label", directed=True)
    walks, rows = graph.walks_with_edges(reverse=True, steps=1, min_steps=1, show_labels=True)
    taken = edges.iloc[rows[:, 0]]
    assert len(taken) == 30
    assert np.array_equal(walks[:, ::2], taken[["to", "from"]])
    assert np.array_equal(graph.labels[walks[:, 1]], taken["label"])


def test_integer_ids_with_a_gap_get_one_note_or_come_back_as_they_are(caplog):
    graph = Graph.from_edges([(0, 1), (1, 3)], directed=True)
    options = {"starts": 0, "walks": 1, "steps": 3}
    assert graph.walks(ids=True, **options).tolist() == [[0, 1, 3, -1]]
    assert graph.walks(ids=True, ragged=True, **options)[0].tolist() == [0, 1, 3]
    assert graph.walks_with_edges(ids=True, **options)[0].tolist() == [[0, 1, 3, -1]]
    numbers = graph.walks(ids=False, **options)
    Graph.from_edges([(0, 1)]).walks()
    assert not caplog.messages
    assert np.array_equal(graph.walks(**options), numbers)
    graph.walks(**options)
    assert len(caplog.messages) == 1
    assert "ids=True" in caplog.text
    negative = Graph.from_edges([(0, -1)], directed=True)
    assert negative.walks(ids=True, **options).tolist() == [[0, -1, None, None]]


def test_a_corpus_counts_the_walks_that_are_kept(star):
    corpus = star.corpus(min_steps=1, walks=3000)
    assert len(corpus) == len(list(corpus)) == 3000
    assert star.walks(starts="a", min_steps=1).shape == (0, 81)
    assert list(star.corpus(starts="a", min_steps=1)) == []
    assert star.embed(min_steps=1, reverse=True, avoid="a", dimensions=4).vectors.shape == (5, 4)
