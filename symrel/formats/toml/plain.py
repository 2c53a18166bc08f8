r"""TOML of the plainest kind, as programs write it: one key and one simple value on each line.

One pattern takes each line whole, which is several times quicker than `tomllib` on a file of many arrows.

>>> plain_tables('[transitions]\n"0 -> 1" = "2*lambda"  # either unit\n')
{'transitions': {'0 -> 1': '2*lambda'}}
>>> plain_tables("initial = { on = 1 }") is None
True
"""

import re
from decimal import Decimal
from typing import Any

_BARE = r"[A-Za-z0-9_-]+"
_TEXT = r'"[^"\\\x00-\x1f\x7f“”„‟«»″]*"'  # with no escape, and no curly quote that may need mending
_WHOLE = r"-?(?:0|[1-9][0-9]{0,17})"
_LINE = re.compile(
    rf"""[ \t]*+(?:
        (?P<key>{_TEXT}|{_BARE})[ \t]*=[ \t]*(?:
            (?P<text>{_TEXT})
            |(?P<texts>\[(?:[ ]*{_TEXT}[ ]*(?:,|(?=\])))*+[ ]*\])
            |(?P<decimal>{_WHOLE}(?=[.eE])(?:\.[0-9]+)?(?:[eE][-+]?[0-9]{{1,4}})?)
            |(?P<whole>{_WHOLE})
        )
        |\[(?P<table>{_BARE})\]
    )?[ \t]*(?:\#[^\x00-\x08\x0a-\x1f\x7f]*)?""",
    re.VERBOSE,
)


def plain_tables(text: str) -> dict[str, Any] | None:
    """What `tomllib` would give, with exact decimals. None if any line is of another kind, or is at fault."""
    tables: dict[str, Any] = {}
    table = tables
    for line in text.split("\n"):
        found = _LINE.fullmatch(line)
        if found is None:
            return None
        kind = found.lastgroup
        if kind == "table":
            if found[kind] in tables:
                return None
            table = tables[found[kind]] = {}
        elif kind is not None:
            key = found["key"].strip('"')
            if key in table:
                return None
            table[key] = _value(kind, found[kind])
    return tables


def _value(kind: str, written: str) -> Any:
    if kind == "text":
        return written[1:-1]
    if kind == "texts":
        return written.split('"')[1::2]
    return Decimal(written) if kind == "decimal" else int(written)
