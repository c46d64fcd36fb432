"""What is cut is what a viewer shows, and whatever else happens is said."""

import math
from pathlib import Path

import numpy as np
import pytest
from sheets import DRAWINGS, bounds, ezdxf, quietly, svg_file, tp

import megaroute as mr

PAGE = 'width="100mm" height="100mm" viewBox="0 0 100 100" fill="none" stroke="black"'
KEPT = '<circle id="kept" cx="50" cy="50" r="5"/>'


@pytest.fixture
def read(tmp_path):
    return lambda body, **options: quietly(tp.read, svg_file(tmp_path, body, PAGE), **options)


def lengths(drawing):
    return pytest.approx([contour.length for contour in drawing.contours], abs=1e-4)


@pytest.mark.parametrize(
    ("name", "cut", "skipped", "said"),
    [
        ("invisible.svg", [20 * math.pi], 3, "2 invisible, 1 background"),
        ("important.svg", [60], 1, "1 hidden"),
        ("style_comment.svg", [60], 1, "1 hidden"),
        ("switch_lang.svg", [60], 1, "another language"),
        ("cond.svg", [60], 1, "another language or viewer"),
        ("nested_overflow.svg", [40, 40], 0, "1 clipped"),
        ("offpage.svg", [20 * math.pi] * 2, 0, "1 piece(s) lie wholly or partly off the page"),
        ("symbol_none.svg", [60, 40], 0, ""),
        ("filled_open.svg", [200, 6 * math.pi], 0, ""),
        ("dashed.svg", [240] + [2] * 10, 0, ""),
        ("dots.svg", [0] * 5 + [20], 0, ""),
        ("hatch.svg", [20] * 4, 0, ""),
        ("cut_layer_dropped.svg", [160, 160], 0, ""),
        ("rgb_fraction.svg", [6 * math.pi], 0, ""),
        ("dwgmgr_table.dxf", [10 * math.pi], 0, "damaged"),
    ],
)
def test_drawings(name, cut, skipped, said):
    drawing = quietly(tp.read, DRAWINGS / name)
    assert lengths(drawing) == cut
    assert sum(drawing.skipped.values()) == skipped
    assert said in " ".join(drawing.warnings) and bool(said) == bool(drawing.warnings)


@pytest.mark.parametrize(
    "unseen",
    [
        '<g opacity="0.0"><circle r="1" opacity="1"/></g>',
        '<circle r="1" style="opacity: 0%"/>',
        '<g stroke-opacity="0"><circle r="1"/></g>',
        '<circle r="1" stroke-width="0px"/>',
        '<circle r="1" stroke="rgba(0,0,0,0)"/>',
        '<circle r="1" stroke="#0000"/>',
        '<circle r="1" stroke="currentColor" color="transparent"/>',
        '<circle r="1" stroke="none" fill="red" fill-opacity="0"/>',
        '<path d="M0 0L5 5L9 9" stroke="none" fill="red"/>',
        '<circle r="1" transform="scale(1 0)"/>',
        '<circle r="1" stroke-dasharray="0 1"/>',
        '<circle r="1" systemLanguage="de, fr"/>',
        '<circle r="1" style="DISPLAY : /* ; */ None"/>',
        '<style>g > circle[r="1"] { display: none }</style><g><circle r="1"/></g>',
        '<style>@media screen { .a.b { stroke: none } }</style><circle class="b a" r="1"/>',
        '<style>.a { display: none !important } #b {display:inline}</style><circle class="a" id="b" r="1"/>',
        '<svg width="0"><circle r="1"/></svg>',
        '<path d="M0 0H100V100H0z" stroke="none" fill="#fff"/>',
        '<rect width="100%" height="100%" stroke="none" fill="teal"/>',
    ],
)
def test_what_no_viewer_shows_is_skipped_and_counted(read, unseen):
    drawing = read(unseen + KEPT)
    assert [contour.name for contour in drawing.contours] == ["kept"]
    assert sum(drawing.skipped.values()) == 1


