"""Operations, parts, directions and leads."""

import itertools
import json
import math
import re

import numpy as np
import pytest
from sheets import DRAWINGS, circle, ezdxf, line, quietly, run_gcode, run_hpgl, shapely, square, tp

import megaroute as mr
from megaroute._cli import main


@pytest.fixture(params=["whole", "in stages"])
def staged(request, monkeypatch):
    if request.param == "in stages":
        monkeypatch.setattr("megaroute.toolpath._planning.stages._MOST_WHOLE", 0)
    return request.param == "in stages"


def runs(values):
    return [value for value, _ in itertools.groupby(values)]


def pens(**options):
    return tp.Job(tp.read(DRAWINGS / "two_pens.svg", **options))


def test_without_operations_the_summary_says_that_layers_interleave():
    assert "the 2 layers interleave, with 7 changes" in str(pens().solve())


@pytest.mark.parametrize(
    ("options", "colors"),
    [
        ({"by": "layer"}, ["#ff0000", "#0000ff"]),
        ({"by": "layer", "order": "2 BLUE"}, ["#0000ff", "#ff0000"]),
        ({"by": "color", "order": ["blue", "#F00"]}, ["#0000ff", "#ff0000"]),
    ],
)
def test_each_operation_is_finished_before_the_next(staged, options, colors):
    path = pens(**options).solve()
    assert runs(contour.color for contour in path.contours) == colors
    assert path.solution.cost == pytest.approx(path.idle_after) and "interleave" not in str(path)


@pytest.mark.parametrize("seed", range(6))
def test_operations_make_one_route_that_brute_force_does_not_beat(staged, seed):
    strokes = np.random.default_rng(seed).random((6, 2, 2)) * 100
    contours = [tp.Contour(stroke, layer="ab"[k % 2]) for k, stroke in enumerate(strokes)]
    least = min(
        sum(map(math.dist, [(0, 0), *(way[1] for way in ways)], [*(way[0] for way in ways), (0, 0)]))
        for a, b in itertools.product(
            itertools.permutations(strokes[::2]), itertools.permutations(strokes[1::2])
        )
        for ways in itertools.product(*([stroke, stroke[::-1]] for stroke in a + b))
    )
    found = tp.Job(tp.Drawing(contours, by="layer"), nesting=False, return_home=True).solve().solution
    assert found.lower_bound <= least + 1e-9 <= found.cost + 2e-9
    assert found.status == ("feasible" if staged else "optimal")
    assert staged or found.cost == pytest.approx(least)


def test_an_order_that_frees_a_part_early_is_said():
    shapes = [tp.Contour(square(0, 0, 9), layer="outer"), circle(5, 5, 1, layer="inner")]
    with pytest.warns(tp.DrawingWarning, match="1 contour.* inside one of an earlier operation"):
        tp.Job(tp.Drawing(shapes, by="layer"))
    assert not tp.Job(tp.Drawing(shapes, by="layer"), marks="outer").warnings
    assert not tp.Job(tp.Drawing(shapes, by="layer", order="inner")).warnings


def test_each_format_has_one_group_for_each_operation(tmp_path):
    path = pens(by="color", order="blue").solve()
    path.write(
        tmp_path / "a.nc", tool_on={"red": "M3 S9", "*": "M4 S1"}, feed={"red": 50, "blue": 70}, between="M0"
    )
    first, second = (tmp_path / "a.nc").read_text().split("\nM0\n")
    assert len(run_gcode(first, "M4 S1")[0]) == second.count("M3 S9") == 4 and "S1" not in second
    assert set(re.findall(r"F\S+", first)) == {"F70.0"} and set(re.findall(r"F\S+", second)) == {"F50.0"}
    for name in ("a.svg", "a.dxf", "a.hpgl"):
        path.write(tmp_path / name)
    assert (tmp_path / "a.svg").read_text().count("<g ") == 2
    assert runs(e.dxf.layer for e in ezdxf.readfile(tmp_path / "a.dxf").modelspace()) == [
        "#0000ff",
        "#ff0000",
    ]
    assert run_hpgl((tmp_path / "a.hpgl").read_text())[0] == [1] * 4 + [2] * 4


@pytest.mark.parametrize("seed", range(3))
def test_each_part_is_finished_before_the_next(staged, seed):
    path = tp.Job(tp.read(DRAWINGS / "groups.svg"), finish_parts=True, points=4).solve(
        time_limit=0.3, seed=seed
    )
    assert len(runs(contour.name[1:3] for contour in path.contours)) == 6
    assert [contour.name[0] for contour in path.contours] == list("hhhhP" * 6)


def test_a_job_in_strips_keeps_its_nesting(monkeypatch):
    monkeypatch.setattr("megaroute.toolpath._planning.stages._MOST_IN_STAGE", 7)
    job = tp.Job(tp.read(DRAWINGS / "groups.svg"), points=4)
    path = job.solve(time_limit=0.3)
    assert mr.evaluate(
        job.problem, path.solution.order, path.solution.entries, path.solution.exits
    ) == pytest.approx(path.idle_after)
    with pytest.raises(mr.InputError, match="only its precedence"):
        job.solve(job.problem.replace(closed=True))


