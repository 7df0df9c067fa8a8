"""Writing a report folder: the page, the JSON result, and each table and figure as files."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from fracverify.base.writing import atomic_path
from fracverify.report import places
from fracverify.report.evidence import evidence_tables, exhibits_to_show, order_plots
from fracverify.report.figures import draw
from fracverify.report.for_a_paper import paragraph, summary_table
from fracverify.report.page import Saved, Section, page_html
from fracverify.report.plain import in_ascii
from fracverify.report.tables import table_files
from fracverify.verdicts.exhibits import Exhibit, Table
from fracverify.verdicts.result_json import Provenance, result_json
from fracverify.verdicts.results import WORST_FIRST, Report


class _Files:
    """The contents of a report by file name, gathered before anything is written."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.replaceable = places.replaceable_files(folder)
        self.contents: dict[str, bytes] = {}

    def _is_free(self, name: str) -> bool:
        path = self.folder / name
        return name not in self.contents and (path in self.replaceable or not os.path.lexists(path))

    def add(self, owner: str, exhibits: Sequence[Exhibit], text: str = "") -> list[Saved]:
        """Names each exhibit after its owner, with the first number that no file has taken."""
        slug = "-".join(re.findall(r"[a-z0-9]+", in_ascii(owner).lower()))[:60] or "check"
        saved = []
        for exhibit in exhibits:
            if isinstance(exhibit, Table):
                subfolder, files = places.TABLES, table_files(exhibit, text)
            else:
                subfolder, files = places.FIGURES, draw(exhibit)
            number = 1
            while not all(self._is_free(f"{subfolder}/{slug}-{number}.{end}") for end in files):
                number += 1
            stem = f"{subfolder}/{slug}-{number}"
            self.contents |= {f"{stem}.{end}": content for end, content in files.items()}
            saved.append(Saved(exhibit, stem, files, text))
        return saved

    def write(self) -> None:
        for path in self.replaceable:
            if path.relative_to(self.folder).as_posix() not in self.contents:
                path.unlink()
        # First, so that an interrupted report is still known to be ours.
        places.record_files(self.folder, self.contents)
        for name, content in self.contents.items():
            path = self.folder / name
            with atomic_path(path, replace=path in self.replaceable) as scratch:
                scratch.write_bytes(content)


def write_report(report: Report, provenance: Provenance, folder: Path) -> Path:
    """Returns the path of the page."""
    places.check_report_place(folder)
    files = _Files(folder)
    files.contents[places.RESULT] = f"{result_json(report, provenance)}\n".encode()
    sections = [
        Section(
            check,
            files.add(check.id, exhibits_to_show(check, report.command)),
            files.add(check.id, evidence_tables(check)),
        )
        for check in sorted(report.checks, key=lambda check: WORST_FIRST.index(check.status))
    ]
    exhibits = files.add(report.command, [*report.exhibits, *order_plots(report)])
    text = paragraph(report, provenance)
    quotable = files.add("for-a-paper", [summary_table(report)], text) if text else []
    page = page_html(report, provenance, sections, exhibits, quotable)
    files.contents[places.PAGE] = page.encode()
    files.write()
    return folder / places.PAGE
