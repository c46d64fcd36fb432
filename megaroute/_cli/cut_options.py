"""The options of `megaroute cut`, and the keywords that they stand for."""

import argparse
from functools import partial
from typing import Any

from . import solving
from .parser import place

READING: tuple[str, ...] = (
    "layers",
    "colors",
    "layout",
    "units",
    "tolerance",
    "join",
    "keep_direction",
    "dashes",
)
READING += ("by", "order", "shared_sides", "sheet", "drill")
JOB: tuple[str, ...] = ("return_home", "metric", "nesting", "points", "marks", "finish_parts", "direction")
JOB += ("lead_in", "lead_out", "lead_shape", "holes", "outlines", "overcut", "origin", "bed")
PROGRAM = ("metric", "nesting", "tool_width", "bed")
TIMING = ("rapid", "pierce_time")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = (
        "The tool follows the drawn lines: kerf is the CAM program's job. Without --time-limit the search "
        "stops after 10 seconds, or sooner above 1,000 contours."
    )
    parser.add_argument(
        "file", metavar="FILE", help="a .dxf or .svg drawing; or G-code or an Excellon drill file, to reorder"
    )
    _drawing(parser.add_argument_group("drawing").add_argument)
    _order(parser.add_argument_group("order").add_argument)
    _machine(parser.add_argument_group("machine").add_argument)
    _results(parser.add_argument_group("results").add_argument)
    width = "in a program, cuts that come so near each other keep their order (default: as it says, or 1)"
    parser.add_argument_group("programs").add_argument("--tool-width", type=float, metavar="MM", help=width)
    solving.add_solver_options(parser)


def _drawing(add: Any) -> None:
    add(
        "--layer",
        action="append",
        dest="layers",
        metavar="NAME",
        help="take only this layer; may be repeated",
    )
    add("--color", action="append", dest="colors", metavar="COLOR", help="take only this colour, likewise")
    add("--layout", metavar="NAME", help="read this paper space layout of a DXF file")
    add("--units", metavar="UNIT", help="of the file, whatever it says: mm, cm, m, in, ft, pt or px")
    add("--tolerance", type=float, metavar="MM", help="of curves and duplicates (default: 0.01)")
    add("--join", type=float, metavar="MM", help="join ends across gaps up to this wide (default: 0.05)")
    add("--keep-direction", action="store_true", help="never reverse an open path")
    add("--no-dashes", action="store_false", dest="dashes", help="cut dashed lines solid")
    add("--shared-sides", action="store_true", help="cut a side that two contours share only once")
    add(
        "--sheet",
        action="append",
        metavar="NAME",
        help="a layer or colour that is the sheet's edge, and no cut",
    )
    drill = "drill straight down at points, and at the centres of circles up to this diameter"
    add("--drill", type=float, nargs="?", const=0.0, metavar="MM", help=drill)


def _order(add: Any) -> None:
    add("--by", choices=("layer", "color"), help="finish each layer or colour, an operation, before the next")
    add(
        "--order",
        action="append",
        metavar="NAME",
        help="the next operation; may be repeated (default: as drawn)",
    )
    add("--finish-parts", action="store_true", help="finish each part before the next")
    add(
        "--no-nesting", action="store_false", dest="nesting", help="for plotters: insides need not come first"
    )
    marks = (
        "a layer or colour that does not cut through; may be repeated (default: layers named like 'engrave')"
    )
    add("--mark", action="append", dest="marks", metavar="NAME", help=marks)
    for kind in ("holes", "outlines"):
        add(
            f"--{kind}",
            action="append",
            metavar="NAME",
            help=f"a layer or colour whose cuts are {kind}, likewise",
        )


