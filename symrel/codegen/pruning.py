"""Which of a language's helpers an exported file must carry."""

from collections.abc import Iterable, Mapping


def needed(uses: Mapping[str, Iterable[str]], roots: Iterable[str]) -> set[str]:
    """The helpers that `roots` lead to. `uses` has the names in each helper, and any other name is passed over.

    >>> sorted(needed({"solve": ["pivot", "abs"], "pivot": [], "plot": ["solve"]}, ["solve", "x"]))
    ['pivot', 'solve']
    """
    found: set[str] = set()
    waiting = list(roots)
    while waiting:
        name = waiting.pop()
        if name in uses and name not in found:
            found.add(name)
            waiting += uses[name]
    return found
