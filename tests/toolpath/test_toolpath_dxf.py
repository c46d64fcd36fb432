import math

import numpy as np
import pytest
from sheets import bounds, ezdxf, line, quietly, same_line, shapely, square, tp

import megaroute as mr


@pytest.fixture
def doc():
    return ezdxf.new(units=4)


@pytest.fixture
def read(doc, tmp_path):
    def saved_and_read(**options):
        doc.saveas(tmp_path / "drawing.dxf")
        return quietly(tp.read, tmp_path / "drawing.dxf", **options)

    return saved_and_read


def test_lines_arcs_circles_and_bulges_keep_their_exact_length(doc, read):
    space = doc.modelspace()
    space.add_line((0, -5), (0, 5))
    space.add_arc((0, 0), 5, 270, 90)
    space.add_circle((20, 0), 3)
    space.add_lwpolyline([(30, 0, 0), (40, 0, 1), (40, 4, 0), (30, 4, 1)], "xyb", close=True)
    space.add_polyline2d([(50, 0, -1), (56, 0, 0)], "xyb")
    space.add_polyline3d(square(60, 0, 2)[:-1], close=True)
    space.add_arc((70, 0), 1, 0, 360)
    drawing = read()
    assert [c.closed for c in drawing.contours] == [True, True, True, False, True, True]
    pi = math.pi
    assert [c.length for c in drawing.contours] == pytest.approx(
        [10 + 5 * pi, 6 * pi, 20 + 4 * pi, 3 * pi, 8, 2 * pi]
    )
    assert line(drawing.contours[0]).bounds == pytest.approx((0, -5, 5, 5), abs=1e-3)
    assert line(drawing.contours[3]).bounds == pytest.approx((50, 0, 56, 3), abs=1e-3)


def test_curves_stay_within_the_tolerance(doc, read):
    space = doc.modelspace()
    curves = [
        space.add_ellipse((0, 0), (30, 10), 0.2),
        space.add_ellipse((0, 50), (0, 9), 0.5, 5, 1, dxfattribs={"extrusion": (0, 0, -1)}),
        space.add_open_spline([(100, 0), (110, 30), (120, -30), (130, 0)]),
        space.add_rational_spline([(200, 0), (210, 0), (210, 10)], [1, 3, 1], degree=2),
        space.add_spline([(300, 0), (310, 20), (330, -5), (340, 0)]),
    ]
    for contour, curve in zip(read(tolerance=0.02).contours, curves, strict=True):
        exact = shapely.LineString([(p.x, p.y) for p in curve.flattening(1e-4, segments=32)])
        assert same_line(line(contour), exact, 0.0202)


def test_a_rounded_full_turn_differs_from_a_short_arc_across_angle_0(doc, read):
    space = doc.modelspace()
    space.add_ellipse((0, 0), (2, 0), 1, 0, 6.2832)
    space.add_arc((10, 0), 1, 360, 0)
    space.add_arc((0, 0), 1000, 359.9999, 0.0001)
    lengths = [4 * math.pi, 2 * math.pi, math.radians(0.2)]
    assert [c.length for c in read().contours] == pytest.approx(lengths)


def test_a_repeated_fit_point_changes_nothing(doc, read):
    spline = doc.modelspace().add_spline([(0, 0), (5, 5), (10, 0)])
    (plain,) = read().contours
    spline.fit_points = [(0, 0), (5, 5), (5, 5), (10, 0)]
    assert read().contours[0].vertices.tolist() == plain.vertices.tolist()


def test_closed_splines(doc, read):
    periodic = doc.modelspace().add_spline()
    periodic.set_closed([(x, y, 0) for x, y in square(0, 0, 6)[:-1]])
    fitted = doc.modelspace().add_spline([(30, 0), (20, 10), (10, 0), (20, -10)])
    fitted.closed = True
    first, second = read().contours
    assert first.closed and second.closed
    # A uniform cubic passes its control polygon at 1/24 of a side.
    assert line(first).bounds == pytest.approx((0.25, 0.25, 5.75, 5.75), abs=0.011)
    assert line(second).bounds == pytest.approx((10, -10, 30, 10), abs=0.011)


def test_a_mirrored_entity(doc, read):
    doc.modelspace().add_arc((10, 0), 2, 0, 90, dxfattribs={"extrusion": (0, 0, -1)})
    drawing = read()
    assert bounds(drawing) == [-12, 0, -10, 2]
    assert drawing.contours[0].length == pytest.approx(math.pi)


