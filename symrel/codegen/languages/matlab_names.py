"""The functions that a .m file calls: those that it must carry, and those that its own name must not hide."""

import re

from symrel.codegen.languages.matlab_printer import KEYWORDS
from symrel.codegen.printer import LONGEST_NAME, Identifiers
from symrel.codegen.pruning import needed
from symrel.errors import SymrelError

# What Octave's own library calls on the file's behalf, in strjoin, quadgk, gammainc and the like.
_CALLED_IN_TURN = frozenset(
    """
    abs all any ceil cellindexmat class columns common_size complex diff do_string_escapes fix floor imag isa
    isargout iscell iscellstr ischar iscomplex isempty isindex isinf isinteger isnumeric isobject isreal isrow
    isscalar issparse isvector length lgamma linspace max min mod nargin nargout ndims numel ones prod repmat rows
    size size_equal sort strcmpi struct sub2ind sum tolower true validsetargs zeros
    """.split()  # noqa: SIM905
)
_NAME = r"(?<![\w.])[A-Za-z]\w*"
_TEXT_OR_COMMENT = re.compile(r"(?<![\w)\]}.'])'(?:[^'\n]|'')*'|%.*|\.\.\.\n")
_BINDING = re.compile(
    rf"({_NAME})(?:\.\w+)* = |\[([^\[\]]*)\] = |@\(([^()]*)\)|^function [^(]*\(([^()]*)\)", re.MULTILINE
)
_FUNCTION = re.compile(r"(?:^(?:%.*)?\n)*^function (?:[^=\n(]*= *)?(\w*)", re.MULTILINE)  # with its comments


def without_uncalled(source: str) -> str:
    """The file's first function, and those that it leads to.

    >>> without_uncalled("function y = a\\ny = b;\\nend\\nfunction y = b\\nend\\n% c\\nfunction c\\nend")
    'function y = a\\ny = b;\\nend\\nfunction y = b\\nend\\n'
    """
    heads = list(_FUNCTION.finditer(source))[1:]
    edges = [*(head.start() for head in heads), len(source)]
    texts = [(head[1], source[head.start() : end]) for head, end in zip(heads, edges[1:])]

    def names(text: str) -> list[str]:
        return re.findall(_NAME, re.sub(r"^%.*", "", text, flags=re.MULTILINE))

    first = source[: edges[0]]
    kept = needed({name: names(text) for name, text in texts}, names(first))
    return first + "".join(text for name, text in texts if name in kept or not name)


def check_file_name(name: str, source: str) -> None:
    """Refuse a stem that MATLAB cannot call, or that would hide a function that the source needs."""
    if not re.fullmatch(rf"[A-Za-z]\w{{0,{LONGEST_NAME - 1}}}", name, re.ASCII) or name in KEYWORDS:
        raise SymrelError(
            "MATLAB calls a function by its file's name, and cannot call this one.",
            mend=f"Use a name such as {Identifiers(KEYWORDS).of(name)}.m.",
            place=f"{name}.m",
        )
    if name in functions_needed(source):
        raise SymrelError(
            f"the exported code needs the function {name}, and a file of this name would hide it.",
            mend=f"Use {name}_model.m, say.",
            place=f"{name}.m",
        )


def functions_needed(source: str) -> set[str]:
    """The names that the file's subfunctions use and do not bind, and what those need in turn.

    >>> source = "function m = plant()\\nend\\nfunction y = twice(x)\\ny = full(x) * 2; % no diag\\nend"
    >>> sorted(functions_needed(source) - _CALLED_IN_TURN)
    ['full', 'twice']
    """
    called = set(_CALLED_IN_TURN)
    for body in re.split(r"^(?=function )", _TEXT_OR_COMMENT.sub(" ", source), flags=re.MULTILINE)[2:]:
        variables = re.findall(_NAME, " ".join(" ".join(groups) for groups in _BINDING.findall(body)))
        called |= set(re.findall(_NAME, body)).difference(variables, KEYWORDS)
    return called
