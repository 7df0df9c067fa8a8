"""What a name in a convergence table stands for: sizes, errors, rates or something else."""

import functools
import re
import unicodedata
from typing import Literal, TypeAlias

from fracverify.readers.tables.numbers import parse_number, without_markup

Role: TypeAlias = Literal[
    "alpha", "rate", "error", "unknowns", "count", "size", "level", "parameter", "other", ""
]
STEP_ROLES: tuple[Role, ...] = ("size", "count", "unknowns", "level")
# A number within a line of text. The digits in L2, H^1, 2nd and 1/h belong to names.
NUMBER = (
    r"(?<![\w^.])(?<!\w-)(?:[-+−]?(?:\d+(?:\.\d*|,\d+(?![.,]\d))?|\.\d+)"
    r"(?:[eEdD][-+−]?\d+|\s?[x×*·]\s?10\^?\(?[-+−⁻]?[\d⁰¹²³⁴-⁹]+\)?|(?<=\.\d\d\d)-\d{3}|x\d+|%"
    r"|(?:/\d+)?(?:(?:\^|\*\*)(?:-?\d+|\(-?\d+\)))?)"
    r"|[-+]?(?i:nan|inf(?:inity)?)(?!\s*(?i:err|norm))|(?:pi|π)/\d+)"
    r"(?!\.?[\d#]|[/^#]|-[^\W\d]|[-+]\d)(?:(?!\w)|(?=m?s\b))"
)
SUMMARY = re.compile(r"overall|average|avg|mean|expect|theor|predict|fit|least|total", re.I)
_SETTING = re.compile(rf"([^\W\d]\w{{0,30}})\s*=\s*({NUMBER})")
_ALPHA = re.compile(rf"(?<![^\W\d_])(?i:alpha|alfa|α)(?:\s*[=:,;]\s*|\s+|_)?({NUMBER})(,\s*0\.\d)?")
_COMMANDS = {"alpha": "α", "al": "α", "beta": "β", "gamma": "γ", "tau": "τ", "Delta": "Δ"}
_COMMANDS |= {"triangle": "Δ", "infty": "∞", "times": "×", "cdot": "×", "approx": "≈", "sim": "≈"}
_COMMANDS |= {"pi": "π", "backslash": "\\", "setminus": "\\", "textbackslash": "\\", "|": "‖"}
_COMMANDS |= dict.fromkeys(["left", "right", "mathcal", "quad", "small", "rm", "it", "mbox"], "")
_COMMANDS |= dict.fromkeys(["Vert", "lVert", "rVert"], "‖") | {"_": "_", "#": "#", "&": "&"}
# The first role with a word in a name is the name's role.
_WORDS: list[tuple[Role, str]] = [
    ("alpha", r"^(fractional )?(order )?(alpha|alfa|α)( values?)?$|^fractional.order$"),
    ("other", r"resid\w*|tol|tolerance|r?cond|cfl"),
    ("rate", r"rates?|orders?|ord|eoc|roc|ratios?|slope|conv|ordnung|ordre|taux|^[pr]([_^]\S+)?$"),
    ("rate", r"^(co|cr|oc|ecr|cov|log_?2|factor|reduction)$"),
    ("error", r"\w*err(ors?|eur)?|err\w+|\w*fehler|norm|l.?(2|inf\w*|∞)|h.?1|rmse?|mae|diff"),
    ("error", r"^e(_\S+|[\d∞]|max|inf|l2|h1|\^\S+)?( ?\(.*\))?$|^‖.*|^\|.*\|\S*$|u ?[-−] ?u_?\w*"),
    ("unknowns", "n?dofs?|unknowns|nodes|vertices|points|triangles|tetrahedra"),
    ("count", "^1 ?/.*|n[xyt]?|m|n?cells|n?elements|n?elems?|nel|n?steps|intervals"),
    ("size", "h[xy]?|hmax|d[xyt]|[δ∆] ?[xyt]|delta.?[xyt]|tau|τ|(mesh|time)?(size|width)|^k$"),
    ("size", "(mesh|time).?step|^step$|spacing"),
    ("level", r"levels?|lev|lvl|refine\w*|ref|cycle|^([lℓ]|mesh|grid|resolution)$"),
    ("parameter", r"^(t|beta|β|gamma|γ|theta|θ|sigma|σ|nu|ν|mu|μ|q|eps\w*|ε|degree|grading)$"),
    ("parameter", r"^(example|table|figure|case|test|problem|scheme|method)$"),
    ("other", r"index|^[is]$|time|cpu|seconds|secs?|runtime|iter\w*|its|memory|(wall|cpu)time"),
    ("other", r"elapsed|took|id|run|date|unnamed|^(u.?)?(exact|num(erical)?|approx)( solution)?$"),
]
_ROLES = [(role, re.compile(rf"(?<![^\W\d_])({words})(?![^\W\d_])")) for role, words in _WORDS]


def plain(text: str) -> str:
    """`text` without the markup of LaTeX and Markdown."""
    text = without_markup(text.strip())
    if re.search(r"[\\${<~]", text):
        text = re.sub(r"<sup>([^<]*)</sup>", r"^\1", text).replace("~", " ")
        text = re.sub(r"\\([a-zA-Z]+|[|_#&])", lambda m: _COMMANDS.get(m[1], m[0]), text)
        text = re.sub(r"[${}]|</?\w+>", "", text)
    return " ".join(re.split(r"[ \t\n]+", text)).strip()


@functools.lru_cache(maxsize=1024)
def role_of(name: str) -> Role:
    """Settings such as "t = 1" and words such as "2nd order" only label a study."""
    words = unicodedata.normalize("NFKC", name[:200]).lower().removeprefix("\\")
    words = re.sub(r"[(\[]m[)\]]", "", _SETTING.sub("", words))  # metres, not a count M
    words = re.sub(r"(1st|2nd|3rd|\dth|first|second|third|fourth).order|\(\W*\)", "", words)
    words = words.strip(" ,;:#")
    return next((role for role, pattern in _ROLES if pattern.search(words)), "")


def settings_in(text: str) -> list[tuple[str, str]]:
    """Each "name = number" in `text`."""
    return [(found[1], found[2]) for found in _SETTING.finditer(text)]


def alphas_in(text: str) -> list[float | None]:
    """The values that `text` gives α; None for a list of them."""
    found = _ALPHA.finditer(re.sub(r"(?i)(?<=alpha)_?(?=\d)|(?<=α)(?=\d)", "=", text))
    values = (None if item[2] else parse_number(item[1]) for item in found)
    return list(dict.fromkeys(values))


def without_alpha(name: str) -> str:
    return " ".join(re.sub(r"\(\W*\)", "", _ALPHA.sub("", name)).strip(" ,;:").split())
