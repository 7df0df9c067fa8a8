"""Hooks for MkDocs: the list of public names, and formulas as MathML, which needs no script."""

import html
import re

from latex2mathml.converter import convert

import fracverify

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_markdown(markdown: str, **context: object) -> str:
    names = [*fracverify.__all__, "plugin.solver_tests", "plugin.error_baseline"]
    entries = "\n\n".join(f"::: fracverify.{name}" for name in names)
    return markdown.replace("<!-- public names -->", entries)


def on_page_content(page_html: str, **context: object) -> str:
    def mathml(match: re.Match[str]) -> str:
        display = "block" if match[1] == "div" else "inline"
        return convert(html.unescape(match[2]), display=display)

    return _FORMULA.sub(mathml, page_html)
