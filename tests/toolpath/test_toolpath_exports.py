"""What drawing programs put in their SVG files is read without needless warnings, waits or refusals."""

import pytest
from sheets import quietly, svg_file, tp

STROKE = '<path d="M10 10h50" stroke="red" {}/>'


@pytest.mark.parametrize(
    ("clip", "warned"),
    [
        ('<rect width="100" height="100"/>', False),
        ('<path d="M0 0H60V10H0Z M0 0"/>', False),
        ('<rect width="30" height="30" transform="scale(3)"/>', False),
        ('<rect width="30" height="30"/>', True),
        ('<rect width="100" height="100" transform="translate(20)"/>', True),
        ('<circle r="20"/><circle r="30"/>', True),
        ("<text>A</text>", True),
        ("", True),
    ],
)
def test_a_clip_is_reported_only_if_it_may_trim(tmp_path, clip, warned):
    dot = '<path d="M20 8h0" stroke="red" stroke-linecap="round"/>'
    body = f'<clipPath id="Page">{clip}</clipPath><g clip-path="url(#Page)">{STROKE.format("")}{dot}</g>'
    notes = quietly(tp.read, svg_file(tmp_path, body)).warnings
    assert any("clipped" in note for note in notes) == warned


@pytest.mark.parametrize(
    ("dashes", "length"),
    [
        ('stroke-dasharray="undefined"', 50),
        ('stroke-dasharray="null"', 50),
        ('stroke-dasharray="5" stroke-dashoffset="null"', 25),
        ('stroke-dasharray="5" stroke-dashoffset="none"', 25),
    ],
)
def test_words_in_place_of_dashes_are_passed_over(tmp_path, dashes, length):
    drawing = tp.read(svg_file(tmp_path, STROKE.format(dashes)))
    assert sum(contour.length for contour in drawing.contours) == pytest.approx(length)


def test_a_selector_with_too_many_ways_to_match_is_reported(tmp_path):
    body = "<style>a g g g g path {stroke: blue}</style>" + "<g>" * 40 + STROKE.format("") + "</g>" * 40
    with pytest.warns(tp.DrawingWarning, match="1 style rule"):
        tp.read(svg_file(tmp_path, body))


def test_whole_numbers_count_toward_the_limit_before_anything_is_drawn(tmp_path, monkeypatch):
    monkeypatch.setattr("megaroute.toolpath._reading.svg.document.MOST_VERTICES", 9)
    with pytest.raises(ValueError, match="more than 9 vertices"):
        tp.read(svg_file(tmp_path, f'<polyline points="{"1 2 3 4 " * 5}"/>'))
