"""`compat.random_walk`, and tensors."""

import numpy as np
import pytest
from corowalk import Graph
from corowalk.compat import random_walk, random_walk_csr

# In no order, with two parallel edges and the dead end 3.
ROW, COL = np.array([2, 0, 1, 0, 1, 0]), np.array([0, 2, 3, 1, 0, 1])


def test_a_walk_repeats_its_dead_end():
    walks, edges = random_walk([1, 0], [2, 1], [0, 2, 4], 4, return_edge_indices=True)
    assert walks.tolist() == [[0, 1, 2, 2, 2], [2] * 5, [4] * 5]
    assert edges.tolist() == [[0, 1, -1, -1], [-1] * 4, [-1] * 4]
    assert (walks.dtype, edges.dtype) == (np.int64, np.int64)
    assert random_walk(ROW, COL, [], 3).shape == (0, 4)
    assert random_walk(ROW, COL, [1], 0, return_edge_indices=True)[1].shape == (1, 0)


@pytest.mark.parametrize("coalesced", [True, False])
def test_edge_indices_name_the_edges_taken_and_parallel_edges_count(coalesced):
    starts = np.zeros(30_000, np.uint8)
    walks, edges = random_walk(ROW, COL, starts, 4, 1, 1, coalesced, None, True, seed=1)
    order = np.lexsort((COL, ROW)) if coalesced else np.arange(len(ROW))
    row, col, moved = ROW[order], COL[order], edges >= 0
    assert np.array_equal(moved, walks[:, :-1] != 3)
    assert np.array_equal(row[edges[moved]], walks[:, :-1][moved])
    assert np.array_equal(col[edges[moved]], walks[:, 1:][moved])
    shares = np.bincount(edges[:, 0], minlength=6) / len(edges)
    assert shares == pytest.approx((row == 0) / 3, abs=0.01)


def test_p_and_q_follow_the_definition_of_node2vec():
    # From 1, having come from 0: back to 0, on to 2, which 0 has an edge to, or out to 3.
    walks = random_walk([0, 0, 1, 1, 1], [1, 2, 0, 2, 3], [0] * 60_000, 2, p=4, q=0.25, seed=1)
    ends = walks[walks[:, 1] == 1, 2]
    assert np.bincount(ends) / len(ends) == pytest.approx(
        np.array([0.25, 0, 1, 4]) / 5.25, abs=0.01
    )


def test_the_kept_graph_never_stands_for_other_edges():
    row, col = np.array([0, 1]), np.array([1, 0])
    assert random_walk(row, col, [0], 2).tolist() == [[0, 1, 0]]
    col[1] = 2
    assert random_walk(row, col, [0], 2).tolist() == [[0, 1, 2]]
    assert random_walk(row, col, [5], 1).tolist() == [[5, 5]]
    with pytest.raises(ValueError, match="no vertex 5"):
        random_walk(row, col, [5], 1, num_nodes=3)
    with pytest.raises(ValueError, match="integer indices"):
        random_walk(row * 1.0, col, [0], 1)


def test_the_graph_of_the_manual_has_the_same_walks_and_only_it_has_notes(caplog):
    walks = random_walk(ROW, COL, [0, 1, 2] * 9, 1, seed=1)
    assert not caplog.messages
    graph = Graph.from_edge_index([ROW, COL], multigraph=True)
    assert np.array_equal(graph.walks(starts=[0, 1, 2] * 9, steps=1, walks=1, seed=1), walks)


def test_pyg_libs_call_has_a_stand_in_of_its_own():
    # As many offsets as edges, so the lengths do not tell the two calls apart.
    rowptr, col = [0, 3, 5, 5, 5], [1, 2, 3, 0, 2]
    with pytest.raises(ValueError, match="random_walk_csr"):
        random_walk(rowptr, col, [0], 2)
    assert random_walk(rowptr, col, [3], 1, num_nodes=6).tolist() == [[3, 2]]
    with pytest.raises(ValueError, match="rowptr must rise"):
        random_walk_csr(ROW, COL, [0], 2)
    assert random_walk_csr(rowptr, col, [3], 2).tolist() == [[3, 3, 3]]
    for weights in [[1, 1, 1, 1, 1], [5, 0, 3, 1, 1], None]:
        walks = random_walk_csr(rowptr, col, [0] * 40_000, 2, 4, 1, weights=weights, seed=1)
        first = np.array([0, *(weights or [1] * 3)[:3]])
        assert np.bincount(walks[:, 1]) / len(walks) == pytest.approx(first / first.sum(), abs=0.01)
        assert np.mean(walks[walks[:, 1] == 1, 2] == 0) == pytest.approx(0.2, abs=0.015)


def test_tensors_give_tensors_and_follow_torchs_seed():
    torch = pytest.importorskip("torch")
    row, col, start = torch.tensor(ROW), torch.tensor(COL), torch.zeros(50, dtype=torch.long)
    results = []
    for seed in (1, 1, 2):
        torch.manual_seed(seed)
        results.append(random_walk(row, col, start, 5))
    assert [torch.equal(walks, results[0]) for walks in results] == [True, True, False]
    walks, edges = random_walk(row, col, start, 5, return_edge_indices=True, seed=1)
    assert (walks.dtype, edges.dtype, edges.shape) == (torch.long, torch.long, (50, 5))
    assert walks.tolist() == random_walk(ROW, COL, [0] * 50, 5, seed=1).tolist()


def test_a_graph_of_tensors_serves_a_forked_data_loader():
    torch = pytest.importorskip("torch")
    weights = torch.ones(3, requires_grad=True)
    graph = Graph.from_edge_index(torch.tensor([[0, 1, 2], [1, 2, 0]]), weights=weights)
    assert graph.walks(starts=torch.tensor(1), steps=1, walks=1).tolist() == [[1, 2]]

    def sample(batch):
        return torch.from_numpy(graph.walks(starts=torch.tensor(batch), steps=2, walks=1))

    loader = torch.utils.data.DataLoader(
        range(3), 2, num_workers=2, collate_fn=sample, multiprocessing_context="fork", timeout=60
    )
    assert torch.cat(list(loader)).tolist() == [[0, 1, 2], [1, 2, 0], [2, 0, 1]]
