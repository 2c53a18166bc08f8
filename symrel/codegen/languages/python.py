"""A standalone Python module, which needs NumPy and carries the kernels that it calls."""

import re
import sys
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

from symrel.algebra.expression import ONE, Call, Expr, Function, symbol
from symrel.algebra.steps import Formula
from symrel.algebra.traversal import postorder
from symrel.codegen.chains import NumberedChain
from symrel.codegen.language import Language, Variables
from symrel.codegen.languages.python_kernels import KernelSource, embed
from symrel.codegen.languages.python_printer import DecimalPrinter, LawPrinter, PythonPrinter, identifier
from symrel.codegen.printer import CodePrinter
from symrel.codegen.routines import Question, Routine, cancels, parts_of
from symrel.distributions.law import Law
from symrel.errors import SymrelError, warn
from symrel.kernels.elimination import SINK
from symrel.model.diagram import Diagram

_FLOATS_IN_USE = 4_000_000  # each step holds a block of floats, and all of them together take 32 MB
_LARGEST_BLOCK = 16_000  # points. Smaller blocks cost more calls, and from 128 kB each takes fresh memory
# A chain is written out in each function that solves it, up to this many arrows: about ten lines. A larger one is
# shared, and needs the longer elimination that chooses its order.
_MOST_ARROWS_IN_PLACE = 64
_WIDTH = 100  # of a folded line, which leaves room for its indent in a line of 110


