"""Model and claims files in TOML, also as people type them and word processors change them."""

import re
import tomllib
from dataclasses import replace
from decimal import Decimal, InvalidOperation
from typing import Any

from symrel.bounds import limit, past
from symrel.errors import SymrelError, placed
from symrel.formats.tables.given_start import started
from symrel.formats.tables.hints import Hints
from symrel.formats.tables.keys import from_tables
from symrel.formats.toml.plain import plain_tables
from symrel.model.diagram import KINDS, Diagram
from symrel.model.origin import Origin

_DOUBLE, _SINGLE = "“”„‟«»″", "‘’‚‛"
# Comments and strings are taken whole, so that the rest is known to be outside them.
_TOKEN = re.compile(
    rf"""(?P<comment>\#.*)
    |(?P<literal>'''(?s:.*?)(?:'{{3,5}}|\Z)|'[^'\n{_SINGLE}]*+'|'[^'\n]*+'(?=[ \t]*+(?:[],}}=\#]|$)))
    |(?<!\\)(?P<basic>\"\"\"(?s:\\.|[^\\])*?(?:"{{3,5}}|\\?\Z)|"(?:\\.|[^"\\\n{_DOUBLE}])*+"
        |"(?:\\.|[^"\\\n])*+"(?=[ \t]*+(?:[],}}=\#]|$)))
    |(?P<curly>[{_DOUBLE}]{{3}}(?s:.*?)(?:[{_DOUBLE}"]{{3}}|\Z)|[{_DOUBLE}"][^{_DOUBLE}"\n]*+[{_DOUBLE}"]
        |[{_SINGLE}'][^\n]*?[{_SINGLE}'](?=[ \t]*+(?:[],}}=\#]|$)))
    |(?P<unclosed>["'{_DOUBLE}{_SINGLE}].*)
    |(?P<bracket>[][{{}}])
    |(?P<bare>(?:=>|[^][{{}}=,\#\s"'{_DOUBLE}{_SINGLE}])(?:=>|[^][{{}}=,\#\n"'{_DOUBLE}{_SINGLE}])*+)""",
    re.VERBOSE | re.MULTILINE,
)
_ESCAPE = re.compile(r"\\(?:u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8}|[A-Za-z]+|.)")
_MEANT_ESCAPE = re.compile(r"""\\(?:[\\" \t]|[tnr].*|u[0-9a-fA-F]{4}|U[0-9a-fA-F]{8})""")
# TOML would read these quietly, as a tab or a line end and then some letters.
_LATEX_COMMAND = re.compile(
    r"\\(?:tau|theta|times|text\w*|tilde|tfrac|tag|to|tan|nu|neq?|nabla|nonumber|rho|right\w*|rm)"
)
_QUOTED_KEY = re.compile(r".*(?:[^\x00-\x7f]|[>\\]).*")
_DECIMAL = re.compile(r"([-+]?)(\d*)(?:\.(\d*))?([eE][-+]?\d+)?", re.ASCII)
_LONGEST_HEXADECIMAL = 1000  # Python reads longer ones, and then cannot print them
_FENCED = re.compile(r"(\s*)```\w*[ \t]*(\n.*\n)```\s*", re.DOTALL)


def read_toml(origin: Origin, hints: Hints) -> Diagram:
    """The diagram in a model file."""
    hints.refuse(origin, "a model file gives its own states and arrows.", *KINDS, "sums")
    return started(from_tables(read_tables(origin), replace(origin, has_tables=True)), hints.initial)


def read_tables(origin: Origin) -> dict[str, Any]:
    """The file as plain data. Decimals stay exact."""
    if fenced := _FENCED.fullmatch(origin.text):  # copied from a page in Markdown
        origin = replace(origin, text=fenced[1] + fenced[2])
    if (tables := plain_tables(origin.text)) is not None:
        return tables
    text = _Mender(origin).mended()
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except tomllib.TOMLDecodeError as error:
        raise _explained(str(error), text, origin) from None
    except RecursionError:
        raise origin.error("brackets nest too deeply to be read.", mend="Flatten them.") from None
    except (ValueError, InvalidOperation):
        raise origin.error("a number has too many digits to be read.", mend="Shorten it.") from None