@pytest.mark.parametrize(
    "seen",
    [
        '<g visibility="hidden"><circle cx="9" cy="9" r="1" visibility="visible"/></g>',
        '<circle cx="9" cy="9" r="1" stroke="nonsense" opacity="0.01"/>',
        '<circle cx="9" cy="9" r="1" stroke="url(#gradient)" systemLanguage="de,en-GB"/>',
        '<circle cx="9" cy="9" r="1" stroke="oklch(0.5 0.1 20)" stroke-width="0.001"/>',
        '<style>circle::before { display: none }</style><circle cx="9" cy="9" r="1"/>',
        '<svg overflow="visible" width="1" height="1"><circle cx="9" cy="9" r="1"/></svg>',
        '<rect width="100" height="100" stroke="none" fill="black"/>',
        '<rect width="100" height="100" fill="white"/>',
    ],
)
def test_what_a_viewer_shows_is_cut_without_a_word(read, seen):
    drawing = read(seen + KEPT)
    assert (len(drawing.contours), drawing.warnings) == (2, ())


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ('<path d="M1 1H9V9" fill="red"/>', "1 open path(s) are cut as drawn"),
        ('<path d="M1 1H9" marker-end="url(#a)"/>', "markers"),
        ('<circle cx="9" cy="9" r="1" style="r: 5px"/>', "1 style rule"),
        ('<circle cx="9" cy="9" r="1" style="display: var(--a)"/>', "1 style rule"),
        ('<symbol id="s"><circle r="2"/></symbol><use href="#s" x="9" y="9"/>', "1 clipped"),
    ],
)
def test_where_the_cut_differs_from_the_picture_it_is_said(read, body, said):
    assert said in read(body).warnings[0]


@pytest.mark.parametrize(
    ("paint", "color"),
    [
        ("rgb(127.5,0,0)", "#800000"),
        ("rgb(255 0 0 / 50%)", "#ff0000"),
        ("hsl(240deg 100% 50%)", "#0000ff"),
        ("RebeccaPurple", "#663399"),
        ("#0F08", "#00ff00"),
    ],
)
def test_colours(read, paint, color):
    body = f'<circle r="1" stroke="{paint}"/>{KEPT}'
    assert [contour.color for contour in read(body, colors=paint).contours] == [color]
    with pytest.raises(mr.InputError, match=f"colours in use are: {color}, #000000"):
        read(body, colors="teal")


@pytest.mark.parametrize(
    ("attributes", "spans"),
    [
        ('stroke-dasharray="3"', [(0, 3), (6, 9)]),
        ('stroke-dasharray="3,1 2"', [(0, 3), (4, 6), (9, 10)]),
        ('stroke-dasharray="4 2" stroke-dashoffset="1"', [(0, 3), (5, 9)]),
        ('stroke-dasharray="4 2" stroke-dashoffset="-3"', [(0, 1), (3, 7), (9, 10)]),
        ('stroke-dasharray="4% 2%"', [(0, 4), (6, 10)]),
        ('stroke-dasharray="2 1" pathLength="5"', [(0, 4), (6, 10)]),
        ('stroke-dasharray="4 2" transform="scale(3 1)"', [(0, 12), (18, 30)]),
        ('stroke-dasharray="0 4" stroke-linecap="round"', [(0, 0), (4, 4), (8, 8)]),
        ('stroke-dasharray="4 0"', [(0, 10)]),
        ('stroke-dasharray="4 -1"', [(0, 10)]),
    ],
)
def test_dashes(read, attributes, spans):
    body = f'<path d="M0 5H5H10" {attributes}/>'
    assert np.allclose([contour.vertices[[0, -1], 0] for contour in read(body).contours], spans)
    assert len(read(body, dashes=False).contours) == 1


def test_dashes_of_a_circle_are_arcs(read):
    drawing = read(f'<circle cx="50" cy="50" r="10" stroke-dasharray="{2.5 * math.pi}"/>')
    assert lengths(drawing) == [2.5 * math.pi] * 4
    assert np.allclose(np.linalg.norm(drawing.contours[1].flattened() - 50, axis=1), 10)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ('<path d="M0 0H99" stroke-dasharray="1e-9"/>', "1,000,000 dashes"),
        ('<path d="{}"/>'.format("M0 0h1" * 1_000_001), "1,000,000 elements or strokes"),
        ("<g/>" * 1_100_000, "1,000,000 elements"),
    ],
    ids=["dashes", "strokes", "elements"],
)
def test_past_a_limit_nothing_is_drawn(read, body, cause, monkeypatch):
    monkeypatch.setattr("megaroute.toolpath._reading.dashes.stretches", None)
    with pytest.raises(mr.InputError, match=cause):
        read(body)


