"""PyG's graphs and models. These skip unless torch_geometric is installed."""

import pickle

import pytest
from corowalk import Graph
from corowalk.compat import random_walk, random_walk_csr
from helpers import ROOT

geometric = pytest.importorskip("torch_geometric")
torch = pytest.importorskip("torch")
pyg = pytest.importorskip("corowalk.pyg")

WRITES, WRITTEN_BY = ("author", "to", "paper"), ("paper", "to", "author")
# 0 has a weighted choice, 1 leads back, on or out, and 3 and 4 are dead ends.
EDGES = torch.tensor([[1, 0, 1, 0, 1, 2], [3, 2, 0, 1, 2, 0]])
WEIGHTS = torch.tensor([1.0, 1, 1, 3, 1, 1])


def shares(column, count):
    return (torch.bincount(column, minlength=count) / len(column)).tolist()


def test_data_brings_its_nodes_and_weights():
    data = geometric.data.Data(edge_index=EDGES, edge_weight=WEIGHTS, num_nodes=5)
    matrix = Graph.from_edge_index(data).to_scipy()
    assert (matrix.shape, matrix[0, 1], matrix[1, 0]) == ((5, 5), 3, 1)
    assert not Graph.from_edge_index(geometric.data.Data(edge_index=EDGES, num_nodes=4)).weighted
    assert Graph.from_edge_index(geometric.EdgeIndex(EDGES)).edge_count == 6
    assert Graph.from_edges(list(EDGES.T), directed=True).to_scipy()[1, 3] == 1
    with pytest.raises(TypeError, match="from_edge_index"):
        Graph.from_edges(data)
    with pytest.raises(TypeError, match="must be an array"):
        Graph.from_edge_index(geometric.data.Data(num_nodes=1))


def test_an_edge_index_brings_its_sparse_size():
    assert len(Graph.from_edge_index(geometric.EdgeIndex(EDGES, sparse_size=(7, 7)))) == 7
    assert len(Graph.from_edge_index(geometric.EdgeIndex(EDGES, sparse_size=(None, 6)))) == 6
    graph = Graph.from_relations({WRITES: geometric.EdgeIndex(EDGES, sparse_size=(5, 9))})
    assert (len(graph), "author:4" in graph, "paper:8" in graph) == (14, True, True)


def test_hetero_data_and_its_edge_index_dict_are_relations():
    data = geometric.data.HeteroData()
    data["author"].num_nodes, data["paper"].x = 2, torch.zeros(4, 1)
    data[WRITES].edge_index = torch.tensor([[0, 1], [2, 0]])
    data[WRITES].edge_weight = torch.tensor([2.0, 5.0])
    data = geometric.transforms.ToUndirected()(data)
    whole, edges = Graph.from_relations(data), Graph.from_relations(data.edge_index_dict)
    assert (len(whole), whole.to_scipy().sum(), len(edges), edges.directed) == (6, 14, 5, True)
    walks = edges.walks(metapath=data.edge_types, steps=2, walks=1)
    assert sorted(edges.typed_ids(torch.from_numpy(walks))[1].tolist()) == [[0, 2, 0], [1, 0, 1]]
    with pytest.raises(TypeError, match="from_relations"):
        Graph.from_edge_index(data)


def test_node2vec_follows_weights_p_and_q():
    model = pyg.Node2Vec(EDGES, 4, 3, 3, 40_000, p=4, q=0.25, num_nodes=5, edge_weight=WEIGHTS)
    torch.manual_seed(1)
    walks = model.pos_sample(torch.tensor([0]))
    assert shares(walks[:, 1], 3) == pytest.approx([0, 0.75, 0.25], abs=0.01)
    expected = [weight / 5.25 for weight in (0.25, 0, 1, 4)]
    assert shares(walks[walks[:, 1] == 1, 2], 4) == pytest.approx(expected, abs=0.01)
    assert not torch.equal(model.pos_sample(torch.tensor([0])), walks)
    torch.manual_seed(1)
    assert torch.equal(pickle.loads(pickle.dumps(model)).pos_sample(torch.tensor([0])), walks)


