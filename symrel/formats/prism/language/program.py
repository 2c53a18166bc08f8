"""The declarations of a PRISM file, checked and compiled. Constants have no values yet."""

from collections.abc import Mapping
from dataclasses import dataclass

from symrel.algebra.expression import ZERO, Expr, lift
from symrel.errors import SymrelError, suggestion
from symrel.formats.prism.language.syntax import Tree, located, parse_action, parse_model
from symrel.formats.prism.language.terms import Compiler, Scope, Term, Valuation, combined
from symrel.model.origin import Origin


@dataclass(frozen=True)
class Variable:
    """`bounds` are None for a Boolean, and for an integer without a range."""

    name: str
    boolean: bool
    bounds: tuple[Term, Term] | None
    start: Term | None
    tree: Tree


@dataclass(frozen=True)
class Branch:
    """One update of a command. A `rate` of None is 1."""

    rate: Term | None
    assignments: Mapping[str, Term]


@dataclass(frozen=True)
class Command:
    """A guarded command, `[action] guard -> branches`."""

    action: str
    guard: Term
    branches: tuple[Branch, ...]
    tree: Tree

    def variables(self) -> frozenset[str]:
        """Those that it reads or writes."""
        found = set(self.guard.variables)
        for branch in self.branches:
            found.update(branch.assignments, branch.rate.variables if branch.rate else ())
            found.update(*[term.variables for term in branch.assignments.values()])
        return frozenset(found)


@dataclass(frozen=True)
class Reward:
    """One line of a reward structure. `action` is None for a state's reward."""

    action: str | None
    guard: Term
    gain: Term
    tree: Tree

    def earned(self) -> Term:
        """The gain as an `Expr`, which is zero where the guard fails."""

        def value(valuation: Valuation) -> Expr:
            return lift(self.gain.value(valuation)) if self.guard.value(valuation) else ZERO

        return combined(False, value, [self.guard, self.gain])