class Python(Language):
    """Formulas run on arrays of floats, and the stable route on Decimals. It can express every measure."""

    name = "Python"
    template = "module.py.j2"
    printer_type = PythonPrinter
    takes_laws = takes_sizes = True

    def __init__(self, diagram: Diagram) -> None:
        super().__init__(diagram)
        self.stable_printer = DecimalPrinter(diagram.spelling)
        self.kernels = {"formulas.arrays", "chains.direct", "chains.small"}  # those that the code may call
        self.features: set[str] = set()  # the kernels' branches that it may take
        self._shared: list[NumberedChain] = []  # the chains that are not written in place
        self._tables: dict[str, str] = {}  # the name of each list of arrows, which chains share

    def function_names(self, measures: Iterable[str]) -> list[str]:
        return function_identifiers(measures)

    def can_call(self, function: Function) -> bool:
        return True

    def obstacle(self, question: Question) -> str | None:
        return None

    def answer(self, question: Question, number: int) -> str:
        printer = self.stable_printer
        if _is_small(question):
            return self._in_place(question.chain)
        self._shared.append(question.chain)
        point = {printer.name(name): printer.show(value) for name, value in question.arguments.items()}
        point |= {printer.name(clock): printer.name(clock) for clock in question.chain.general}
        entries = ", ".join(f'"{name}": {value}' for name, value in point.items())
        arguments = [f"_chain{number}", f"{{{entries}}}"]
        if question.time:
            arguments.append(f"time={printer.show(question.time)}")
        if question.s:
            arguments.append(f"s={printer.show(question.s)}")
        if question.by:
            arguments.append("by=" + printer.sequence([f'"{printer.name(name)}"' for name in question.by]))
        if question.chain.entries:
            return printer.apply("scheduled_answer", arguments)
        return printer.apply("answer" if question.chain.is_markov else "renewal_answer", arguments)

    def check(self, path: Path, source: str) -> None:
        check_module_name(path, source)

    def function(self, routine: Routine, answers: list[tuple[str, str]]) -> Variables:
        common, parts = super().function(routine, answers), parts_of(routine.formula)
        for node in postorder(*parts, *parts_of(routine.stable), *routine.rates):
            if type(node) is Call:
                self.kernels.update(node.function.kernels)
        self.features.update(_features(routine))
        return common | {
            "about": in_docstring(common["about"]),
            "names": common["variables"],
            "clocks": [self.printer.name(clock) for clock in routine.clocks],
            "positive": _listed(common["positive"]),
            "non_negative": _listed(common["non_negative"]),
            "rates": _listed(f"{text!a}: {rate}" for text, rate in common["rates"]),
            "cancels": cancels(*parts),
            "stable_cancels": routine.stable_cancels,
            "is_exact": not (routine.stable_cancels or routine.clocks)
            and all(q.chain.is_markov and not q.time for q in routine.questions),
            "block": max(1, min(_LARGEST_BLOCK, _FLOATS_IN_USE // (len(parts) + 1))),
        }

    def chain(self, chain: NumberedChain) -> Variables:
        """The chain's parameters, and then the kernel's class that holds it and the arguments of that."""
        if chain not in self._shared:
            return {}
        show, name = self.stable_printer.show, self.stable_printer.name
        parameters = ", ".join(map(name, [*chain.parameters, *chain.general]))
        kind, start, reward = f'"{chain.kind}"', self._vector(chain.start), self._vector(chain.reward)
        if chain.is_markov or chain.entries:
            table = self._tables.setdefault(
                _listed(map(str, chain.arrows)), f"_ARROWS{len(self._tables) + 1}"
            )
            rates = f"[{_listed(map(show, chain.rates))}]"
            if chain.entries:
                self.kernels.add("chains.schedules")
                states, entries = f"[{_listed(map(str, chain.states))}]", self._entries(chain)
                return {
                    "parts": (
                        parameters,
                        "_ScheduledChain",
                        kind,
                        states,
                        table,
                        rates,
                        start,
                        reward,
                        entries,
                    )
                }
            in_steps = ["is_discrete=True"] if chain.is_discrete else []
            return {"parts": (parameters, "_Chain", kind, table, rates, start, reward, *in_steps)}
        self.kernels.add("clocks.renewal")
        keys = {None: "None"} | {clock: f'"{name(clock)}"' for clock in chain.laws}
        moves = _listed(
            f"({m.source}, {m.target}, {show(m.weight)}, {keys[m.clock]}, {m.carries})" for m in chain.moves
        )
        laws = _listed(f"{keys[c]}: {self._law(law) if law else name(c)}" for c, law in chain.laws.items())
        rest = [start, reward, self._vector(chain.gains), str(chain.slope)]
        if chain.depths:
            depths = _listed(f"{state}: {depth}" for state, depth in chain.depths.items())
            rest += [f"{{{depths}}}", f"{{{_listed(map(str, chain.resuming))}}}"]
        return {"parts": (parameters, "_Renewal", kind, f"[{moves}]", f"{{{laws}}}", *rest)}

    def context(self, functions: list[Variables], chains: list[Variables]) -> Variables:
        """The laws go with the `embedded` source, which every user's template writes out."""
        common = super().context(functions, chains)
        kernels = embed(tuple(sorted(self.kernels)), frozenset(f["name"] for f in functions))
        laws = "".join(map(_law_source, common["laws"]))
        return common | {
            "title": in_docstring(common["title"]),
            "tables": self._tables,
            "chains": {chain["parts"]: f"_chain{i}" for i, chain in enumerate(chains, 1) if chain},
            "embedded": replace(kernels, source=laws + kernels.source),
            "kernels": kernels,
            "law_source": laws,
        }

    def source(self, variables: Variables, templates: Path | None) -> str:
        """A draft without the kernels shows which of them are called, whoever wrote the templates."""
        laws = variables["law_source"]
        draft = super().source(variables | {"embedded": KernelSource((), laws)}, templates)
        features = set(self.features)
        if any(law["hazard"] for law in variables["laws"]):
            features.add("hazard rates")
        if any(law["series"] for law in variables["laws"]):
            features.add("phases in series")
        kernels = embed(
            tuple(sorted(self.kernels)),
            frozenset(f["name"] for f in variables["functions"]),
            frozenset(re.findall(r"\w+", draft)),
            frozenset(features),
        )
        embedded = replace(kernels, source=laws + kernels.source)
        return super().source(variables | {"embedded": embedded}, templates)

    def statements(
        self, formula: Formula, printer: CodePrinter, first: Iterable[tuple[str, str]] = ()
    ) -> list[str]:
        first = list(first)
        if first and not formula.steps and formula.result is symbol(first[-1][0]):  # an answer needs no name
            *lines, _ = super().statements(formula, printer, first[:-1])
            return [*lines, f"return {self.folded(first[-1][1])}"]
        return super().statements(formula, printer, first)

    def law_printer(self) -> LawPrinter:
        return LawPrinter({})

    def folded(self, expression: str) -> str:
        if len(expression) <= _WIDTH - 10 or "\n" in expression:
            return expression
        return f"({_listed([expression])})"

    def _in_place(self, chain: NumberedChain) -> str:
        """The call that solves a small chain, with the rates out of each state."""
        rows: dict[int, dict[int, Expr]] = {state: {} for state in chain.states}
        for source, target, place in chain.arrows:
            rows[source][target] = chain.rates[place]
            rows.setdefault(target, {})
        if chain.kind == "until":
            rows.setdefault(SINK, {})
        show, keys = self.stable_printer.show, {state: str(state) for state in rows} | {SINK: '"goal"'}
        entries = [
            f"{key}: {{{', '.join(f'{keys[j]}: {1 if x is ONE else show(x)}' for j, x in row.items())}}}"
            for key, row in [('"start"', chain.start), *((keys[i], row) for i, row in rows.items())]
        ]
        return f"_mean_reward({{{_listed(entries)}}}, reward={self._vector(chain.reward)})"

    def _vector(self, entries: Mapping[int, Expr]) -> str:
        show = self.stable_printer.show
        return "{" + _listed(f"{i}: {1 if node is ONE else show(node)}" for i, node in entries.items()) + "}"

    def _entries(self, chain: NumberedChain) -> str:
        show, entries = self.stable_printer.show, []
        for every, first, jumps in chain.entries:
            moves = ", ".join(f"({a}, {b}, {show(chance)}, {show(gain)})" for a, b, chance, gain in jumps)
            entries.append(f"({show(every)}, {show(first)}, [{moves}])")
        return f"[{_listed(entries)}]"

    def _law(self, law: Law) -> str:
        printer = self.stable_printer
        return printer.apply("named_law", [printer.law(law), *map(printer.show, law.args)])


def function_identifiers(measures: Iterable[str]) -> list[str]:
    """A different identifier for each measure."""
    names: list[str] = []
    for name in map(identifier, measures):
        while name in names:
            name += "_"
        names.append(name)
    return names


def check_module_name(path: Path, source: str) -> None:
    """Refuse a file that would hide a module that it imports."""
    name, mend = path.stem, f"Use {path.stem}_model.py, say."
    if re.search(rf"^ *(?:from|import) {re.escape(name)}\b", source, re.MULTILINE):
        cause = f"the code imports {name}, and a file of this name would hide it."
        raise SymrelError(cause, mend=mend, place=str(path))
    if name in sys.stdlib_module_names:
        warn(f"{path}: Python has a module {name} too, so `import {name}` may find the wrong one. {mend}")


def _is_small(question: Question) -> bool:
    """Whether `kernels.chains.small` can answer it."""
    chain = question.chain
    is_plain = chain.is_markov and chain.kind in ("average", "until") and not question.by
    return is_plain and len(chain.arrows) <= _MOST_ARROWS_IN_PLACE


def _features(routine: Routine) -> list[str]:
    """Each X for which this routine needs the branches that the kernels mark `# only for X`."""
    questions, is_tracked = routine.questions, cancels(*parts_of(routine.formula))
    has = {
        "tracking": is_tracked,
        "doubtful points": is_tracked or not routine.formula,
        "time": any(q.time and q.chain.is_markov for q in questions),
        "discrete time": any(q.chain.is_discrete for q in questions),
        "clocks in time": any(q.time and q.chain.moves for q in questions),
        "a first passage": any(q.chain.kind == "until" for q in questions),
        "a variance": any(q.chain.kind == "variance" for q in questions),
        "a transform": any(q.s or q.time for q in questions),
        "derivatives": any(q.by for q in questions),
        "interruptions": any(q.chain.depths for q in questions),
    }
    return [feature for feature in has if has[feature]]


def _law_source(law: Variables) -> str:
    """The function that makes a law's formulas from its parameters."""
    arguments = [f'"{law["name"]}"']
    arguments += [f"{part}=[{', '.join(law[part])}]" for part in ("positive", "non_negative", "series")]
    arguments += [f"{part}={law[part]}" for part in ("start", "end")]
    for part in ("survival", "density", "hazard"):
        arguments.append(f"{part}=lambda age: {law[part]}" if law[part] else f"{part}=None")
    body = "".join(f"        {argument},\n" for argument in arguments)
    heading = f"def {law['identifier']}({', '.join(law['parameters'])}):"
    return f"{heading}\n    return _LawFormulas(\n{body}    )\n\n\n"


def in_docstring(line: str) -> str:
    """A line of a user's text, made safe between triple quotes."""
    return line.replace("\\", "\\\\").replace('"', '\\"')


def _listed(items: Iterable[str]) -> str:
    """Items to stand between brackets, over several lines if they are long. No line ends inside a string."""
    items = list(items)
    if sum(len(item) + 2 for item in items) <= _WIDTH - 20:
        return ", ".join(items)
    lines: list[str] = []
    for item in items:
        words = [item]
        if len(item) > _WIDTH and "'" not in item:
            words = textwrap.wrap(item, _WIDTH, break_long_words=False, break_on_hyphens=False)
        if len(items) > 1:
            words[-1] += ","
        for word in words:
            if lines and len(lines[-1]) + len(word) <= _WIDTH:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
    return "".join(f"\n        {line}" for line in lines) + "\n    "
