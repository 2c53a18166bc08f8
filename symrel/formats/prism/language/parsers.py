"""Keeps a grammar's LALR tables beside the bytecode, since making them takes longer than all the imports.

The tables are loaded as code is, so they are kept only where the package's own code is, or its bytecode.
"""

import hashlib
import importlib.util
import io
import sys
from contextlib import suppress
from pathlib import Path

import lark

from symrel.errors import SymrelError
from symrel.files import write_whole


def parser_for(grammar: str, starts: list[str]) -> lark.Lark:
    """The parser of `grammar`. Tables that are missing or damaged are made again, and kept if they can be."""
    digest = hashlib.sha256(repr((grammar, starts, lark.__version__, sys.version)).encode()).hexdigest()
    path = Path(importlib.util.cache_from_source(__file__)).with_name(f"grammar-{digest[:16]}.tables")
    with suppress(Exception), path.open("rb") as file:
        return lark.Lark.load(file)
    parser = lark.Lark(grammar, parser="lalr", propagate_positions=True, start=starts)
    tables = io.BytesIO()
    parser.save(tables)
    with suppress(SymrelError, OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, tables.getvalue())
    return parser
