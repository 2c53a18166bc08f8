"""The jinja2 templates: the package's own, or a user's of the same name."""

from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from symrel.errors import SymrelError

_HERE = Path(__file__).parent
# A wheel carries the folder inside the package. In a checkout it is beside it.
FOLDER = _HERE / "templates" if (_HERE / "templates").is_dir() else _HERE.parent / "templates"
_TEX_MARKS = {
    "block_start_string": "<%",
    "block_end_string": "%>",
    "variable_start_string": "<<",
    "variable_end_string": ">>",
    "comment_start_string": "<#",
    "comment_end_string": "#>",
}


@cache
def _environment(suffix: str, overrides: Path | None) -> jinja2.Environment:
    marks: dict[str, Any] = _TEX_MARKS if suffix == "tex" else {}
    packaged = jinja2.FileSystemLoader(FOLDER)
    users = [jinja2.FileSystemLoader(overrides, encoding="utf-8-sig")] if overrides else []
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader([*users, packaged, jinja2.PrefixLoader({"symrel": packaged})]),
        undefined=jinja2.StrictUndefined,
        autoescape=suffix in ("html", "svg", "docx"),
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        **marks,
    )


def fill(template: str, overrides: Path | None = None, /, **context: Any) -> str:
    """Render `name.suffix.j2`. LaTeX templates use <% %> and << >>, since braces are taken.

    An override can extend the package's own template, as `symrel/name.suffix.j2`.
    """
    if overrides and not overrides.is_dir():
        raise SymrelError("there is no such folder of templates.", place=str(overrides))
    try:
        return _environment(template.split(".")[-2], overrides).get_template(template).render(context)
    except jinja2.TemplateSyntaxError as error:
        raise SymrelError(error.message, place=f"{error.filename}, line {error.lineno}") from None
    except jinja2.TemplateError as error:
        raise SymrelError(
            f"template {template} failed: {error.message}.", place=str(overrides or FOLDER)
        ) from None
    except Exception as error:
        if not overrides or isinstance(error, SymrelError | MemoryError):
            raise
        mend = {
            RecursionError: f'it uses itself. To build on the usual one, extend "symrel/{template}"',
            UnicodeDecodeError: "it is not UTF-8. Save it as UTF-8",
        }
        raise SymrelError(
            f"template {template} failed: {mend.get(type(error), error)}.", place=str(overrides)
        ) from None
