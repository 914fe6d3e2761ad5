import networkx as nx
import pytest

from manetlab.analysis.figures import save_figure
from manetlab.analysis.plots.network import draw_network, layout
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.generators.network import random_network
from manetlab.scenarios.networks.read import as_network, read_network


@pytest.mark.parametrize(("name", "reach"), [("field.csv", 25), ("field.json", None)])
def test_a_generated_network_reads_back(cli, name, reach):
    cli("generate", "network", "--nodes", 40, "--range", 25, "--seed", 3, "-o", name)
    written = read_network(cli.folder / name, range=reach)
    expected = random_network(40, range=25, seed=3)
    assert nx.utils.graphs_equal(written.to_networkx(), expected.to_networkx())


def test_a_connected_network_is_drawn_until_it_is():
    assert not nx.is_connected(random_network(30, range=24).to_networkx())
    assert nx.is_connected(random_network(30, range=24, connected=True).to_networkx())
    with pytest.raises(InputError, match="use a longer range"):
        random_network(30, range=1, connected=True)


def test_a_graph_without_positions_is_laid_out_and_its_ids_stay_text(tmp_path):
    large = as_network(nx.disjoint_union_all([nx.grid_2d_graph(18, 18), nx.cycle_graph(5), nx.empty_graph(2)]))
    assert len({tuple(place) for place in layout(large)}) == len(large)
    save_figure(draw_network(as_network(nx.Graph([(r"$\oops$", "b")])), title=r"$\x$"), tmp_path / "network.png")
    assert (tmp_path / "network.png").stat().st_size > 0
