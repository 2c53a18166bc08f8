"""Walks over an expression's graph. None recurses, so depth is no limit."""

from collections.abc import Callable, Container, Iterator, Mapping
from typing import TypeVar

from symrel.algebra.expression import Call, Expr, Function, Product, Sum, Symbol, rebuild, scaled, symbol

F = TypeVar("F", bound=Function)


def postorder(*roots: Expr, leaves: Container[Expr] = ()) -> list[Expr]:
    """Every node once, operands first. The walk does not go inside `leaves`."""
    order: list[Expr] = []
    seen: set[Expr] = set()
    stack: list[tuple[Expr | None, Iterator[Expr]]] = [(None, iter(roots))]
    while stack:
        parent, rest = stack[-1]
        for node in rest:
            if node not in seen:
                seen.add(node)
                if node.args and node not in leaves:
                    stack.append((node, iter(node.args)))
                    break
                order.append(node)
        else:
            stack.pop()
            if parent is not None:
                order.append(parent)
    return order


def names_in(*roots: Expr) -> set[str]:
    """The names of the symbols in these expressions."""
    return {node.name for node in postorder(*roots) if type(node) is Symbol}


def has_names(root: Expr) -> bool:
    """Whether there is any symbol in `root`. The first operands nearly always lead to one, with no search."""
    node = root
    while node.args:
        node = node.args[0]
    return type(node) is Symbol or bool(names_in(root))


def is_call(node: Expr, kind: type[Function]) -> bool:
    """Whether `node` itself is a call of a function of this kind."""
    return type(node) is Call and isinstance(node.function, kind)


def calls_in(kind: type[F], *roots: Expr) -> dict[Call, F]:
    """The calls of functions of one kind, each with its function."""
    nodes = postorder(*roots)
    return {node: node.function for node in nodes if type(node) is Call and isinstance(node.function, kind)}


def rewrite(root: Expr, rule: Callable[[Expr], Expr]) -> Expr:
    """Apply `rule` to each node, after its operands."""
    new: dict[Expr, Expr] = {}
    for node in postorder(root):
        args = tuple([new[arg] for arg in node.args])
        new[node] = rule(node if args == node.args else rebuild(node, args))
    return new[root]


def replace(root: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    """Swap nodes for others, all at once."""
    if not replacements:
        return root
    new: dict[Expr, Expr] = {}
    for node in postorder(root, leaves=replacements):
        if node in replacements:
            new[node] = replacements[node]
        else:
            args = tuple([new[arg] for arg in node.args])
            new[node] = node if args == node.args else rebuild(node, args)
    return new[root]


def substitute(root: Expr, values: Mapping[str, Expr]) -> Expr:
    """Swap symbols, by name, for expressions."""
    if not values:
        return root
    if type(root) is Symbol:
        return values.get(root.name, root)
    return replace(root, {symbol(name): value for name, value in values.items()})


def monomials(node: Expr, fewest: int = 16) -> list[tuple[tuple[Expr, ...], tuple[int, ...]]] | None:
    """If `node` is a long polynomial in symbols, with whole coefficients: each term's symbols and powers."""
    if type(node) is not Sum or len(node.args) < fewest:
        return None
    terms = [(arg.args, arg.powers) if type(arg) is Product else ((arg,), (1,)) for arg in node.args]
    bases = {base for factors, _ in terms for base in factors}
    plain = all(type(base) is Symbol for base in bases) and min(min(powers) for _, powers in terms) > 0
    return terms if plain and {type(node.constant), *map(type, node.weights)} == {int} else None


def subtracts(node: Expr) -> bool:
    """Whether this node itself is a difference or a negation."""
    return type(node) is Sum and (node.constant < 0 or min(node.weights) < 0)


def is_bracket(node: Expr) -> bool:
    """Whether `node` is a sum of several terms. A multiple such as 2λ is a `Sum` too, but no bracket."""
    return type(node) is Sum and scaled(node)[1] is node


def node_operations(node: Expr) -> int:
    """The operators + - * / ^ that print this node, apart from those inside its operands."""
    if type(node) is Sum:
        factors = sum(weight not in (1, -1) for weight in node.weights)
        return len(node.args) - (not node.constant) + factors
    if type(node) is Product:
        return len(node.args) - (max(node.powers) > 0) + sum(abs(power) != 1 for power in node.powers)
    return int(type(node) is Call and bool(node.args) and not node.function.transparent)


def operations(*roots: Expr) -> int:
    """The operators in these expressions, with a shared part counted once."""
    return sum(map(node_operations, postorder(*roots)))


def is_longer(root: Expr, most: int) -> bool:
    """Whether `root` has more than `most` operations. It looks no further than it must."""
    seen, pending = {root}, [root]
    while pending and most >= 0:
        node = pending.pop()
        most -= node_operations(node)
        new = set(node.args) - seen
        seen |= new
        pending += new
    return most < 0


def is_ratio(node: Expr) -> bool:
    """Whether `node` is like λ/μ or λ(1 - c)/μ: what papers give a name."""
    if node.size > 4 or type(node) is not Product or not min(node.powers) < 0 < max(node.powers):
        return False
    return (
        all(
            type(base) is Symbol or (power == 1 and subtracts(base) and is_bracket(base))
            for base, power in zip(node.args, node.powers)
        )
        and max(map(abs, node.powers)) == 1
    )