class Program:
    """A parsed file. If it declares no type, it has the `usual_type` of its suffix, if there is one."""

    def __init__(self, origin: Origin, usual_type: str = "") -> None:
        self.origin, self.scope = origin, Scope()
        self.constants: dict[str, Tree] = {}
        self.variables: list[Variable] = []
        self.modules: dict[str, list[Command]] = {}
        self.rewards: list[tuple[str, list[Reward]]] = []  # a structure's name may be empty
        self.compiler = Compiler(self.scope)
        self._owners: dict[str, str] = {}  # variable: its module, which is empty for a global one
        self._bodies: dict[str, tuple[list[Tree], Compiler]] = {}  # module: its lines, under its renaming

        items = parse_model(origin).children
        self.is_discrete = self._type(items, usual_type) == "dtmc"
        for item in sorted(items, key=lambda item: item.data == "copy"):
            with located(origin, item):
                self._declare(item)
        self.system, self.init = self._single(items, "system"), self._single(items, "init")
        for item in items:
            with located(origin, item):
                self._compile(item)

    def globals_first(self) -> list[str]:
        """The variables, in the order by which PRISM sorts states."""
        return sorted(
            (variable.name for variable in self.variables), key=lambda name: bool(self._owners[name])
        )

    def _type(self, items: list[Tree], usual_type: str) -> str:
        kinds = {item.data for item in items}
        if "module" not in kinds:
            raise self.origin.error(
                "there is no module.", mend="A PRISM model has at least one module ... endmodule."
            )
        types = kinds & {"ctmc", "dtmc"} or {usual_type}
        if len(types) > 1:
            raise self.origin.error("the model is both a ctmc and a dtmc.", mend="Keep one of those words.")
        if types == {""}:
            raise self.origin.error(
                "the model has no type, which in PRISM means an mdp, and that is not supported.",
                mend="If its numbers are rates, add a line: ctmc. If they are chances in one step: dtmc",
            )
        return str(types.pop())

    def _single(self, items: list[Tree], kind: str) -> Tree | None:
        found = [item for item in items if item.data == kind]
        if len(found) > 1:
            with located(self.origin, found[1]):
                raise SymrelError(f"this is a second {kind} ... end{kind}.", mend="Keep one.")
        return found[0] if found else None

    def _declare(self, item: Tree) -> None:
        match item.data, *item.children:
            case "constant", _, name, _:
                self.scope.constants[self._new(name)] = kind_of(item) == "bool"
                self.constants[str(name)] = item
            case "formula", name, body:
                self.scope.formulas[self._new(name)] = body
            case "named_label", quoted, body:
                if quoted in self.scope.formulas or quoted[1:-1] in ("init", "deadlock", ""):
                    raise SymrelError(f"the label {quoted} is taken.", mend="Rename this one.")
                self.scope.formulas[str(quoted)] = body
            case "variable", *_:
                self._declare_variable(item, "", self.compiler)
            case "module", name, *lines:
                self._declare_module(str(name), lines, self.compiler)
            case "copy", name, base, *pairs:
                if base not in self._bodies:
                    raise SymrelError(
                        f"there is no module {base} to copy.", mend=suggestion(base, self._bodies)
                    )
                lines, earlier = self._bodies[base]
                renaming = self._renaming(pairs)
                renaming |= {old: renaming.get(new, new) for old, new in earlier.renaming.items()}
                self._declare_module(str(name), lines, Compiler(self.scope, renaming))

    def _new(self, name: str) -> str:
        if name in self.scope.constants or name in self.scope.formulas or name in self.scope.variables:
            raise SymrelError(
                f"{name} is declared twice.", mend="Rename one, and each variable of a copied module."
            )
        return str(name)

    def _renaming(self, pairs: list[Tree]) -> dict[str, str]:
        renaming: dict[str, str] = {}
        for old, new in (pair.children for pair in pairs):
            if old in renaming:
                raise SymrelError(f"{old} is renamed twice.", mend="Keep one.")
            if old in self.scope.formulas:
                raise SymrelError(
                    f"renaming the formula {old} is not supported: PRISM puts formulas in before it renames.",
                    mend="Rename what is in the formula.",
                )
            renaming[str(old)] = str(new)
        return renaming

    def _declare_module(self, name: str, lines: list[Tree], compiler: Compiler) -> None:
        if name in self._bodies:
            raise SymrelError(f"there are two modules named {name}.", mend="Rename one.")
        self._bodies[name] = lines, compiler
        for line in lines:
            if line.data == "variable":
                self._declare_variable(line, name, compiler)

    def _declare_variable(self, tree: Tree, module: str, compiler: Compiler) -> None:
        name = self._new(compiler.renamed(tree.children[0]))
        self.scope.variables[name] = tree.children[1].data == "boolean"
        self._owners[name] = module

    def _compile(self, item: Tree) -> None:
        match item.data, *item.children:
            case "variable", *_:
                self.variables.append(self._variable(item, self.compiler))
            case "module" | "copy", name, *_:
                self._compile_module(str(name))
            case "named_label" | "init", *_, body:
                self.compiler.decisive(body, True)
            case "rewards", quoted, *lines:
                name = quoted[1:-1] if quoted else ""
                if name and name in dict(self.rewards):
                    raise SymrelError(f"there are two reward structures named {quoted}.", mend="Rename one.")
                self.rewards.append((name, [self._reward(line) for line in lines]))

    def _compile_module(self, name: str) -> None:
        lines, compiler = self._bodies[name]
        self.modules[name] = []
        for line in lines:
            with located(self.origin, line):
                if line.data == "variable":
                    self.variables.append(self._variable(line, compiler))
                else:
                    self.modules[name].append(self._command(line, name, compiler))

    def _variable(self, tree: Tree, compiler: Compiler) -> Variable:
        written, domain, given = tree.children
        name, boolean = compiler.renamed(written), domain.data == "boolean"
        ends = [compiler.decisive(end, False) for end in domain.children]
        start = given and compiler.decisive(given, boolean)
        if any(term.variables for term in (*ends, start) if term):
            raise SymrelError(f"the range and the initial value of {name} cannot depend on a variable.")
        if start and self.init:
            raise SymrelError(
                f"{name} has an initial value, and the model has init ... endinit.", mend="Keep one."
            )
        return Variable(name, boolean, (ends[0], ends[1]) if ends else None, start, tree)

    def _command(self, tree: Tree, module: str, compiler: Compiler) -> Command:
        action, guard, *lines = tree.children
        branches = []
        for *rate, update in (line.children for line in lines):
            assignments = {}
            for written, value in (assignment.children for assignment in update.children):
                name = compiler.renamed(written)
                if name not in self._owners:
                    raise SymrelError(f"{name!r} is not a variable.", mend=suggestion(name, self._owners))
                if self._owners[name] not in (module, ""):
                    raise SymrelError(
                        f"only module {self._owners[name]} can change {name}.", mend="Synchronise with it."
                    )
                if name in assignments:
                    raise SymrelError(f"this update changes {name} twice.", mend="Keep one.")
                assignments[name] = compiler.decisive(value, self.scope.variables[name])
            branches.append(Branch(compiler.typed(rate[0], False) if rate else None, assignments))
        return Command(
            compiler.renamed(parse_action(action)), compiler.decisive(guard, True), tuple(branches), tree
        )

    def _reward(self, tree: Tree) -> Reward:
        action, guard, gain = tree.children
        with located(self.origin, tree):
            terms = self.compiler.decisive(guard, True), self.compiler.typed(gain, False)
        return Reward(action and parse_action(action), *terms, tree)


def kind_of(constant: Tree) -> str:
    """int, double or bool."""
    written = str(constant.children[0].children[0]) if constant.children[0] else "int"
    return "double" if written in ("rate", "prob") else written
