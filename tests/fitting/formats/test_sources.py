"""Folders, archives, and the limits."""

import io
import tracemalloc
import zipfile

import pytest

from fitting.core import InputError
from fitting.formats import limits, read, sources
from fitting.formats.conditions.naming import cell_of_file
from tests.fitting.formats.cell_a import rows

CURVE = rows("{v} {a}")
FILES = {"a.dat": CURVE, "notes.txt": "none", "sub/b.dat": CURVE, "__MACOSX/._a.dat": "x"}


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def test_one_bad_file_does_not_stop_a_folder_or_an_archive(tmp_path):
    for name, text in FILES.items():
        (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "in" / name).write_text(text)
    (tmp_path / "all.zip").write_bytes(zipped(FILES))
    for source in (tmp_path / "in", tmp_path / "all.zip", zipped(FILES)):
        first, second = read(source)
        assert (first.name, second.name) == ("a", "b")
        (skipped,) = first.warnings
        assert "notes.txt was not read" in skipped.message


def test_an_archive_inside_an_archive_is_named():
    with pytest.raises(InputError, match=r"inner\.zip: An archive inside"):
        read(zipped({"inner.zip": zipped(FILES)}))


def refusal(content, cause):
    """The most memory that the refusal took, in MB."""
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            read(content)
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def test_a_large_file_is_refused_unread(tmp_path):
    with (tmp_path / "large.txt").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert refusal(tmp_path / "large.txt", "larger than 20 MB") < 1


def test_a_large_member_is_refused_unpacked():
    assert refusal(zipped({"a.txt": bytes(limits.MAX_FILE_BYTES + 1)}), "larger than 20 MB") < 1


@pytest.mark.parametrize("first", ["a.txt", "[Content_Types].xml"])
def test_an_archive_or_workbook_that_unpacks_to_too_much(first):
    content = bytearray(zipped({first: "x"}))
    size = content.index(b"PK\x01\x02") + 24
    content[size : size + 4] = (limits.MAX_UNPACKED_BYTES + 1).to_bytes(4, "little")
    assert refusal(bytes(content), "larger than 500 MB") < 1


def test_a_member_that_lies_about_its_size_is_not_unpacked():
    content = bytearray(zipped({"a.txt": bytes(30_000_000)}))
    size = content.index(b"PK\x01\x02") + 24
    content[size : size + 4] = (100).to_bytes(4, "little")
    assert refusal(bytes(content), "damaged") < 1


def test_too_many_files():
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for number in range(limits.MAX_ARCHIVE_FILES):
            archive.writestr(str(number), "")
    assert len(sources.from_stream("", stream)) == 20_000
    with zipfile.ZipFile(stream, "a") as archive:
        archive.writestr("one more", "")
    with pytest.raises(InputError, match="more than 20,000 files"):
        read(stream.getvalue())


def test_too_many_points():
    lines = [f"{n / 3e5:.7f} {1 - (n / 2e5) ** 9:.6f}\n" for n in range(limits.MAX_POINTS + 1)]
    assert len(read("".join(lines[1:]).encode())[0]) == 200_000
    with pytest.raises(InputError, match="200,001 points"):
        read("".join(lines).encode())


def test_a_few_wide_lines_among_very_many_do_not_fill_the_memory():
    assert refusal(("1," * 5000 + "\n").encode() * 3 + b"\n" * 100_000 + b"1,2", "too large") < 50


@pytest.mark.parametrize(
    ("path", "cell"),
    [("JV_illuminated_F_a3_123K.txt", "F_a3"), ("x/dark_F_a3_303K.txt", "F_a3"),
     ("batch.zip/A17/suns_voc.csv", "A17"), ("cell_01.dat", "cell_01"),
     ("A17-rev-for.txt", "A17"), ("for Mo.txt", "for Mo"),
     ("light.csv", "light"),
     ("B2_2024-03-19_15-51-53.txt", "B2"), ("Back contact 3.txt", "Back contact 3")],
)  # fmt: skip
def test_a_cell_named_after_its_file(path, cell):
    assert cell_of_file(path) == cell