def test_node2vec_has_the_samples_and_parameters_of_pygs_own():
    if not geometric.typing.WITH_PYG_LIB:
        pytest.skip("pyg-lib is missing")
    chain, batch = torch.tensor([[2, 0, 1], [3, 1, 2]]), torch.tensor([1, 4, 0])
    models = [
        kind(chain, 8, 5, 3, 2, num_nodes=5) for kind in (geometric.nn.Node2Vec, pyg.Node2Vec)
    ]
    theirs, ours = models
    expected = theirs.pos_sample(batch)
    assert torch.equal(ours.pos_sample(batch), expected)
    ours.load_state_dict(theirs.state_dict())
    assert ours.loss(expected, expected) == theirs.loss(expected, expected)
    theirs.random_walk_fn = random_walk_csr
    assert torch.equal(theirs.pos_sample(batch), expected)
    theirs.random_walk_fn = random_walk
    with pytest.raises(ValueError, match="random_walk_csr"):
        theirs.pos_sample(batch)


def test_metapath2vec_has_the_samples_of_pygs_own_and_follows_weights():
    edges = {WRITES: torch.tensor([[0, 1], [2, 0]]), WRITTEN_BY: torch.tensor([[2], [1]])}
    edges["paper", "cites", "paper"] = torch.tensor([[2], [0]])
    arguments = (8, [WRITES, WRITTEN_BY], 5, 3, 2, 1, {"author": 3, "paper": 4})
    theirs, ours = (
        kind(edges, *arguments) for kind in (geometric.nn.MetaPath2Vec, pyg.MetaPath2Vec)
    )
    batch = torch.tensor([1, 2, 0])
    assert torch.equal(ours._sample(batch)[0], theirs._sample(batch)[0])

    edges[WRITES] = torch.tensor([[0, 0], [1, 0]])
    weights = {WRITES: torch.tensor([3.0, 1.0])}
    model = pyg.MetaPath2Vec(edges, 8, [WRITES], 1, 2, 40_000, edge_weight_dict=weights)
    papers = model._sample([0])[0][:, 1] - model.start["paper"]
    assert shares(papers, 2) == pytest.approx([0.25, 0.75], abs=0.01)


def test_the_manuals_models_learn_communities_through_forked_loaders():
    pairs = [(a, b) for a in range(16) for b in range(16) if a != b and a // 8 == b // 8]
    index = torch.tensor(pairs).T
    data = geometric.data.Data(edge_index=index, edge_weight=torch.rand(len(pairs)) + 1)
    hetero = geometric.data.HeteroData()
    for key in [("author", "writes", "paper"), ("paper", "written_by", "author")]:
        hetero[key].edge_index, hetero[key].edge_weight = index, data.edge_weight
    blocks = (ROOT / "docs/migration.md").read_text().split("```")
    (code,) = [block.removeprefix("py\n") for block in blocks if "corowalk.pyg import" in block]
    names = {"data": data, "hetero": hetero, "metapath": hetero.edge_types}
    torch.manual_seed(1)
    exec(code, names)
    for model, arguments in [(names["node2vec"], []), (names["metapath2vec"], ["author"])]:
        optimizer = torch.optim.Adam(model.parameters(), lr=0.1)
        workers = {"num_workers": 2, "multiprocessing_context": "fork", "persistent_workers": True}
        loader = model.loader(batch_size=8, timeout=60, **workers)
        for positive, negative in (batch for _ in range(50) for batch in loader):
            optimizer.zero_grad()
            model.loss(positive, negative).backward()
            optimizer.step()
        vectors = torch.nn.functional.normalize(model(*arguments))
        nearest = (vectors @ vectors.T).fill_diagonal_(-1).argmax(1)
        assert torch.equal(nearest // 8, torch.arange(16) // 8)
