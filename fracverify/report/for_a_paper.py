"""A paragraph and a table that state exactly what was checked, for an author to quote."""

from fracverify.report import wording
from fracverify.verdicts.exhibits import Table
from fracverify.verdicts.result_json import Provenance
from fracverify.verdicts.results import Report

_SUBJECTS = {
    "check": "The solver was run on test problems under refinement, and checked",
    "grade": "The computed solutions were compared with reference solutions",
    "rates": "The orders of the given errors were checked",
    "study": "The convergence of fracverify's own finite elements on this problem was checked",
    "verify": "The listed statements were checked numerically",
}


def paragraph(report: Report, provenance: Provenance) -> str:
    """Empty for the commands that judge nothing that an author would claim."""
    if report.command not in _SUBJECTS or not report.checks:
        return ""
    version = f"fracverify {provenance.versions.get('fracverify', '')}".strip()
    subject = f" ({report.title})" if report.title else ""
    left_out = ", ".join(item.id for item in report.left_out)
    sentences = [
        f"{_SUBJECTS[report.command]} with {version}{subject}.",
        f"The table lists every check: {report.summary}.",
        left_out and f"Not checked: {left_out}.",
        *(note for note in report.notes if report.command != "verify"),
        "A pass is numerical evidence on these problems and grids, not a proof.",
    ]
    return " ".join(filter(None, sentences))


def summary_table(report: Report) -> Table:
    rows = [(check.title, *wording.orders(check), check.status) for check in report.checks]
    return Table("What was checked", ("check", "expected order", "observed", "verdict"), rows)
