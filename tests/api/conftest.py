import pytest

import obspick


@pytest.fixture
def project(bench):
    with obspick.Project(bench.store.folder) as project:
        yield project


@pytest.fixture
def held():
    """A Stream and an Inventory of the small synthetic network, as a script would hold them."""
    from tests.support.obspy_objects import inventory_of_network, stream_of_network

    return stream_of_network(), inventory_of_network()
