"""Each claim is measured once a session; FRACVERIFY_FULL=1 selects the whole grid."""

import functools
import os

import pytest
from threadpoolctl import threadpool_limits

from fracverify.paper.claims.registry import all_claims


@pytest.fixture(scope="session")
def full():
    return os.environ.get("FRACVERIFY_FULL") == "1"


@pytest.fixture(scope="session")
def measured(full):
    """From a claim's id to its series."""
    claims = {claim.id: claim for claim in all_claims()}

    @functools.cache
    def measure(id):
        with threadpool_limits(1):  # as in `fracverify verify`
            return claims[id].run(full)

    return measure
