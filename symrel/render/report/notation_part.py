"""The part of a report that says what each symbol means."""

from collections.abc import Iterator, Sequence

from symrel.algebra.expression import Expr
from symrel.algebra.names import canonical, natural_order, subscripted_stems
from symrel.algebra.traversal import names_in
from symrel.distributions.integrals import survival_text
from symrel.drawing.diagram import subjects
from symrel.model.diagram import Arrow
from symrel.printing.elapsed import hazard
from symrel.printing.markup import Math
from symrel.printing.names import in_words
from symrel.render.report.document import Block, Grid, Paragraph, Prose, Reference, joined, prose
from symrel.render.report.subject import Subject
from symrel.render.report.wording import arrows_in_words, label_in_words, measure_in_words
from symrel.render.working.draft import chance_letter

Row = tuple[Prose, Prose]
_OF_REGENERATION = {
    "mean": (r"$\operatorname{mean}(f)$", "mean of any time whose density is $f(t)$"),
    "Q": ("$Q_{ij}(t)$", "probability of going from a fresh start in state $i$ to state $j$, by time $t$"),
    "q": ("$q_{ij}(t)$", "density of $Q_{ij}(t)$"),
    "p": ("$p_{ij}$, $p_{ij}^{(k)}$", "probability of going from $i$ to $j$, directly or through $k$"),
    "mu": (r"$\mu_i$", "mean sojourn time in state $i$"),
    "m": ("$m_{ij}$", r"unconditional mean time of going from $i$ to $j$, $\int_0^{\infty} t\,dQ_{ij}(t)$"),
}


def notation(subject: Subject) -> Iterator[Block]:
    """The file's [meanings] come before what can be told from where a symbol stands."""
    diagram, printer = subject.diagram, subject.printer
    keys, given = _keys(subject), _given(subject)
    rows: list[Row] = [([Math(printer.name(name))], use) for name, use in parameter_meanings(subject).items()]
    is_by_ages = _is_by_ages(subject)
    for clock in sorted(diagram.clocks, key=natural_order):
        arrows = [arrow for part in subjects(diagram) for arrow in part.arrows if arrow.clock == clock]
        time = given.get(clock, ["time that ends in ", *arrows_in_words(arrows)])
        symbols = [Math(f"{printer.name(clock)}(t)"), ", ", Math(survival_text(printer, clock))]
        if is_by_ages:
            rows.append(
                ([Math(printer.show(hazard(clock, diagram.ages[clock])))], ["hazard rate of the ", *time])
            )
        else:
            rows.append((symbols, ["density and survival function of the ", *time]))
    rows += [(prose(symbols), prose(meaning)) for symbols, meaning in _of_the_method(subject).items()]
    for name in subject.named:
        words = measure_in_words(subject, name)
        if meaning := given.get(canonical(name)):
            words = [*meaning, ": ", *words]
        rows.append(([subject.symbol(name, time="t")], words))
    known = {*subject.parameters, *subject.reader.parameters(), *diagram.clocks}
    known |= {*diagram.measures, *map(canonical, subject.named)}
    rows += [(label_in_words(key), given[name]) for name, key in keys.items() if name not in known]
    table = Reference("table-notation")
    unit = f" The unit of time is the {diagram.time_unit}." if diagram.time_unit else ""
    if diagram.is_discrete:
        unit = f" Time goes in steps{f' of one {diagram.time_unit}' if diagram.time_unit else ''}."
    yield Paragraph([table, " lists the symbols.", unit])
    yield Grid(table, ["Notation."], [["Symbol"], ["Meaning"]], rows, "pp")


def parameter_meanings(subject: Subject) -> dict[str, Prose]:
    """What the file says of each parameter, or else where it stands."""
    given = _given(subject)
    return {name: given.get(name, use) for name, use in _parameters(subject)}


def _keys(subject: Subject) -> dict[str, str]:
    return {canonical(key.removesuffix("(t)")): key for key in subject.diagram.meanings}


def _given(subject: Subject) -> dict[str, Prose]:
    return {name: label_in_words(subject.diagram.meanings[key]) for name, key in _keys(subject).items()}


def _is_by_ages(subject: Subject) -> bool:
    """Whether the working is by supplementary variables."""
    from symrel.solve.supplementary.equations import obstacle

    return bool(subject.diagram.ages) and not any(map(obstacle, subjects(subject.diagram)))


