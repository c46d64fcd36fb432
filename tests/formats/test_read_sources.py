"""Paths, open files, gzip, encodings, limits and options, for every format."""

import bz2
import gzip
import io
import lzma
import subprocess
import sys

import pytest
from format_helpers import HERE, exact, read, sample

import megaroute as mr
from megaroute._formats import limits

NAMES = ["samples/groups.pcglns", "samples/parts.csv", "samples/problem-1.json"]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    "saved",
    [
        lambda s: s.encode("utf-8-sig"),
        lambda s: s.encode("utf-16"),
        lambda s: s.encode("utf-16-le"),
        lambda s: s.encode("utf-16-be"),
        lambda s: s.encode("utf-32"),
        lambda s: s.encode("cp1251"),
        lambda s: s.replace("\n", "\r\n").encode() + b"\x1a",
        lambda s: s.replace("\n", "\r").encode(),
        lambda s: ("\n \n" + s.replace("\n", "\n\n")).encode(),
        lambda s: gzip.compress(s.encode("utf-16")),
    ],
)
def test_ways_of_saving(name, saved):
    assert exact(read(saved(sample(name)))) == exact(mr.read(HERE / name))


@pytest.mark.parametrize("name", NAMES)
def test_sources(name, tmp_path):
    path = tmp_path / "misleading.tsp"
    path.write_bytes(sample(name).encode("utf-8-sig"))
    expected = exact(read(sample(name)))
    with open(path, "rb") as binary, open(path, encoding="utf-8") as text:
        assert all(exact(mr.read(source)) == expected for source in (path, str(path), binary, text))
        assert not binary.closed and not text.closed


@pytest.mark.parametrize(
    ("name", "codec"), [("Деталь 1", "cp1251"), ("Pièce", "cp1252"), ("Größe", "cp1252")]
)
def test_code_pages_are_told_apart(name, codec):
    assert read(f"cluster,x,y\n{name},1,2".encode(codec)).names == (name,)


def test_doubt_about_the_code_page_matters_only_in_names():
    content = "cluster,x,y\nA,0,0\nД1,1,2".encode("cp1251")
    with pytest.raises(mr.InputError, match=r"line 3: .*code page.*encoding"):
        read(content)
    assert read(content, encoding="cp1251").names == ("A", "Д1")
    assert read(b"\xc4\ncluster,x,y\nA,0,0").names == ("A",)
    with pytest.raises(mr.InputError, match="code page"):
        read("cluster,x,y\nPièce,0,0\n".encode() + "Pièce,1,1".encode("cp1252"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf \n", "empty"),
        (b"PK\x03\x04....", "zip archive or a workbook"),
        (bz2.compress(b"x"), "bzip2"),
        (lzma.compress(b"x"), "xz"),
        (gzip.compress(gzip.compress(b"x")), "gzip twice"),
        (gzip.compress(b"x" * 100)[:-9], "damaged or cut short"),
        (b"\x89PNG\n\n\0\0\0\rIHDR", "not text"),
        ("a\nb".encode("utf-16")[:-1], "line 2: .*not valid utf-16"),
        (b"Dear reader,\nhello", "not recognised"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_content_that_is_no_problem(content, message):
    with pytest.raises(mr.InputError, match=message):
        read(content)


def test_size_limit(tmp_path, monkeypatch):
    huge = tmp_path / "huge.tsp"
    with open(huge, "wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(mr.InputError, match="limit of 256 MiB"):
        mr.read(huge)
    monkeypatch.setattr(limits, "MAX_BYTES", 2**20)
    # The damage at the end would be the error if the archive were unpacked that far.
    with pytest.raises(mr.InputError, match="limit"):
        read(gzip.compress(b" " * 2**23)[:-9])


@pytest.mark.parametrize("name", ["samples/groups.pcglns", "samples/problem-1.json"])
@pytest.mark.parametrize("option", [{"start": (0, 0)}, {"end": (0, 0)}, {"closed": False}, {"metric": "x"}])
def test_table_options_are_refused_elsewhere(name, option):
    with pytest.raises(mr.InputError, match=f"{next(iter(option))} can be given only for a table"):
        mr.read(HERE / name, **option)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"decimal": ";"}, "decimal must be"),
        ({"decimal": "."}, "decimal does not apply"),
        ({"encoding": "klingon"}, "encoding must name"),
        ({"encoding": "hex"}, "encoding must name"),
        ({"encoding": 8}, "encoding must name"),
        ({"encoding": "ascii"}, "line 4: .*not valid ascii"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(mr.InputError, match=message):
        mr.read(HERE / "samples/problem-1.json", **options)


def test_bad_sources(tmp_path):
    with pytest.raises(mr.FileError, match=r"absent\.tsp") as caught:
        mr.read(tmp_path / "absent.tsp")
    assert isinstance(caught.value, FileNotFoundError)
    closed = io.StringIO()
    closed.close()
    for source in (tmp_path, closed):
        with pytest.raises(mr.FileError):
            mr.read(source)
    for source in (0, None, b"TYPE: TSP", "", "a\0b", io.TextIOWrapper(io.BytesIO(b"\xff"), "utf-8")):
        with pytest.raises(mr.InputError):
            mr.read(source)
    with pytest.raises(mr.InputError, match="encoding does not apply"):
        mr.read(io.StringIO("a,1,2"), encoding="utf-8")


def test_import_leaves_the_parsers_for_later():
    code = "import sys, megaroute; print([m for m in sys.modules if m.startswith('megaroute._formats.')])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"