class _Mender:
    """Rewrites what is not TOML and can mean only one thing. Valid TOML and line numbers stay as they are."""

    def __init__(self, origin: Origin) -> None:
        self.origin = origin
        self.depth = 0

    def mended(self) -> str:
        return _TOKEN.sub(self._token, self.origin.text)

    def _token(self, token: re.Match[str]) -> str:
        text = token[0]
        if token.lastgroup == "curly":
            width = 3 if len(text) >= 6 and all(char in _DOUBLE for char in text[:3]) else 1
            quote = ('"' if text[0] in _DOUBLE + '"' else "'") * width
            text = quote + text[width:-width] + quote
        if text[0] == '"' and "\\" in text:
            self._refuse_latex(text, token.start())
        elif token.lastgroup == "bracket":
            self.depth += 1 if text in "[{" else -1
            self._refuse_depth(self.depth, token.start())
        elif token.lastgroup == "bare":
            return self._bare(token)
        return text

    def _bare(self, token: re.Match[str]) -> str:
        """Quotes for a key such as λ₁ or 0 -> 1, and TOML's spelling of a number such as .5 or 1e−3."""
        word = token[0].rstrip()
        after = token[0][len(word) :]
        self._refuse_depth(word.count("."), token.start())
        if token.string.startswith("=", token.end()):
            return f"'{word}'{after}" if _QUOTED_KEY.fullmatch(word) and word[0] != "." else token[0]
        if token.string.startswith("]", token.end()) and "." in word and word[0].isalpha():
            return ".".join(part if part.isascii() else f"'{part}'" for part in word.split(".")) + after
        if word.startswith(("0x", "0o", "0b")) and len(word) > _LONGEST_HEXADECIMAL:
            raise SymrelError(
                "this number has too many digits.", mend="Shorten it.", place=self._place(token.start())
            )
        number = _DECIMAL.fullmatch(re.sub("[−–]", "-", word))
        if not number or not (number[2] or number[3]):
            return token[0]
        sign, whole, part, exponent = number.groups()
        return f"{sign}{whole or 0}{'' if part is None else '.' + (part or '0')}{exponent or ''}{after}"

    def _refuse_latex(self, string: str, start: int) -> None:
        for escape in _ESCAPE.finditer(string):
            if _LATEX_COMMAND.fullmatch(escape[0]) or not _MEANT_ESCAPE.fullmatch(escape[0]):
                quotes = "'''" if string.startswith('"""') else "'"
                shown = string.strip('"') if len(string) < 60 and "\n" not in string else f"...{escape[0]}..."
                raise SymrelError(
                    f"inside double quotes, the backslash of {escape[0][:20]} starts an escape.",
                    mend=f"Put LaTeX in single quotes: {quotes}{shown}{quotes}.",
                    place=self._place(start + escape.start()),
                )

    def _refuse_depth(self, depth: int, start: int) -> None:
        if depth > limit("nesting"):
            raise placed(past("nesting", "brackets or dotted keys nest too deeply."), self._place(start))

    def _place(self, index: int) -> str:
        line = self.origin.text.count("\n", 0, index) + 1
        return f"{self.origin.name}, line {line}"


def _explained(complaint: str, text: str, origin: Origin) -> SymrelError:
    """tomllib's complaint, with the line and the likeliest mend."""
    problem, _, where = complaint.rpartition(" (at ")
    found = re.match(r"line (\d+)", where)
    number = int(found[1]) if found else text.rstrip().count("\n") + 1
    line = text.split("\n")[number - 1].strip()
    shown = origin.text.split("\n")[number - 1].strip()[:100]
    return SymrelError(
        f"this is not valid TOML ({problem[:100]}).",
        mend=f"{_mend(problem, line[:300], not found)}\n    {shown}",
        place=f"{origin.name}, line {number}",
    )


def _mend(problem: str, line: str, at_end: bool) -> str:
    key, equals, value = (part.strip() for part in line.partition("#")[0].partition("="))
    if problem.startswith("Cannot declare"):
        return "This table is here twice. Join the two."
    if problem.startswith(("Cannot overwrite", "Duplicate")):
        parallel = ' For parallel arrows, give a list: ["lambda", "mu"].' if re.search("[>→]", key) else ""
        return f"This key is here twice. Keep one.{parallel}"
    if problem.startswith(("Unclosed array", "Unclosed inline")):
        return "A comma or a closing bracket is missing, here or on the line above."
    if line.count('"') % 2 or problem.startswith(("Unterminated", "Illegal", 'Expected "')):
        return "A closing quote is missing."
    if not equals:
        if at_end and "[" in line:
            return "Close the last bracket."
        return "Write key = value or [table], or start a comment with #."
    if problem.startswith(("Expected '='", "Invalid statement", "Invalid initial")):
        return f'Put the key in quotes: "{key}".'
    if re.fullmatch(r"[-+]?\d+,\d+([eE][-+]?\d+)?", value):
        return "Write decimals with a point, and no comma between thousands."
    if value.startswith("["):
        return 'Write a list as ["a", "b"], with quotes and commas.'
    if value and value[0] not in "\"'{":
        return f"Put the value in quotes: {key} = '{value}'."
    return "Write one key = value on each line."
