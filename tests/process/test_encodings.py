"""Text in other encodings than UTF-8."""

import pytest

from tests.driver.programs import netfed

NAMES = {
    "shift_jis": ("東京", "札幌"),
    "windows-1251": ("Москва", "Казань"),
    "gb18030": ("北京", "上海"),
    "macintosh": ("Zürich", "Genève"),
    "cp037": ("Malmö", "Umeå"),
}


def run_in(folder, encoding, nodes, *flags, title="", code=0):
    """Gives models.csv, or what was said of a refusal."""
    a, b = nodes
    table = f"{title}node,x,y\n{a},1,2\n{a},2,3\n{b},1,1\n{b},3,2\n"
    (folder / "t.csv").write_bytes(table.encode(encoding))
    (folder / "g.csv").write_bytes(f"source,target\n{a},{b}\n".encode(encoding))
    done = netfed("run", "job.yaml", "--data=t.csv", "--sites=1", *flags, cwd=folder, code=code)
    return done.stderr if code else (folder / "results/models.csv").read_text()


@pytest.mark.parametrize("encoding", NAMES)
def test_a_named_encoding_reads_the_table_and_the_graph(encoding, tiny):
    clean = run_in(tiny, "utf-8", NAMES[encoding])
    assert NAMES[encoding][0] in clean
    assert run_in(tiny, encoding, NAMES[encoding], f"--encoding={encoding}") == clean


@pytest.mark.parametrize("title", ["", "一覧表：各病院における患者の測定値と結果について\n\n"])
def test_wide_unicode_needs_neither_a_mark_nor_a_name(title, tiny):
    nodes = ("札幌😀", "Казань")
    clean = run_in(tiny, "utf-8", nodes, title=title)
    for encoding in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be", "utf-32"):
        assert run_in(tiny, encoding, nodes, title=title) == clean, encoding


def test_a_byte_order_mark_overrules_the_name(tiny):
    nodes = NAMES["windows-1251"]
    clean = run_in(tiny, "utf-8", nodes)
    for encoding in ("utf-8-sig", "utf-16"):
        assert run_in(tiny, encoding, nodes, "--encoding=shift_jis") == clean


def test_windows_1252_keeps_apart_the_bytes_that_it_lacks(tiny):
    models = run_in(tiny, "latin-1", ("a\x80\x81", "a\x80\x8d"))
    assert "a€\x81," in models
    assert "a€\x8d," in models


def test_a_wrong_or_unknown_name_is_refused(tiny):
    said = run_in(tiny, "windows-1251", NAMES["windows-1251"], "--encoding=utf-8", code=2)
    assert "g.csv: its text is damaged, or is not in UTF-8" in said
    said = run_in(tiny, "utf-8", ("a", "b"), "--encoding=klingon", code=2)
    assert '--encoding: the encoding "klingon" is unknown' in said
