"""Each claim is measured once a session; FRACVERIFY_FULL=1 selects the whole grid."""

import functools
import os

import pytest
from threadpoolctl import threadpool_limits

from fracverify.measure.orders import NORMS
from fracverify.paper.claims.convergence.studies import errors, label
from fracverify.paper.claims.registry import all_claims
from fracverify.paper.operators.sharing import forget
from fracverify.paper.stored.claims import claim_file, values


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


@pytest.fixture
def damage(monkeypatch):
    """`monkeypatch.setattr`, with no operator kept from before it or for later tests."""

    def replace(*arguments):
        monkeypatch.setattr(*arguments)
        forget()

    yield replace
    forget()


class Stored:
    """The entries of reference_data/claims/, found by what a study measured."""

    def __init__(self):
        self.series = {}
        for claim in all_claims():
            for key, (text, _) in claim_file(claim.id).read().items():
                self.series.setdefault(key[0], {})[key] = text

    def assert_matches(self, study, name=""):
        """Each norm that is stored for this study has the same levels and values."""
        __tracebackhide__ = True
        measured = getattr(study.error, "norms", NORMS)
        norms = [norm for norm in measured if label(study, norm, name) in self.series]
        assert norms, f"nothing is stored for {label(study, measured[0], name)}"
        for norm in norms:
            series = errors(study, norm, name=name)
            stored = self.series[series.label]
            for key, value in values([series]).items():
                assert key in stored, f"{key} is not stored"
                assert value.agrees(stored[key]), f"{key} is {value.text}, not {stored[key]}"


@pytest.fixture(scope="session")
def stored():
    return Stored()
