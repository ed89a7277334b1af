import pytest
import server
from histories import History


@pytest.fixture(scope="session")
def galaxy(tmp_path_factory):
    with server.running_galaxy(tmp_path_factory.mktemp("galaxy")) as running:
        yield running


@pytest.fixture
def history(galaxy, request):
    return History(galaxy, request.node.name)
