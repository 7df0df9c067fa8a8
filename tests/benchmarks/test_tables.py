import pytest

from fracverify.paper.claims.registry import select
from fracverify.paper.claims.running import judge_claim
from fracverify.paper.tables.experiments import EXPERIMENTS


@pytest.mark.parametrize("table", EXPERIMENTS, ids=lambda table: str(table.number))
def test_table(measure, table):
    """Every row, computed twice as `fracverify tables` does."""
    (claim,) = select([f"table-{table.number}"])

    def error(series):
        check = judge_claim(claim, series, full=False)
        assert check.status == "pass", check
        return max(max(item.y) for item in series if item.label.startswith("second computation"))

    size = len(table.alphas) * len(table.cells)
    measure(lambda: claim.run(False), error=error, limit=1e-4, size=size, rounds=3)