def test_nested_and_mirrored_blocks_keep_arcs(doc, read):
    doc.blocks.new("arc", base_point=(1, 0)).add_lwpolyline([(1, 0, 1), (3, 0, 0)], "xyb")
    doc.blocks.new("outer").add_blockref("arc", (10, 0), {"rotation": 90})
    doc.modelspace().add_blockref("outer", (100, 0), {"xscale": -2, "yscale": 2})
    drawing = read()
    assert bounds(drawing) == [78, 0, 80, 4]
    assert drawing.contours[0].bulges.tolist() == [-1]


def test_a_turned_block_in_a_stretched_one_is_sheared(doc, read):
    doc.blocks.new("slot").add_lwpolyline([(0, 0, 0), (4, 0, 1), (4, 2, 0)], "xyb")
    doc.blocks.new("outer").add_blockref("slot", (0, 0), {"rotation": 45})
    doc.modelspace().add_blockref("outer", (0, 0), {"xscale": 3})
    z = np.append(0, 4 + 1j + np.exp(1j * np.linspace(-math.pi / 2, math.pi / 2, 200))) * (1 + 1j) / 2**0.5
    assert same_line(line(read().contours[0]), shapely.LineString(np.c_[3 * z.real, z.imag]), 0.0102)


def test_a_grid_of_blocks(doc, read):
    doc.blocks.new("hole").add_circle((0, 0), 1)
    doc.modelspace().add_blockref("hole", (0, 0), {"rotation": 90}).grid((2, 3), (10, 20))
    drawing = read()
    assert len(drawing.contours) == 6
    assert bounds(drawing) == [-11, -1, 1, 41]


def test_layers(doc, read):
    doc.layers.add("Cut", color=1)
    doc.layers.add("Guide").off()
    doc.blocks.new("hole").add_circle((0, 0), 1)
    doc.modelspace().add_blockref("hole", (0, 0), {"layer": "CUT"})
    doc.modelspace().add_circle((0, 0), 2, {"layer": "Guide"})
    doc.modelspace().add_circle((0, 0), 3)
    assert [(c.layer, c.color) for c in read().contours] == [("Cut", "#ff0000"), ("0", None)]
    assert read().skipped == {"on the hidden layer 'Guide'": 1}
    assert [c.layer for c in read(layers=["cut", "guide"]).contours] == ["Cut", "Guide"]
    with pytest.raises(mr.InputError, match=r"layer 'Cutt'.*'Cut', 'Guide', '0'"):
        read(layers=["Cut", "Cutt"])


def test_layers_that_differ_by_more_than_case_stay_apart(doc, read):
    for radius, name in enumerate(["Maße", "Masse"], 1):
        doc.layers.add(name)
        doc.modelspace().add_circle((0, 0), radius, {"layer": name})
    assert [c.layer for c in read().contours] == ["Maße", "Masse"]
    assert [c.layer for c in read(layers="maße").contours] == ["Maße"]


@pytest.mark.parametrize(
    ("code", "units", "size"),
    [(1, None, 25.4), (22, None, 1000 / 39.37), (6, None, 1000), (0, None, 1), (1, "cm", 10)],
)
def test_units(doc, read, code, units, size):
    doc.units = code
    doc.modelspace().add_line((0, 0), (1, 0))
    drawing = read(units=units)
    assert drawing.contours[0].length == pytest.approx(size, rel=1e-12)
    assert bool(drawing.warnings) == (code == 0)


def test_what_is_skipped_is_counted(doc, read):
    space = doc.modelspace()
    space.add_line((0, 0, 0), (3, 4, 7))
    space.add_text("a")
    space.add_text("b")
    space.add_linear_dim((0, 5), (0, 0), (3, 0)).render()
    space.add_blockref("absent", (0, 0))
    drawing = read()
    assert drawing.skipped == {
        "TEXT": 2,
        "DIMENSION": 1,
        "INSERT of the block 'absent', which is not in the file": 1,
    }
    assert "projected" in drawing.warnings[0] and "2 TEXT" in drawing.warnings[1]


