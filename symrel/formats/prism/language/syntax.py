"""The grammars of PRISM's models and properties, after the PRISM manual."""

import itertools
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from lark import Lark, UnexpectedInput

from symrel.errors import SymrelError, listing, placed
from symrel.formats.prism.language.parsers import parser_for
from symrel.model.origin import Origin

Tree = Any  # a lark tree, whose children are trees, tokens and None
FUNCTIONS = ("min", "max", "floor", "ceil", "round", "pow", "mod", "log")

_EXPRESSIONS = rf"""
?expression: implication | implication "?" implication ":" expression -> choice
?implication: equivalence ("=>" equivalence)*
?equivalence: disjunction ("<=>" disjunction)*
?disjunction: conjunction ("|" conjunction)*
?conjunction: negation ("&" negation)*
?negation: equality | opposite
opposite: "!" negation
!?equality: relation (("=" | "!=") (relation | opposite))*
!?relation: sum (("<" | "<=" | ">=" | ">") sum)?
!?sum: product (("+" | "-") product)*
!?product: power (("*" | "/") power)*
!?power: atom ("^" signed)* | negative | negative ("^" signed)+ -> signed_power
?signed: atom | negative
negative: "-" signed
?atom: NUMBER -> number
    | NAME -> name
    | QUOTED -> label
    | "true" -> true
    | "false" -> false
    | "(" expression ")"
    | FUNCTION "(" expression ("," expression)* ")" -> function
    | "func" "(" NAME ("," expression)+ ")" -> function

constant: "const" [kind] NAME ["=" expression] ";" | old_kind NAME ["=" expression] ";"
!kind: "int" | "double" | "bool" | "rate" | "prob"
!old_kind: "rate" | "prob"
formula: "formula" NAME "=" expression ";"
named_label: "label" QUOTED "=" expression ";"

FUNCTION.2: /({"|".join(FUNCTIONS)})(?=\s*\()/
NAME: /[A-Za-z_][A-Za-z0-9_]*/
NUMBER: /([0-9]+(\.(?!\.)[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?/
QUOTED: /"[^"\n]*"/
%ignore /\s+/
%ignore /\/\/[^\n]*/
"""

_MODELS = r"""
start: (ctmc | dtmc | constant | formula | named_label | "global" variable | block)*
?block: module | copy | rewards | init | system
ctmc: "ctmc" | "stochastic"
dtmc: "dtmc" | "probabilistic"
init: "init" expression "endinit"

module: "module" NAME (variable | command)* "endmodule"
copy: "module" NAME "=" NAME "[" renaming ("," renaming)* "]" "endmodule"
renaming: NAME "=" NAME
variable: NAME ":" domain ["init" expression] ";"
domain: "[" expression ".." expression "]" -> range | "bool" -> boolean | "int" -> integer
command: action expression "->" (certain | branch ("+" branch)*) ";"
action: "[" [NAME] "]"
certain: update
branch: expression ":" update
update: assignment ("&" assignment)* | "true"
assignment: "(" NAME "'" "=" expression ")"

rewards: "rewards" [QUOTED] reward* "endrewards"
reward: [action] expression ":" expression ";"

system: "system" process "endsystem"
?process: part
    | part ("||" part)+ -> shared
    | part ("|||" part)+ -> interleaved
    | part "|[" actions "]|" part -> restricted
?part: NAME -> member
    | "(" process ")"
    | part "/" "{" actions "}" -> hidden
    | part "{" NAME "<-" NAME ("," NAME "<-" NAME)* "}" -> relabelled
actions: NAME ("," NAME)*
"""

# A comparison, and a bracket that belongs to no later operator: in `P<2 U[1,3] ...`, P is a name.
_THRESHOLD = r"[<>](?![^\[\]]*(\b[UW]|\?)\s*\[)[^\[\]]*\["
_PROPERTIES = r"""
start: (constant | formula | named_label | property | ";")*
single: property ";"?
property: [QUOTED ":"] expression
%extend atom: "(" temporal ")"
    | _S test "[" expression [braces] "]" -> long_run
    | _P test "[" path [braces] "]" -> probability
    | _T test "[" path [braces] "]" -> mean_time
    | _R ["{" expression "}"] ("min" | "max")? test "[" accumulation [braces] "]" -> reward
    | QUANTIFIER "[" path "]" -> quantified
    | _FILTER "(" filter_kind "," expression ["," expression] ")" -> filter
%extend opposite: "!" prefixed
!?filter_kind: NAME | "+" | "&" | "|"
!test: "=" "?" | ("<" | "<=" | ">=" | ">") sum
!braces: "{" expression "}" ("{" ("min" | "max") "}")*

?path: expression | temporal
?temporal: prefixed
    | side "U" [bound] side -> until
    | side "W" [bound] side -> weak_until
    | side "R" [bound] side -> release
?side: expression | prefixed
?prefixed: "F" [bound] side -> eventually
    | "G" [bound] side -> always
    | "X" side -> next
bound: mark sum | opening expression "," expression "]"
!?mark: "<" | "<=" | ">=" | ">" | "="
!?opening: "["
?accumulation: "S" -> average
    | "C" -> total
    | "C" mark expression -> cumulative
    | "I" "=" expression -> instantaneous
    | path

_S.2: /S(?=\s*(=\s*\?|THRESHOLD))/
_P.2: /P(min|max)?(?=\s*(=\s*\?|THRESHOLD))/
_T.2: /T(?=\s*=\s*\?)/
_R.2: /R(?=\s*\{|(min|max)?\s*(=\s*\?|THRESHOLD\s*[FCIS(]))/
_FILTER.2: /filter(?=\s*\()/
QUANTIFIER.2: /[EA](?=\s*\[)/
""".replace("THRESHOLD", _THRESHOLD)
# Words of the properties' grammar that a model may use as names.
_PATH_WORDS = ("F", "G", "X", "U", "W", "R")
_DECLARING_WORDS = ("const", "rate", "prob", "formula", "label")
# Each path word that may also be a name costs about one more reading. Only a contrived text needs 2ⁿ.
_MOST_READINGS = 200
_OPERATORS = ("long_run", "probability", "mean_time", "reward")

