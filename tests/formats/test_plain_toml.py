"""The quick reader of plain TOML gives what tomllib gives, or leaves the file to it."""

import random
import tomllib
from decimal import Decimal

from symrel.formats.toml.plain import plain_tables

LINES = [
    "",
    "# a remark",
    "title = \"Pumps # 1, [λ] = 'x'\"",
    "[states]",
    "[transitions]  # arrows",
    'up = ["0", "a, b", ""]',
    'failed = [ "2", ]',
    "reduced = []",
    '"0 -> 1" = "2*lambda"',
    '\t"" = ""',
    '"up" = 0',
    "states = -12",
    "lambda_1 = 0.0010",
    "mu=1e-3#",
    "c = -2.5E+07",
]


def test_it_never_differs_from_tomllib():
    draw = random.Random(1)
    read = 0
    for _ in range(6000):
        text = "\n".join(draw.choices(LINES, k=draw.randint(1, 5)))
        for _ in range(draw.randint(0, 2)):
            place = draw.randint(0, len(text))
            slip = draw.choice(["", *"\"'\\[]{}=,.#_-+0e \t\n\r\x7f٣"])
            text = text[:place] + slip + text[place + draw.randint(0, 1) :]
        if (tables := plain_tables(text)) is not None:
            assert repr(tables) == repr(tomllib.loads(text, parse_float=Decimal)), text
            read += 1
    assert 2000 < read < 5000


def test_each_plain_line_is_read():
    assert all(plain_tables(line) is not None for line in LINES)
