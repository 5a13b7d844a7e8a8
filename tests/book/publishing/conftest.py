import pytest
from browser import serve


@pytest.fixture(scope="module")
def address(book):
    with serve(book.out) as root:
        yield root + "html/"


@pytest.fixture
def page(guarded, address):
    return guarded(address)
