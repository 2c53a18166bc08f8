"""symrel simulate."""

from dataclasses import asdict
from typing import Annotated

from typer import Option

from symrel.cli.options import ModelPath, Request
from symrel.cli.output import Format, Output, write_json


def simulate(
    model: ModelPath,
    request: Request,
    output: Output,
    seed: Annotated[int, Option("--seed", metavar="N", help="The same seed gives the same numbers.")] = 1,
    runs: Annotated[int, Option("--runs", metavar="N", help="Independent histories.")] = 4000,
    events: Annotated[
        int, Option("--events", metavar="N", help="Events measured in each, for the long run.")
    ] = 500,
    confidence: Annotated[float, Option("--confidence", metavar="LEVEL", help="Of the intervals.")] = 0.95,
) -> None:
    """Estimate measures by simulation, with confidence intervals."""
    analysis = output.listed(request.analysis(model))
    from symrel.render.studies.estimates import estimate_section
    from symrel.study.simulation import estimates

    found = estimates.simulate(analysis, seed, runs, events, confidence)
    if output.format is Format.json:
        measures = {name: asdict(estimate) for name, estimate in found.items()}
        write_json({"measures": measures, "confidence": confidence, "seed": seed})
    else:
        output.sections(
            [
                estimate_section(
                    found, output.style(analysis.diagram.spelling), confidence, seed, output.digits
                )
            ]
        )


COMMANDS = [simulate]
