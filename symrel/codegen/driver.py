"""From an analysis to source text, in any language."""

from dataclasses import replace
from pathlib import Path

from symrel.algebra.expression import Call
from symrel.algebra.steps import Formula
from symrel.algebra.traversal import postorder
from symrel.codegen.chains import NumberedChain
from symrel.codegen.language import Language, Variables
from symrel.codegen.routines import Routine, parts_of
from symrel.distributions.integrals import no_law
from symrel.errors import SymrelError
from symrel.model.family import Family
from symrel.model.measures.analysis import Analysis


def source_code(
    analysis: Analysis, kind: type[Language], path: Path, laplace: bool = False, templates: Path | None = None
) -> str:
    """The text of a file that has a function for each measure, and needs nothing of symrel.

    Parameters
    ----------
    analysis : Analysis
        The model, its scenario and its measures.
    kind : type
        A subclass of `Language`.
    path : Path
        The file that the text is meant for. Nothing is written.
    laplace : bool
        Whether a function of t is given as its transform, a function of s.
    templates : Path, optional
        A folder of templates that replace those of the same name.

    Returns
    -------
    str
    """
    language = kind(analysis.diagram)
    variables = language.context(*printed(analysis, language, laplace))
    source = language.source(variables | {"name": path.stem}, templates)
    language.check(path, source)
    return source


def printed(analysis: Analysis, language: Language, laplace: bool) -> tuple[list[Variables], list[Variables]]:
    """The functions in the language's text, and the chains that they share."""
    family = analysis.diagram
    if isinstance(family, Family) and not language.takes_sizes:
        raise family.origin.error(
            f"the {language.name} functions cannot take a size as an argument.",
            mend=f"Give {family.to_fix(analysis.scenario.values)}, or export to .py.",
        )
    functions: list[Variables] = []
    chains: list[NumberedChain] = []
    for name, whole in zip(language.function_names(analysis.measures), language.routines(analysis, laplace)):
        with analysis.diagram.origin.at("", whole.name):
            routine = _within(language, whole)
            for parameter in routine.parameters:  # these have the first choice of identifiers
                language.printer.name(parameter)
            language.stable_printer.differences.update(routine.differences)
            answers = []
            for question in routine.questions:
                if question.chain not in chains:
                    chains.append(question.chain)
                answers.append((question.name, language.answer(question, chains.index(question.chain) + 1)))
            number = len(functions) + 1
            functions.append({"name": name, "number": number, **language.function(routine, answers)})
    return functions, [language.chain(chain) for chain in chains]


def _within(language: Language, routine: Routine) -> Routine:
    """The routine without a route that the language cannot take. One of the two must be left."""
    if routine.clocks and not language.takes_laws:
        error = no_law(routine.clocks[0])
        raise SymrelError(error, mend="Or export to .py, whose functions take a law as an argument.")
    if _lacking(language, routine.formula):
        routine = replace(routine, formula=None)
    obstacles = [*map(language.obstacle, routine.questions), _lacking(language, routine.stable)]
    obstacle = next(filter(None, obstacles), None)
    if obstacle and not routine.formula:
        raise SymrelError(
            f"{obstacle}, which is beyond the {language.name} functions.", mend="Export to .py instead."
        )
    return replace(routine, questions=(), stable=None) if obstacle else routine


def _lacking(language: Language, formula: Formula | None) -> str | None:
    for node in postorder(*parts_of(formula)):
        if type(node) is Call and not language.can_call(node.function):
            return f"this needs {node.function.name}"
    return None
