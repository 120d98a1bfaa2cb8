import corowalk
import networkx as nx
import pytest
from helpers import ROOT, run_command


@pytest.fixture
def harbours():
    return ROOT / "examples" / "harbours.csv"


@pytest.fixture
def karate():
    return corowalk.Graph.from_networkx(nx.karate_club_graph(), weight=None)


@pytest.fixture(scope="session")
def generated(tmp_path_factory):
    """A stored graph with weights and labels, on which a run takes many batches."""
    path = tmp_path_factory.mktemp("generated") / "graph.cwg"
    run_command("generate", "--vertices", 20_000, "--edges", 100_000, "-o", path)
    return path
