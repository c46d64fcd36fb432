"""The command `megaroute` for vpype, which finds it through an entry point."""

import logging
from typing import Any

import click
import numpy as np
import vpype_cli


@click.command("megaroute")
@click.option("-f", "--no-flip", is_flag=True, help="Keep the direction of each line.")
@click.option(
    "--time-limit",
    type=vpype_cli.FloatType(),
    help="Seconds of search for each layer (default: 10; above 1,000 lines, from 0.5 to 6).",
)
@click.option("-t", "--two-opt", is_flag=True, hidden=True, expose_value=False)
@click.option("-p", "--passes", hidden=True, expose_value=False)
@vpype_cli.layer_processor  # type: ignore[untyped-decorator]
def command(lines: Any, no_flip: bool, time_limit: float | None) -> Any:
    """Sort lines for the least pen-up travel, in place of `linesort`.

    It changes only the order of the lines within each layer, and which way they run.
    """
    from . import MegarouteError
    from .toolpath._planning.strokes import sorted_strokes

    if len(lines) < 2:
        return lines
    try:
        steps = sorted_strokes(np.array([(line[0], line[-1]) for line in lines]), not no_flip, time_limit)
    except MegarouteError as error:
        raise click.ClickException(f"megaroute: {error}") from None
    ordered = lines.clone([np.flip(lines[j]) if flipped else lines[j] for j, flipped in steps])
    before, after = (each.pen_up_length()[0] for each in (lines, ordered))
    logging.getLogger(__name__).info(
        "megaroute: pen-up distance %g before, %g after", before, min(before, after)
    )
    return ordered if after < before else lines


command.help_group = "Plugins"  # type: ignore[attr-defined]
