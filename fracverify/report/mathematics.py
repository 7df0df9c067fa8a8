"""Text with $...$ as HTML. Formulas become outlines, so they need no script, font or network."""

import re
import warnings
from typing import Any

from markupsafe import Markup, escape
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextToPath

_LONGEST_FORMULA = 500
# Common TeX that mathtext lacks.
_SYNONYMS = {
    r"\\(le|ge|ne)": r"\\\1q",
    r"\\[td]frac": r"\\frac",
    r"\\[lr]Vert": r"\\|",
    r"\\[lr]vert": "|",
    r"\\([bB]igg?[lr]?|textstyle|displaystyle)": "",
}
_PATH_LETTERS = {Path.MOVETO: "M", Path.LINETO: "L", Path.CURVE3: "Q", Path.CURVE4: "C"}
_UNITS_PER_EM = 92  # Outlines come at 100; a little less enlarges them to match the text.


def _path_data(vertices: Any, codes: Any) -> str:
    segments = Path(vertices, codes).iter_segments(simplify=False) if len(vertices) else ()
    return "".join(
        _PATH_LETTERS[code] + " ".join(f"{value:.1f}" for value in points)
        if code in _PATH_LETTERS
        else "Z"
        for points, code in segments
    )


class Typesetter:
    """Sets the formulas of one page. Each glyph is stored once, in `glyph_definitions`."""

    def __init__(self) -> None:
        self._outliner = TextToPath()
        self._font = FontProperties(size=TextToPath.FONT_SCALE, math_fontfamily="stix")
        self._glyphs: dict[str, tuple[int, str]] = {}
        self._formulas: dict[str, Markup] = {}

    def html(self, text: str) -> Markup:
        parts = re.split(r"\$([^$]+)\$", text)
        for formula in sorted(set(parts[1::2]) - self._formulas.keys()):
            self._formulas[formula] = self._formula(formula)
        return Markup().join(
            self._formulas[part] if k % 2 else escape(part) for k, part in enumerate(parts)
        )

    def glyph_definitions(self) -> Markup:
        path = Markup('<path id="glyph{}" d="{}"/>')
        return Markup().join(path.format(*glyph) for glyph in self._glyphs.values())

    def _formula(self, source: str) -> Markup:
        """An inline SVG, or the source as text if it cannot be set."""
        as_text = Markup('<code class="tex">{}</code>').format(source)
        if len(source) > _LONGEST_FORMULA:
            return as_text
        tex = f"${' '.join(source.split())}$"
        for command, synonym in _SYNONYMS.items():
            tex = re.sub(f"{command}(?![a-zA-Z])", synonym, tex)
        try:
            with warnings.catch_warnings(action="ignore"):
                placed, outlines, rules = self._outliner.get_glyphs_mathtext(self._font, tex)
                size = self._outliner.get_text_width_height_descent(tex, self._font, ismath=True)
        except (ValueError, RuntimeError, ArithmeticError):
            return as_text
        for name in sorted(outlines.keys() - self._glyphs.keys()):
            self._glyphs[name] = len(self._glyphs), _path_data(*outlines[name])
        use = Markup('<use href="#glyph{}" transform="translate({:.0f} {:.0f})scale({:.2g})"/>')
        shapes = [use.format(self._glyphs[name][0], x, y, scale) for name, x, y, scale in placed]
        shapes += [Markup('<path d="{}"/>').format(_path_data(*rule)) for rule in rules]
        width, height, depth = size
        return Markup(
            '<svg class="math" role="img" aria-label="{}" viewBox="0 {:.0f} {:.0f} {:.0f}" '
            'style="width:{:.3f}em;vertical-align:{:.3f}em"><g transform="scale(1 -1)">{}</g></svg>'
        ).format(
            source,
            depth - height,
            width,
            height,
            width / _UNITS_PER_EM,
            -depth / _UNITS_PER_EM,
            Markup().join(shapes),
        )