@pytest.fixture
def doc():
    return ezdxf.new(units=4)


def saved(doc, folder, **options):
    doc.saveas(folder / "a.dxf")
    return quietly(tp.read, folder / "a.dxf", **options)


@pytest.mark.parametrize("through", ["entity", "layer", "block"])
@pytest.mark.parametrize("pattern", [[2, -1], [-1, 2], [1, -1, 1]])
def test_line_types_begin_and_end_with_a_dash(doc, tmp_path, through, pattern):
    doc.linetypes.add("Fold", [3.0, *map(float, pattern)])
    doc.layers.add("folds", linetype="Fold")
    doc.header["$LTSCALE"] = 4
    own = {"entity": {"linetype": "FOLD"}, "layer": {"layer": "folds"}, "block": {"linetype": "BYBLOCK"}}[
        through
    ]
    block = doc.blocks.new("b")
    block.add_line((0, 0), (13, 0), own | {"ltscale": 0.5})
    block.add_line((0, 9), (5, 9), own | {"ltscale": 0.5})
    doc.modelspace().add_blockref("b", (0, 0), {"linetype": "Fold"} if through == "block" else {})
    assert lengths(saved(doc, tmp_path)) == [2.5, 4, 2.5, 5]
    assert lengths(saved(doc, tmp_path, dashes=False)) == [13, 5]


def test_points_are_dots_unless_they_belong_to_dimensions(doc, tmp_path):
    doc.modelspace().add_point((1, 2))
    doc.modelspace().add_point((3, 4), {"layer": "Defpoints"})
    drawing = saved(doc, tmp_path)
    assert drawing.contours[0].vertices.tolist() == [[1, 2], [1, 2]] and drawing.skipped == {"POINT": 1}


def test_paper_space(doc, tmp_path):
    doc.layout("Layout1").add_circle((0, 0), 1)
    drawing = saved(doc, tmp_path)
    assert lengths(drawing) == [2 * math.pi] and "'Layout1' is read" in drawing.warnings[0]
    doc.modelspace().add_line((0, 0), (1, 0))
    assert saved(doc, tmp_path).skipped == {"in the paper space layout 'Layout1'": 1}
    drawing = saved(doc, tmp_path, layout="layout1")
    assert lengths(drawing) == [2 * math.pi] and drawing.skipped == {"in model space": 1}
    with pytest.raises(mr.InputError, match="layouts are: 'Model', 'Layout1'"):
        saved(doc, tmp_path, layout="A4")


@pytest.mark.parametrize(
    ("entity", "box"),
    [
        (
            " ".join(Path(DRAWINGS, "bare_spline.dxf").read_text().split()[4:-4]).replace("8 0", "8 a", 1),
            [0, 0, 20, 10],
        ),
        ("0 LWPOLYLINE 90 2 70 0 10 0 20 0 42 -1 10 4 20 0 8 a", [0, 0, 4, 2]),
        ("0 LWPOLYLINE 100 AcDbEntity 8 a 100 AcDbPolyline 70 1 10 0 20 0 10 4 20 0 42 1", [0, 0, 4, 2]),
        ("0 ELLIPSE 8 a 10 0 20 0 30 0 11 4 21 0 31 0 40 0.5 41 0 42 6.283185307", [-4, -2, 4, 2]),
    ],
)
def test_entities_without_their_subclass_markers(tmp_path, entity, box):
    (tmp_path / "a.dxf").write_text("\n".join(f"0 SECTION 2 ENTITIES {entity} 0 ENDSEC 0 EOF".split()))
    drawing = quietly(tp.read, tmp_path / "a.dxf")
    assert bounds(drawing) == box and drawing.contours[0].layer == "a"


def test_a_file_that_is_mended_still_has_its_numbers_checked(tmp_path):
    (tmp_path / "a.dxf").write_text((DRAWINGS / "dwgmgr_table.dxf").read_text().replace("\n5\n", "\n5,5\n"))
    with pytest.raises(mr.InputError, match="not a valid DXF"):
        tp.read(tmp_path / "a.dxf")