# What a word processor, or copying from a PDF, makes of PRISM's signs.
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’′", "'")
    | dict.fromkeys("−–", "-")
    | {"→": "->", "⇒": "=>", "⇔": "<=>", "≤": "<=", "≥": ">=", "≠": "!=", "∗": "*", "×": "*", "…": ".."}
)
_OTHER_MODELS = "mdp|nondeterministic|pta|pomdp|popta|ma|ctmdp|smg|csg|lts"
# What a text that does not parse may be trying, most telling first.
_BEYOND_MODELS = {
    rf"^\s*({_OTHER_MODELS})\b": "the model type {0} is not supported. symrel reads ctmc and dtmc models.",
    r":\s*(clock)\b|\b(invariant)\b": "clocks and invariants are not supported. They are no part of a Markov chain.",
    r"\b(observables?|player)\b": "{0} is not supported. It is no part of a Markov chain.",
    r'\bsystem\s*"': "a named system is not supported. Write one system ... endsystem.",
    r"->\s*\[|\+\s*\[": "an interval of rates is not supported. Give one rate, or an open constant.",
    r"/\*": "PRISM has no /* comments */. Start each line of a comment with //.",
}
_BEYOND_PROPERTIES = {
    r"\bmulti\s*\(|<<": "choosing a strategy is not supported. A Markov chain leaves no choice open.",
    r"\bLRA\b": "LRA is not supported. Write S, as in S=? [ CONDITION ] or R=? [ S ].",
    r"\bHOA\b": "a path given by an automaton is not supported.",
    r"\b[FGUC]\s*[{^]": "a discount or a reward bound on a path is not supported.",
    r"\b[FGXUW]\b[^\]]*\b[FGXUW]\b|[&|>]\s*[FGX]\b": (
        "nested temporal operators (LTL) are not supported, nor logic that joins paths."
    ),
}


class Unsupported(SymrelError):
    """A property that PRISM allows, and that is beyond symrel."""


@cache
def _parser(rules: str) -> Lark:
    starts = ["start", "single"] if rules is _PROPERTIES else ["start"]
    return parser_for(_EXPRESSIONS + rules, starts)


def _parse(text: str, rules: str, start: str) -> Tree:
    """In a property, a path word is a name wherever the text can be read so, except at the head of a path."""
    operators: list[int] = []  # where path words stand that have failed as names
    for _ in range(_MOST_READINGS if rules is _PROPERTIES else 0):
        names: list[int] = []
        try:
            return _parse_with_names(text, start, operators, names)
        except UnexpectedInput:
            if not names:
                break
            operators = [*(index for index in operators if index < names[-1]), names[-1]]
    return _parser(rules).parse(text, start)


def _parse_with_names(text: str, start: str, operators: list[int], names: list[int]) -> Tree:
    """One reading. `names` gains where each word stands that was taken as a name, and might be an operator."""
    parser = _parser(_PROPERTIES).parse_interactive(text, start)
    last = None
    for token in parser.iter_parse():
        is_word = token.type != "_R" and token in (*_PATH_WORDS, *_DECLARING_WORDS)
        if is_word and token.type != "NAME" and "NAME" in (accepted := parser.accepts()):
            if token.type not in accepted:
                token.type = "NAME"
            elif token in _PATH_WORDS and last != "[" and token.start_pos not in operators:
                token.type = "NAME"
                names.append(token.start_pos or 0)
        last = token
    return parser.feed_eof(last)


def parse_model(origin: Origin) -> Tree:
    """The tree of a model file. A part of PRISM that is not supported is refused by name."""
    return _parse_file(origin, _MODELS, _BEYOND_MODELS)