def test_nothing_to_cut_says_where_the_content_is(doc, read):
    doc.modelspace().add_text("a")
    doc.layout("Layout1").add_circle((0, 0), 1)
    doc.blocks.new("part").add_circle((0, 0), 1)
    with pytest.raises(mr.InputError, match=r"nothing to cut.*1 TEXT.*'Layout1'.*block 'part'"):
        read()


def test_blocks_that_recur_or_explode(doc, read):
    doc.blocks.new("b0").add_circle((0, 0), 1)
    for level in range(1, 40):
        block = doc.blocks.new(f"b{level}")
        for x in (0, 1):
            block.add_blockref(f"b{level - 1}", (x, 0))
    doc.modelspace().add_blockref("b39", (0, 0))
    with pytest.raises(mr.InputError, match="expand to more than"):
        read()
    doc.blocks.get("b0").add_blockref("b1", (0, 0))
    with pytest.raises(mr.InputError, match="inserts itself"):
        read()


@pytest.mark.parametrize("value", [math.nan, math.inf, 1e200])
@pytest.mark.parametrize("kind", ["LINE", "CIRCLE", "SPLINE", "LWPOLYLINE"])
def test_impossible_numbers(doc, read, kind, value):
    space = doc.modelspace()
    {
        "LINE": lambda: space.add_line((0, 0), (value, 0)),
        "CIRCLE": lambda: space.add_circle((0, 0), value),
        "SPLINE": lambda: space.add_open_spline([(0, 0), (1, value), (2, 0), (3, 3)]),
        "LWPOLYLINE": lambda: space.add_lwpolyline([(0, 0, value), (1, 0, 0)], "xyb"),
    }[kind]()
    with pytest.raises(mr.InputError, match=rf"drawing\.dxf: {kind} \w+: "):
        read()


@pytest.mark.parametrize("form", ["cp1251", "utf-8", "utf-8-sig", "utf-16", "binary", "cr", "padded"])
def test_however_it_was_saved(tmp_path, form):
    doc = ezdxf.new("R2000", units=4)
    doc.encoding = "cp1251"
    doc.modelspace().add_circle((0, 0), 1, {"layer": "Деталь"})
    file = tmp_path / "PART.DXF"
    doc.saveas(file, fmt="bin" if form == "binary" else "asc")
    if form in ("cr", "padded"):
        ending = "\r" if form == "cr" else "  \n"
        file.write_bytes(file.read_text("cp1251").replace("\n", ending).encode("cp1251"))
    elif form != "binary":
        file.write_text(file.read_text("cp1251"), form, newline="\r\n")
    assert [c.layer for c in tp.read(file).contours] == ["Деталь"]


def test_damaged_files(doc, read, tmp_path):
    doc.modelspace().add_circle((0, 0), 1.125)
    read()
    file = tmp_path / "drawing.dxf"
    whole = file.read_bytes()
    for data in (
        whole[: whole.index(b"1.125")],
        whole.replace(b"1.125", b"1,125"),
        b"\x89PNG\xff",
        b"",
        b"AC1032",
    ):
        file.write_bytes(data)
        with pytest.raises(mr.InputError, match=r"not a valid DXF|empty|DWG"):
            tp.read(file)
    with pytest.raises(mr.FileError, match="absent"):
        tp.read(tmp_path / "absent.dxf")


@pytest.mark.parametrize("header", ["", "0 SECTION 2 HEADER 9 $ACADVER 1 AC1009 0 ENDSEC"])
def test_a_bare_file_is_in_millimetres_and_may_hold_unknown_entities(tmp_path, header):
    tags = f"{header} 0 SECTION 2 ENTITIES 0 LINE 10 0 20 0 11 3 21 4 0 WIDGET 8 0 0 ENDSEC 0 EOF"
    (tmp_path / "a.dxf").write_text("\n".join(tags.split()))
    drawing = quietly(tp.read, tmp_path / "a.dxf")
    assert drawing.contours[0].length == 5
    assert drawing.skipped == {"WIDGET": 1} and "no unit" in drawing.warnings[0]


def test_a_vertex_without_coordinates(tmp_path):
    tags = "0 SECTION 2 ENTITIES 0 POLYLINE 0 VERTEX 10 1 20 1 0 VERTEX 0 SEQEND 0 ENDSEC 0 EOF"
    (tmp_path / "a.dxf").write_text("\n".join(tags.split()))
    with pytest.raises(mr.InputError, match=r"POLYLINE.*no coordinates"):
        tp.read(tmp_path / "a.dxf")