def _of_the_method(subject: Subject) -> dict[str, str]:
    transform = {"$f^{*}(s)$": "Laplace transform of any function $f(t)$"}
    letter, z = chance_letter(subject.diagram), subject.diagram.spell("s")
    if subject.diagram.is_discrete:
        in_steps = {
            f"${letter}_i(t)$, ${letter}_i$": "probability of state $i$ at step $t$, and its long-run average"
        }
        of_z = {
            f"$f^{{*}}({z})$": rf"z-transform of any sequence $f(t)$, $\sum_{{t=0}}^{{\infty}} f(t)\,{z}^{{-t}}$"
        }
        return in_steps | of_z if subject.timed else in_steps
    chances = {f"${letter}_i(t)$, ${letter}_i$": "probability of state $i$ at time $t$, and in the long run"}
    if subject.diagram.schedule:
        sides = f"${letter}_i(t^{{-}})$, ${letter}_i(t^{{+}})$"
        return chances | {sides: "the same just before, and just after, the scheduled moves at time $t$"}
    if not subject.diagram.clocks:
        return chances | transform if subject.timed else chances
    if _is_by_ages(subject):
        x = subject.printer.name(subject.diagram.elapsed[0])
        return chances | {
            f"${letter}_i({x},t)$": f"density of being in state $i$ at time $t$, with the elapsed time ${x}$",
            rf"$\bar{{{letter}}}_i(s)$": f"Laplace transform of ${letter}_i(t)$",
            r"$\bar{S}_f(s)$, $f^{*}(s)$": "Laplace transform of the density of the time whose hazard rate is $f$",
            r"$\operatorname{mean}(f)$": "mean of that time",
        }
    # Where a parameter has one of these letters, the working takes another, under a heading that names it.
    taken = subscripted_stems(subject.diagram.spelling)
    in_phases = chances if subject.general.laws else {}
    if subject.diagram.resume:  # that working says what its own letters mean
        return in_phases | transform | dict([_OF_REGENERATION["mean"]])
    return in_phases | transform | dict(row for stem, row in _OF_REGENERATION.items() if stem not in taken)


def _parameters(subject: Subject) -> Iterator[tuple[str, Prose]]:
    """Each parameter, by where it stands."""
    diagram, printer = subject.diagram, subject.printer
    uses: dict[str, list[Prose]] = {}
    for part in subjects(diagram):
        names = {arrow.weight: names_in(arrow.weight) for arrow in part.distinct_arrows}
        arrows: dict[tuple[str, bool], list[Arrow]] = {}
        for arrow in part.arrows:
            for name in names[arrow.weight]:
                arrows.setdefault((name, bool(arrow.clock)), []).append(arrow)
        for (name, is_chance), some in arrows.items():
            what = "probability" if is_chance or diagram.is_discrete else "rate"
            opening = f"{what} of " if not any(arrow.weight.args for arrow in some) else f"in the {what} of "
            place = [] if part is diagram else [f" in {part.title}"]
            uses.setdefault(name, []).append([opening, *arrows_in_words(some), *place])
    for entry in diagram.schedule:
        parts = {"period": [entry.every], "first time": [] if entry.first is entry.every else [entry.first]}
        for what, held in (parts | {"chance": [move.weight for move in entry.moves]}).items():
            for name in names_in(*held):
                moves = [move for move in entry.moves if what != "chance" or name in names_in(move.weight)]
                opening = f"in the {what}" if any(node.args for node in held) else what
                uses.setdefault(name, []).append([f"{opening} of the scheduled ", *arrows_in_words(moves)])
    others: dict[tuple[str, ...], Sequence[Expr]] = {
        **{
            ("parameter of the law of ", Math(printer.name(c))): law.args
            for c, law in subject.with_laws.laws.items()
        },
        **{("in ", Math(printer.name(name))): [node] for name, node in diagram.definitions.items()},
        ("in the initial probabilities",): list(diagram.initial.values()),
    }
    for words, nodes in others.items():
        for name in names_in(*nodes):
            uses.setdefault(name, []).append(words)
    of_the_model = set(uses)
    for name, measure in subject.measures.items():
        for used in names_in(measure) - of_the_model - {"t"}:
            uses.setdefault(used, []).append([f"coefficient in {in_words(name)}"])
    for name, node in diagram.definitions.items():
        uses.setdefault(name, []).insert(0, ["equal to ", Math(printer.show(node))])
    for name in sorted(uses, key=natural_order):
        shown = uses[name]
        if len(shown) > 4:
            shown = [*shown[:3], [f"and in {len(shown) - 3} more places"]]
        yield name, joined(shown, "; ", "; ")
