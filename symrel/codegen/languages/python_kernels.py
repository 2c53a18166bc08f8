"""The source of `symrel.kernels`, made fit to stand at the foot of an exported module."""

import ast
import builtins
import re
import symtable
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from itertools import pairwise

from symrel.codegen.pruning import needed

_PACKAGE = "symrel.kernels"
_MARKED = re.compile(
    r"^(?P<indent> +)(?P<test>if .*:)  # only for (?P<feature>.+)\n(?P<body>(?:(?P=indent) .*\n)+)"
    r"(?:(?P=indent)else:\n(?P<otherwise>(?:(?P=indent) .*\n)+))?",
    re.MULTILINE,
)


@dataclass(frozen=True)
class KernelSource:
    """The lines that import what some kernels need, and the kernels' source."""

    imports: tuple[str, ...]
    source: str


@dataclass(frozen=True)
class _Module:
    source: str
    about: str
    imports: list[ast.Import | ast.ImportFrom]  # from outside the kernels
    kernels: list[str]
    definitions: list[ast.stmt]
    first_line: int  # after the imports, from 0


@lru_cache(maxsize=32)  # a key holds every word of a module
def embed(
    kernels: tuple[str, ...],
    public: frozenset[str] = frozenset(),
    words: frozenset[str] | None = None,
    features: frozenset[str] | None = None,
    also: frozenset[tuple[str, str]] = frozenset(),
) -> KernelSource:
    """Every name that the kernels define gains a `_`. So does any other that one of `public` would hide.

    Parameters
    ----------
    kernels : tuple of str
        Modules of `symrel.kernels`. Those that they import come too.
    public : frozenset of str
        The names that the exported module defines.
    words : frozenset of str, optional
        The words of the code that calls the kernels. A definition that they do not lead to is left out.
    features : frozenset of str, optional
        An `if` whose comment is `# only for X` is left out unless X is one of these.
    also : frozenset of (str, str)
        The caller's own imports, each as what follows `from`, if anything, and what follows `import`.

    Returns
    -------
    KernelSource
    """
    modules = [_module(name, features) for name in dict.fromkeys(_with_needs(kernels, features))]
    nodes = [node for module in modules for node in module.definitions]
    uses = {name: _used(node) for node in nodes for name in _defined(node)}
    kept = needed(uses, uses if words is None else [word[1:] for word in words if word[0] == "_"])
    used = set(words or ()).union(*(uses[name] for name in kept))
    hidden = public & set(vars(builtins)) & used
    imports = {("builtins", f"{name} as _{name}") for name in hidden} | also
    renamed = kept | hidden
    for node in (node for module in modules for node in module.imports):
        for alias in node.names:
            bound = alias.asname or alias.name
            if bound not in used:
                continue
            if bound in public:
                renamed.add(bound)
                bound = f"_{bound}"
            text = bound if bound == alias.name else f"{alias.name} as {bound}"
            imports.add((getattr(node, "module", ""), text))
    parts = [_renamed(module, renamed, kept) for module in modules]
    return KernelSource(_import_lines(imports), "\n\n\n".join(filter(None, parts)))


def _import_lines(imports: Iterable[tuple[str, str]]) -> tuple[str, ...]:
    """A line for each module, with the standard library first."""
    names: dict[str, list[str]] = {}
    for module, name in sorted(imports):
        names.setdefault(module, []).append(name)
    whole = [f"import {name}" for name in names.pop("", [])]
    lines = [*whole, *(f"from {module} import {', '.join(taken)}" for module, taken in names.items())]
    libraries = [line for line in lines if line.split()[1].startswith(("numpy", "scipy"))]
    standard = [line for line in lines if line not in libraries]
    return (*standard, "", *libraries) if standard and libraries else tuple(lines)


@cache
def _module(name: str, features: frozenset[str] | None) -> _Module:
    source = files(_PACKAGE).joinpath(name.replace(".", "/") + ".py").read_text(encoding="utf-8")
    while marked := _MARKED.search(source):
        source = source[: marked.start()] + _branches(marked, features) + source[marked.end() :]
    tree = ast.parse(source)
    imports = [node for node in tree.body if isinstance(node, ast.Import | ast.ImportFrom)]
    origins = {node: getattr(node, "module", "") for node in imports}
    return _Module(
        source=source,
        about=ast.get_docstring(tree) or "",
        imports=[node for node in imports if not origins[node].startswith(_PACKAGE)],
        kernels=[o.removeprefix(f"{_PACKAGE}.") for o in origins.values() if o.startswith(_PACKAGE)],
        definitions=tree.body[tree.body.index(imports[-1]) + 1 :],
        first_line=imports[-1].end_lineno or 0,
    )


def _branches(marked: re.Match[str], features: frozenset[str] | None) -> str:
    """A marked `if` without its comment, or else only what its `else` holds."""
    if features is None or marked["feature"] in features:
        return marked[0].replace(f"  # only for {marked['feature']}", "", 1)
    return re.sub(r"^    ", "", marked["otherwise"] or "", flags=re.MULTILINE)


def _with_needs(names: Iterable[str], features: frozenset[str] | None) -> Iterator[str]:
    for name in names:
        yield from _with_needs(_module(name, features).kernels, features)
        yield name


def _defined(node: ast.stmt) -> list[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return [node.name]
    assert isinstance(node, ast.Assign | ast.AnnAssign), "a kernel holds definitions alone"
    target = node.targets[0] if isinstance(node, ast.Assign) else node.target
    return [name.id for name in ast.walk(target) if isinstance(name, ast.Name)]


@cache
def _used(node: ast.stmt) -> set[str]:
    """The names that a definition takes from its module, or from the built-ins."""
    names, scopes = set(), [symtable.symtable(ast.unparse(node), "kernel", "exec")]
    for scope in scopes:
        names |= {name.get_name() for name in scope.get_symbols() if name.is_global()}
        scopes += scope.get_children()
    return names


def _renamed(module: _Module, renamed: set[str], kept: set[str]) -> str:
    """The definitions that are `kept`, each with the comments above it."""
    lines = module.source.encode().splitlines()
    ends = [module.first_line, *(node.end_lineno or 0 for node in module.definitions)]
    spans = {n: span for n, span in zip(module.definitions, pairwise(ends)) if kept.intersection(_defined(n))}
    places = [
        (node.lineno, node.col_offset)
        for definition in spans
        for node in ast.walk(definition)
        if (isinstance(node, ast.Name) and node.id in renamed)
        or (isinstance(node, ast.arg) and node.arg in renamed)
    ]
    for node in spans:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            places.append((node.lineno, lines[node.lineno - 1].index(b" ") + 1))
    for line, column in sorted(places, reverse=True):
        lines[line - 1] = lines[line - 1][:column] + b"_" + lines[line - 1][column:]
    body = b"\n".join(line for low, high in spans.values() for line in lines[low:high]).decode().strip()
    for name in renamed:  # annotations in quotes
        body = body.replace(f'-> "{name}"', f'-> "_{name}"')
    if not body or "\n" not in module.about:  # a summary alone adds nothing to the functions' own docstrings
        return body
    return "".join(f"# {line}".rstrip() + "\n" for line in module.about.splitlines()) + f"\n{body}"
