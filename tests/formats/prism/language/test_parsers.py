"""The kept tables of a grammar."""

import sys

import lark
import pytest

from symrel.formats.prism.language.parsers import parser_for


def words(grammar, text):
    return list(parser_for(grammar, ["start"]).parse(text).children)


def test_tables_are_kept_for_each_grammar_and_made_again_if_damaged(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "pycache_prefix", str(tmp_path))
    assert words("start: /a/+", "aa") == ["a", "a"]
    (kept,) = tmp_path.rglob("*.tables")
    whole = kept.stat().st_size
    with monkeypatch.context() as patch:
        patch.setattr(lark.Lark, "__init__", lambda *_, **__: pytest.fail("the tables are made again"))
        assert words("start: /a/+", "a") == ["a"]
    assert words("start: /b/+", "b") == ["b"]
    kept.write_bytes(kept.read_bytes()[: whole // 2])
    assert words("start: /a/+", "aaa") == ["a", "a", "a"]
    assert kept.stat().st_size > whole // 2


def test_a_folder_that_cannot_be_written_is_no_error(tmp_path, monkeypatch):
    (tmp_path / "file").write_text("")
    monkeypatch.setattr(sys, "pycache_prefix", str(tmp_path / "file"))
    assert words("start: /a/+", "a") == ["a"]
