"""The HTML page of a report: one file, with no script and nothing to fetch."""

import base64
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import jinja2

from fracverify.report import wording
from fracverify.report.mathematics import Typesetter
from fracverify.report.plain import printable
from fracverify.verdicts.exhibits import Exhibit, MeshPicture, Table
from fracverify.verdicts.result_json import FORMAT_VERSION, Provenance
from fracverify.verdicts.results import Check, Report


@dataclass(frozen=True)
class Saved:
    """An exhibit, its path in the report folder without a suffix, and its files by suffix."""

    exhibit: Exhibit
    stem: str
    files: Mapping[str, bytes]
    paragraph: str = ""

    @property
    def is_table(self) -> bool:
        return isinstance(self.exhibit, Table)

    @property
    def is_mesh(self) -> bool:
        return isinstance(self.exhibit, MeshPicture)

    @property
    def image(self) -> str:
        return f"data:image/svg+xml;base64,{base64.b64encode(self.files['svg']).decode()}"


@dataclass(frozen=True)
class Section:
    """A check, the exhibits that are always in view, and the tables of its evidence."""

    check: Check
    exhibits: Sequence[Saved]
    tables: Sequence[Saved]


def page_html(
    report: Report,
    provenance: Provenance,
    sections: Sequence[Section],
    exhibits: Sequence[Saved],
    quotable: Sequence[Saved],
) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fracverify.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("page.html").render(
        report=report,
        provenance=provenance,
        sections=sections,
        exhibits=exhibits,
        quotable=quotable,
        typesetter=Typesetter(),
        wording=wording,
        format_version=FORMAT_VERSION,
    )
    return printable(page)