def _machine(add: Any) -> None:
    add("--home", type=_home, default=(0, 0), metavar="X,Y", help="in mm, or none (default: 0,0)")
    add("--return-home", action="store_true", help="travel back home at the end")
    add("--metric", choices=("euclidean", "chebyshev"), help="chebyshev if the axes move independently")
    add("--points", type=int, metavar="N", help="pierce points per closed contour (default: by length)")
    add("--direction", choices=("cw", "ccw"), help="of outlines; holes run the other way (default: as drawn)")
    add("--lead-in", type=float, metavar="MM", help="pierce this far into the scrap")
    add("--lead-out", type=float, metavar="MM", help="leave this far into the scrap")
    add("--lead-shape", choices=("line", "arc"), help="of both (default: line)")
    add("--overcut", type=float, metavar="MM", help="run on this far past the start of each closed cut")
    add("--passes", type=int, metavar="N", help="cut each contour so many times before the next")
    add("--passes-for", action="append", default=[], nargs=2, metavar=("NAME", "N"), help="for one operation")
    add(
        "--step-down", type=float, metavar="MM", help="lower the Z of --tool-on by this for each further pass"
    )
    corners = "bottom-left, bottom-right, top-left, top-right or center of the job; or X,Y in the drawing"
    add("--origin", type=_origin, metavar="PLACE", help=f"what becomes 0,0: {corners}")
    add("--bed", type=_bed, metavar="W,H", help="the size in mm that the job and its leads must fit")
    add("--rapid", type=float, metavar="F", help="for the time: travel in mm per minute (default: 5000)")
    add("--pierce-time", type=float, metavar="S", help="for the time: seconds to start and end a cut")


def _results(add: Any) -> None:
    kinds = ".svg, .dxf, G-code (.gcode, .nc, .ngc, .tap), HPGL (.hpgl, .hpg, .plt) or a picture (.png, .pdf)"
    add("-o", "--output", action="append", default=[], metavar="FILE", help=f"{kinds}; may be repeated")
    add("--output-units", choices=("mm", "in"), default="mm", help="of DXF and G-code (default: mm)")
    code = partial(add, action="append", metavar="CODE")
    code("--tool-on", help="starts a cut; repeat for more lines (default: M3)")
    code("--tool-off", help="ends a cut, likewise (default: M5)")
    code("--between", help="stands between two operations, such as M0, likewise")
    code("--header", help="stands before all else, likewise")
    code("--footer", help="stands at the end, likewise")
    add("--feed", type=float, metavar="F", help="in output units per minute (default: 1000 mm per minute)")
    for name, what in (("tool-on", "CODE"), ("tool-off", "CODE"), ("feed", "F")):
        text = f"--{name} for one operation"
        add(f"--{name}-for", action="append", default=[], nargs=2, metavar=("NAME", what), help=text)
    add("--json", action="store_true", help="print one JSON object in place of the text")


def _home(text: str) -> tuple[float, ...] | None:
    return None if text.lower() == "none" else place(text)


def _origin(text: str) -> tuple[float, ...] | str:
    return place(text) if "," in text else text


def _bed(text: str) -> tuple[float, ...]:
    return place(text.lower().replace("x", ","))


def only_for_drawings(args: argparse.Namespace) -> list[str]:
    """Those that are given."""
    parser, actions = argparse.ArgumentParser(), list[argparse.Action]()
    for add_group in (_drawing, _order, _machine, _results):
        add_group(lambda *names, **keywords: actions.append(parser.add_argument(*names, **keywords)))
    own = (action for action in actions if action.dest not in {*PROGRAM, *TIMING, "home", "output", "json"})
    return [action.option_strings[-1] for action in own if getattr(args, action.dest) != action.default]


def passes(args: argparse.Namespace) -> dict[str, Any]:
    own = {name: int(count) if count.isdecimal() else count for name, count in args.passes_for}
    return {"*": 1 if args.passes is None else args.passes} | own


def given(args: argparse.Namespace, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(args, name) for name in names if getattr(args, name) is not None}


def writing(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `ToolPath.write`."""
    keywords = {"units": args.output_units} | given(args, ("step_down",))
    keywords |= {
        name: "\n".join(lines) for name, lines in given(args, ("between", "header", "footer")).items()
    }
    for name, usual in (("tool_on", "M3"), ("tool_off", "M5")):
        own: dict[str, list[str]] = {}
        for operation, code in getattr(args, f"{name}_for"):
            own.setdefault(operation, []).append(code)
        keywords[name] = {
            key: "\n".join(lines) for key, lines in ({"*": getattr(args, name) or [usual]} | own).items()
        }
    return keywords | {"feed": {"*": args.feed} | {name: _number(feed) for name, feed in args.feed_for}}


def _number(text: str) -> float | str:
    """What is no number is left for the writer to refuse."""
    try:
        return float(text)
    except ValueError:
        return text
