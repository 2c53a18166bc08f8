"""The methods of `Model` that write out its equations, its working or a file."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import Any

from symrel.api.request import Laws, Requests, Values
from symrel.api.working import Working
from symrel.errors import SymrelError, suggestion
from symrel.model.measures.members import UNSET
from symrel.printing.latex import LatexPrinter
from symrel.printing.text import Printer, UnicodePrinter
from symrel.render.latex import as_latex
from symrel.render.text import as_text
from symrel.render.working.equations import equation_sections


class Writing(Requests):
    """The methods of `Model` that write out its equations, its working or a file."""

    def equations(
        self,
        *,
        set: Values = None,
        dist: Laws = None,
        initial: Any = None,
        general: bool = False,
        laplace: bool = False,
        format: str = "text",
    ) -> str:
        """Write out the Kolmogorov and balance equations or, with general clocks, the regenerative working.

        Parameters
        ----------
        set : dict, optional
            Values by parameter: numbers, or text such as "2*mu" or "1/(8 h)".
        dist : dict, optional
            Laws by clock, as text such as "weibull(2, 100)".
        initial : state or dict, optional
            Start afresh in this state, or with a probability for each of some states.
        general : bool
            Leave every law unspecified, the model's own too.
        laplace : bool
            Give Laplace transforms in s in place of functions of t.
        format : {"text", "ascii", "latex"}
            How they are written.

        Returns
        -------
        str
            The equations.

        Examples
        --------
        >>> import symrel
        >>> pair = symrel.load("examples/pair.toml")
        >>> print(pair.equations(format="ascii"))
        Kolmogorov equations
        ...
        """
        styles = {"text": UnicodePrinter, "ascii": Printer, "latex": LatexPrinter}
        if format not in styles:
            raise SymrelError(f"there is no format {format!r}.", mend=suggestion(format, styles))
        scenario = self._analysis(None, set, dist, initial, general).scenario
        sections = equation_sections(scenario, styles[format](scenario.diagram.spelling), laplace).values()
        return as_latex(sections) if format == "latex" else as_text(sections)

    def working(
        self,
        measures: str | Iterable[str] | None = None,
        *,
        set: Values = None,
        dist: Laws = None,
        initial: Any = None,
        general: bool = False,
        laplace: bool = False,
    ) -> Working:
        """Derive measures line by line, from the equations to the results.

        Parameters
        ----------
        measures : str or iterable of str, optional
            Each is MEASURE or NAME=MEASURE. By default, the model's usual ones.
        set : dict, optional
            Values by parameter: numbers, or text such as "2*mu" or "1/(8 h)".
        dist : dict, optional
            Laws by clock, as text such as "weibull(2, 100)".
        initial : state or dict, optional
            Start afresh in this state, or with a probability for each of some states.
        general : bool
            Leave every law unspecified, the model's own too.
        laplace : bool
            Give Laplace transforms in s in place of functions of t.

        Returns
        -------
        Working
            It prints as text, has `latex()`, and shows as mathematics in a notebook.

        Examples
        --------
        >>> import symrel
        >>> pair = symrel.load("examples/pair.toml")
        >>> print(pair.working("mttf"))
        First-passage equations, for mttf
        ...
        """
        return Working(self._analysis(measures, set, dist, initial, general, laplace, UNSET), laplace)

    def export(
        self,
        path: str | Path,
        measures: str | Iterable[str] | None = None,
        *,
        set: Values = None,
        dist: Laws = None,
        initial: Any = None,
        general: bool = False,
        **options: Any,
    ) -> None:
        """Write a report, the diagram, functions or the model. A failure leaves an old file whole.

        Parameters
        ----------
        path : str or Path
            Its suffix says what to write: .tex, .pdf, .html, .docx or .md; .svg, .png, .tikz or .dot;
            .py, .m, .c or .R; .xlsx; .toml or .prism.
        measures : str or list of str, optional
            By default availability, mttf and the model's own.
        set : dict, optional
            Values by parameter: numbers, or text such as "2*mu" or "1/(8 h)".
        dist : dict, optional
            Laws by clock, as text such as "weibull(2, 100)".
        initial : state or dict, optional
            Start afresh in this state, or with a probability for each of some states.
        general : bool
            Leave every law unspecified, the model's own too.
        **options
            `form` and `laplace` as for `derive`, and `templates`, a folder of your own. For a .py or
            .m file: `plain`, the formulas alone, as in docs/code.md. For a report:
            `parts`, `fragment` and `narrow`, as in docs/reports.md. For a .html file: `live`, as in
            docs/live.md.

        Returns
        -------
        None
            The result is the file.

        Examples
        --------
        >>> import symrel
        >>> pair = symrel.load("examples/pair.toml")
        >>> import pathlib, tempfile
        >>> folder = pathlib.Path(tempfile.mkdtemp())
        >>> pair.export(folder / "pumps.py", "mttf")
        >>> "def mttf(" in (folder / "pumps.py").read_text("utf-8")
        True
        """
        from symrel.api.export import ExportOptions, export, symbols_for

        if options.get("templates"):
            options["templates"] = Path(options["templates"])
        chosen = ExportOptions(**options)
        symbols = symbols_for(Path(path))
        analysis = self._analysis(measures, set, dist, initial, general, chosen.laplace, symbols)
        export(analysis, Path(path), chosen)