def test_ctrl_c_in_one_stage_leaves_a_whole_route(monkeypatch):
    monkeypatch.setattr("megaroute.toolpath._planning.stages._MOST_WHOLE", 0)

    def interrupt(_):
        raise KeyboardInterrupt

    job = pens(by="layer")
    with pytest.raises(KeyboardInterrupt) as caught:
        job.solve(progress=interrupt)
    assert len(job.toolpath(caught.value.solution).contours) == 8


@pytest.mark.parametrize("direction", ["cw", "ccw"])
def test_outlines_run_one_way_and_holes_the_other(direction):
    shapes = [
        square(0, 0, 40),
        circle(20, 20, 15),
        square(15, 15, 10)[::-1],
        circle(20, 20, 1),
        square(50, 0, 5),
    ]
    path = tp.Job(tp.Drawing(shapes), direction=direction).solve()
    turns = {
        j: shapely.is_ccw(line(c)) == (direction == "ccw")
        for j, c in zip(path.solution.order, path.contours, strict=True)
    }
    assert [turns[j] for j in range(5)] == [True, False, True, False, True]


def test_a_shared_side_is_cut_once_if_that_is_asked():
    assert tp.Job(tp.read(DRAWINGS / "common.svg")).solve().cut_length == pytest.approx(320)
    with pytest.warns(tp.DrawingWarning, match="lose 40 mm"):
        assert tp.Job(
            tp.read(DRAWINGS / "common.svg", shared_sides=True)
        ).solve().cut_length == pytest.approx(280)


@pytest.mark.parametrize("shape", ["line", "arc"])
@pytest.mark.parametrize("seed", range(4))
def test_leads_lie_in_the_scrap_and_cross_nothing(shape, seed):
    rng, shapes, material = np.random.default_rng(seed), [], []
    for x in (0, 31, 62):
        radius = rng.uniform(0.8, 8)
        shapes += [square(x, 0, 30)[:: rng.choice([1, -1])], circle(x + 15, 15, radius)]
        material.append(shapely.Polygon(shapes[-2], [shapes[-1].flattened(1e-3)]))
    job = quietly(tp.Job, tp.Drawing(shapes), lead_in=3, lead_out=1 + seed % 2, lead_shape=shape, points=6)
    path = job.solve(time_limit=1)
    assert path.solution.cost == pytest.approx(path.idle_after)
    parts = shapely.union_all(material)
    for j, contour in zip(path.solution.order, path.contours, strict=True):
        into, out = (
            tp.Contour(contour.vertices[own][:2], contour.bulges[own][:1] * (own.step or 1))
            for own in (np.s_[:], np.s_[::-1])
        )
        assert contour.length - into.length - out.length == pytest.approx(job.drawing.contours[j].length)
        for lead in (into, out):
            assert not parts.buffer(-0.005).intersects(line(lead))
            assert parts.distance(shapely.Point(lead.vertices[0])) > 0.01
        if j % 2 == 0:
            assert into.length == pytest.approx(3 if shape == "line" else 1.5 * math.pi)


def test_a_lead_that_does_not_fit_is_said():
    with pytest.warns(tp.DrawingWarning) as said:
        tp.Job(tp.Drawing([square(0, 0, 30), circle(9, 9, 0.8), circle(20, 20, 0.02)]), lead_in=3)
    assert [str(each.message)[:29] for each in said] == [
        "1 contour(s) have shorter lea",
        "1 contour(s) have no leads, f",
    ]


@pytest.mark.parametrize(
    ("reading", "job", "cause"),
    [
        ({"by": "pen"}, {}, "by"),
        ({"order": "a"}, {}, "by must say"),
        ({"by": "layer", "order": "green"}, {}, "operations are: '1 red', '2 blue'"),
        ({"by": "color", "order": ["red", "#f00"]}, {}, "twice"),
        ({"colors": "reddish"}, {}, "no colour"),
        ({"layout": "A4"}, {}, "DXF"),
        ({}, {"marks": "green"}, "layers and colours are"),
        ({}, {"finish_parts": True, "nesting": False}, "needs the nesting"),
        ({}, {"direction": "left"}, "direction"),
        ({}, {"lead_in": -1}, "lead_in"),
    ],
)
def test_bad_options(reading, job, cause):
    with pytest.raises(mr.InputError, match=cause):
        tp.Job(tp.read(DRAWINGS / "two_pens.svg", **reading), **job)


def test_the_command_has_it_all(tmp_path, capsys):
    file, out = str(DRAWINGS / "colours.svg"), tmp_path / "a.nc"
    options = "--by color --order blue --mark blue --finish-parts --direction cw --lead-in 2 --lead-shape arc"
    options += " --shared-sides --no-dashes --between M0 --feed-for red 50 --tool-on-for red M4 --json"
    assert main(["cut", file, "-o", str(out), *options.split()]) == 0
    result = json.loads(capsys.readouterr().out)
    assert [c["color"] for c in result["contours"]] == result["operations"] == ["#0000ff", "#ff0000"]
    assert result["cut_length"] == pytest.approx(180 + math.pi) and "S word" in result["warnings"][0]
    assert re.search(r"(?s)M3\n[^\n]*F1000.*\nM0\n.*M4\nG3[^\n]*F50", out.read_text())
    for wrong, cause in (("--by color --feed-for green 5", "green"), ("--between M0", "no operations")):
        assert main(["cut", file, *wrong.split()]) == 2 and cause in capsys.readouterr().err
    assert main(["cut", file, "--color", "blue"]) == 0 and "0 closed and 1 open" in capsys.readouterr().out
