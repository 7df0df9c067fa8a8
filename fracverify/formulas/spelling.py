"""Formulas as MATLAB, numpy, Julia, C or a paper spell them, rewritten in Python's syntax.

Only text is moved about. A spelling that two of these read differently is refused with both.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from fracverify.base.errors import InputError
from fracverify.formulas.spelling_tokens import Word, words_of

_SYMBOLS = ("x", "y", "z", "t", "u", "alpha", "pi", "e")
_POWERS = ("^", "**")


def in_python_syntax(formula: str, functions: Collection[str]) -> str:
    """`functions` are the names, in lower case, that may stand before an argument."""
    words = words_of(formula)
    typeset = bool(re.search(r"\\[a-zA-Z]|\^\{|\$", formula))
    from_zero = bool(re.search(r"\bx\s*\[\s*0\s*\]", formula))
    return _Speller(functions, typeset, from_zero).entry(words)


def with_powers_from_the_right(given: Any) -> Any:
    """`given`, with a^b^c meaning a^(b^c) in all its texts, as in problem files of version 1."""
    if isinstance(given, dict):
        return {key: with_powers_from_the_right(value) for key, value in given.items()}
    if isinstance(given, list):
        return list(map(with_powers_from_the_right, given))
    if isinstance(given, str):
        try:
            in_python_syntax(given, ())
        except _ChainedPowersError:
            return given.replace("^", "**")
        except InputError:
            pass
    return given


class _ChainedPowersError(InputError):
    pass


def _two_readings(written: str, first: str, second: str) -> str:
    shown = (text.replace("**", "^")[:80] for text in (written, first, second))
    return "{} has two readings, {} and {}; write the one that you mean".format(*shown)


def _text(words: list[Word]) -> str:
    return "".join(word.text for word in words)


def _split(words: list[Word], sign: str) -> list[list[Word]]:
    parts: list[list[Word]] = [[]]
    for word in words:
        if word.text == sign:
            parts.append([])
        else:
            parts[-1].append(word)
    return parts


def _sign_before(words: list[Word], index: int) -> int:
    """The place of the operator before the operand at `index`, past any signs of its own."""
    index -= 1
    while index > 0 and words[index].text in ("+", "-") and not words[index - 1].is_operand:
        index -= 1
    return index


@dataclass(frozen=True)
class _Speller:
    functions: Collection[str]
    typeset: bool
    from_zero: bool

    def entry(self, words: list[Word]) -> str:
        """A whole formula, where square brackets make a list, and semicolons its rows."""
        if [word.kind for word in words] != ["["]:
            return self.formula(words)
        rows = [", ".join(map(self.entry, _split(row, ","))) for row in _split(words[0].inner, ";")]
        if self.typeset and len(rows) == 1 and "," not in _text(words[0].inner):
            return rows[0]
        return f"[{', '.join(f'[{row}]' for row in rows) if rows[1:] else rows[0]}]"

    def formula(self, words: list[Word]) -> str:
        rest, done = self.factors(words), []
        while rest:
            done.append(self.operand(rest))
        text = ""
        for index, word in enumerate(done):
            if word.text in _POWERS:
                _refuse_chain(done, index)
            if index and word.is_operand and done[index - 1].is_operand:
                self.refuse_loose_product(done, index)
                text += " " if word.kind == "number" else "*"
            # Two stars that stood apart are no power.
            text += " " * (not word.is_operand and not word.touches)
            text += "**" if word.text == "^" else word.text
        return text.strip()

    def factors(self, words: list[Word]) -> list[Word]:
        """Names such as xy are products."""
        split = []
        for word in words:
            letters = word.text
            if re.fullmatch("[xyzt]+e?", letters) and len(set(letters)) == len(letters) > 1:
                split.append(Word("name", letters[0], word.touches))
                split += [Word("name", letter, True) for letter in letters[1:]]
            else:
                split.append(word)
        return split

    def operand(self, rest: list[Word]) -> Word:
        """Takes one word from `rest`, with all that belongs to it."""
        word = rest.pop(0)
        if word.kind in ("(", "[", "{", "|"):
            text = f"{'abs' * (word.kind == '|')}({self.formula(word.inner)})"
            return Word("braced" if word.kind == "{" else "value", text, word.touches)
        if word.kind != "name":
            return word
        name, following = word.text, rest[0] if rest else Word("sign", "")
        inside = _text(following.inner) if len(following.inner) == 1 else ""
        if name == "x" and following.kind in ("(", "[") and inside.isdecimal():
            text = self.coordinate(rest.pop(0).kind, int(inside[:9]))
        elif name in ("y", "z", "t") and following.kind == "(" and inside.isdecimal():
            raise InputError(
                _two_readings(f"{name}({inside})", f"an entry of {name}", f"{name}*{inside}")
            )
        elif name in ("alpha", "u") and following.kind == "(" and _lists_variables(following):
            argument = _text(following.inner)
            raise InputError(
                _two_readings(f"{name}({argument})", f"{name} at {argument}", f"{name}*{argument}")
            )
        elif name in ("frac", "E_") and len(rest) > 1:
            first, second = self.operand(rest).text, self.operand(rest).text
            orders = first[1:-1] if first.startswith("(") else first
            text = f"({first}/{second})" if name == "frac" else f"ml({second}, {orders})"
        elif name == "sqrt" and following.kind == "[" and len(rest) > 1:
            degree = self.operand(rest).text
            text = f"power({self.operand(rest).text}, 1/{degree})"
        elif name.lower() in self.functions:
            text = self.call(name, rest)
        elif (name == "e" or name not in _SYMBOLS) and following.kind == "(":
            text = name + self.operand(rest).text
        else:
            return word
        return Word("value", text, word.touches)

    def coordinate(self, bracket: str, index: int) -> str:
        if bracket == "[" and self.from_zero and index < 3:
            return "xyz"[index]
        if not 0 < index < 3:
            raise InputError("write the coordinates as x, y and z")
        written, other = (f"x[{index}]", "xyz"[index]) if bracket == "[" else (f"x({index})", "")
        raise InputError(_two_readings(written, "xyz"[index - 1], other or f"x*{index}"))

    def call(self, name: str, rest: list[Word]) -> str:
        """sin(x), and a paper's sin² x and sin 2πx."""
        power = ""
        if len(rest) > 2 and rest[0].text in _POWERS:
            del rest[0]
            power = self.operand(rest).text
            if "-" in power:
                raise InputError(_two_readings(f"{name}^-1", f"1/{name}", f"the inverse of {name}"))
        if rest and (rest[0].kind in ("(", "[", "{", "|") or rest[0].text == "frac"):
            argument = self.operand(rest).text
        else:
            argument = self.bare_argument(name, rest)
        if not argument:
            return name
        text = name + (argument if argument.startswith("(") else f"({argument})")
        return f"({text}**{power})" if power else text

    def bare_argument(self, name: str, rest: list[Word]) -> str:
        taken = [rest.pop(0).text] if rest and rest[0].kind == "number" else []
        for names in (("pi",), _SYMBOLS):
            if rest and rest[0].text in names and not (name == "sqrt" and taken):
                taken.append(rest.pop(0).text)
        argument = "*".join(taken)
        after = [word for word in rest[:2] if word.text != "*"]
        if taken and after and after[0].text.lower() not in (*self.functions, "+", "-", ","):
            sign = "*" if after[0].is_operand else after[0].text
            readings = f"{name}({argument}){sign}…", f"{name}({argument}{sign}…)"
            raise InputError(_two_readings(f"{name} {' '.join(taken)} …", *readings))
        return argument

    def refuse_loose_product(self, words: list[Word], index: int) -> None:
        """A product without a star binds tighter than / and ^ in Julia, but not in every paper."""
        left, right = words[index - 1], words[index]
        sign = _sign_before(words, index - 1)
        loose = right.touches and not self.typeset and left.kind != "braced"
        while not loose and sign > 0 and words[sign].text in _POWERS:
            sign = _sign_before(words, sign - 1)
        if sign > 0 and words[sign].text in ("/", *_POWERS):
            start, last = _text(words[sign - 1 : sign + 1]), _text(words[sign + 1 : index])
            written = f"{start}{last}{'' if right.touches else ' '}{right.text}"
            readings = f"({start}{last})*{right.text}", f"{start}({last}*{right.text})"
            raise InputError(_two_readings(written, *readings))


def _lists_variables(group: Word) -> bool:
    return re.fullmatch("[xyzt](,[xyzt])*", _text(group.inner)) is not None


def _refuse_chain(words: list[Word], index: int) -> None:
    """MATLAB takes a^b^c from the left, Julia from the right; only Python and Fortran write **."""
    sign = _sign_before(words, index - 1)
    if sign > 0 and words[sign].text in _POWERS and "^" in (words[sign].text, words[index].text):
        end = next((k for k in range(index, len(words)) if words[k].is_operand), index)
        a, b, c = words[sign - 1].text, _text(words[sign + 1 : index]), words[index + 1 : end + 1]
        last = _text(c)
        raise _ChainedPowersError(
            _two_readings(f"{a}^{b}^{last}", f"({a}^{b})^{last}", f"{a}^({b}^{last})")
        )
