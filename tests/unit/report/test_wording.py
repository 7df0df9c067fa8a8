from fracverify.report.wording import orders
from fracverify.verdicts.results import Check, Evidence


def test_a_claim_without_an_order_shows_its_largest_value():
    evidence = [Evidence.from_condition("constant", True, "", [1, 2], [0.5, -1.5])]
    claim = Check.from_evidence("", "", evidence, finding="attained")
    assert orders(claim) == ("bounded", "max 1.5")
    assert orders(Check.from_evidence("", "", evidence)) == ("", "")