def _parse_file(origin: Origin, rules: str, beyond: dict[str, str]) -> Tree:
    text = origin.text.translate(_TYPOGRAPHY)
    try:
        return _parse(text, rules, "start")
    except UnexpectedInput as error:
        index = _index(text, error)
        start = text.rfind("\n", 0, index) + 1
        line = text[start:].partition("\n")[0].partition("//")[0]
        problem = _beyond(line, beyond) or _complaint(text, index, error, _parser(rules))
        number = text.count("\n", 0, index) + 1
        raise SymrelError(
            problem, place=f"{origin.name}, line {number}, column {index - start + 1}"
        ) from None


def parse_properties(origin: Origin) -> list[Tree]:
    """The items of a properties file. A property's children are its name, its tree and its text."""
    text = origin.text.translate(_TYPOGRAPHY)
    items = _parse_file(origin, _PROPERTIES, _BEYOND_PROPERTIES).children
    for item, following in itertools.pairwise(items):
        between = text[item.meta.end_pos : following.meta.start_pos]
        if item.data == "property" and not re.search(r"[;\n]", between):
            with located(origin, following):
                raise SymrelError(
                    f"{_text(following, text):.60} cannot follow {_text(item, text):.60}.",
                    mend="Join them with an operator, or part them with ;",
                )
    return [_tidied(item, text) for item in items]


def parse_property(text: str) -> tuple[Tree, str, str]:
    """The tree of one property or condition, its name if it has one, and its text without that."""
    text = text.translate(_TYPOGRAPHY).strip()
    try:
        name, tree, shown = _tidied(_parse(text, _PROPERTIES, "single").children[0], text).children
    except UnexpectedInput as error:
        index = _index(text, error)
        unquoted = re.sub(r'"[^"]*"', '""', text)
        complaint = f"column {index + 1}: {_complaint(text, index, error, _parser(_PROPERTIES))}"
        raise SymrelError(_beyond(unquoted, _BEYOND_PROPERTIES) or complaint) from None
    return tree, name, shown


def _text(tree: Tree, text: str) -> str:
    parts = re.findall(r'"[^"\n]*"|//[^\n]*|[^"/]+|.', text[tree.meta.start_pos : tree.meta.end_pos])
    return " ".join("".join(part for part in parts if not part.startswith("//")).split())


def _tidied(item: Tree, text: str) -> Tree:
    """An operator gains its text, its test is None if it is =?, and its braces become a filter round it."""
    for node in list(item.iter_subtrees()):
        if node.data == "cumulative" and node.children[0] not in ("<", "<="):
            raise SymrelError(f"PRISM has no C{node.children[0]}TIME.", mend="Write C<=TIME.")
        if node.data not in _OPERATORS:
            continue
        *front, test, inside, braces = node.children
        test = None if test.children[0] == "=" else test
        node.children = [*front, test, inside, _text(node, text)]
        if braces:
            ends = {str(word) for word in braces.children[3:]} & {"min", "max"}
            kind = "forall" if test else "range" if len(ends) > 1 else min(ends, default="state")
            node.data, node.children = "filter", [kind, node.copy(), braces.children[1]]
    if item.data == "property":
        name, tree = item.children
        shown = _text(item, text)
        item.children = [name[1:-1] if name else "", tree, re.sub(r'^"[^"]*"\s*:\s*', "", shown)]
    return item


def parse_action(tree: Tree) -> str:
    """The name in the square brackets, which is empty for `[]`."""
    return str(tree.children[0] or "")


@contextmanager
def located(origin: Origin, tree: Tree) -> Iterator[None]:
    """Put the file and the line of `tree` in front of any error raised inside that has no place yet."""
    try:
        yield
    except SymrelError as error:
        if not str(error).startswith(f"{origin.name}, line "):
            placed(error, f"{origin.name}, line {tree.meta.line}")
        raise


def _index(text: str, error: UnexpectedInput) -> int:
    ended = getattr(getattr(error, "token", None), "type", "") == "$END"
    return len(text.rstrip()) if ended else error.pos_in_stream or 0


def _beyond(text: str, constructs: dict[str, str]) -> str | None:
    for pattern, problem in constructs.items():
        if found := re.search(pattern, text[:500]):
            return problem.format(*found.groups())
    return None


def _complaint(text: str, index: int, error: Any, parser: Lark) -> str:
    before = re.search(r"([A-Za-z_]\w*) ?$", text[max(index - 60, 0) : index])
    if before and text.startswith("(", index):
        return f"the function {before[1]} is not supported. PRISM has {listing(FUNCTIONS)}."
    expected = getattr(error, "accepts", None) or getattr(error, "allowed", None) or ()
    marks = {terminal.pattern.value for terminal in parser.terminals if terminal.name in expected}
    closing = [mark for mark in (";", ")", "]", "->", ":", "endmodule", "endrewards") if mark in marks]
    mend = f"Is {closing[0]!r} missing before it?" if closing else "Check the text before it."
    found = re.match(r"\w{1,40}|\S", text[index:])
    if not found:
        return f"the text ends too soon. Add {repr(closing[0]) if closing else 'the rest'}."
    return f"{found[0]!r} cannot stand here. {mend}"
