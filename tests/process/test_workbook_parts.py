"""Workbooks as other programs than the usual ones write them."""

import zipfile

import pytest

from tests.driver.files import read_rows
from tests.driver.programs import netfed

RELATION = '<Relationship Id="{0}" Type="http://example.org/{0}" Target="{1}"/>'


def read_as_workbook(folder, cells, book="", place="xl/"):
    """Gives the column x of a sheet with these cells, as `split` writes it."""

    def text(words):
        return f'<c t="inlineStr"><is><t>{words}</t></is></c>'

    rows = [text("node") + text("x") + text("y")]
    rows += [f"{text('a')}{cell}<c><v>{i}</v></c>" for i, cell in enumerate(cells)]
    parts = {
        "_rels/.rels": RELATION.format("officeDocument", f"{place}workbook.xml"),
        f"{place}_rels/workbook.xml.rels": RELATION.format("worksheet", "sheet.xml"),
        f"{place}workbook.xml": f'{book}<sheet name="Data" id="worksheet"/>',
        f"{place}styles.xml": '<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/></cellXfs>',
        f"{place}sheet.xml": "".join(f"<row>{row}</row>" for row in rows),
    }
    with zipfile.ZipFile(folder / "t.xlsx", "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, f"<root>{content}</root>")
    (folder / "g.csv").write_text("source,target\na,b\n")
    netfed("split", "--data=t.xlsx", "--graph=g.csv", "--sites=1", "--out=out", cwd=folder)
    return [row["x"] for row in read_rows(folder / "out/site-1.csv")]


@pytest.mark.parametrize("place", ["xl/", "", "deep/down/"])
def test_parts_are_found_by_their_relations(place, tmp_path):
    assert read_as_workbook(tmp_path, ["<c><v>1.5</v></c>"] * 2, place=place) == ["1.5"] * 2


def test_an_extension_does_not_undo_the_dates_of_1904(tmp_path):
    book = '<workbookPr date1904="1"/><ext><workbookPr chartTrackingRefBase="1"/></ext>'
    assert read_as_workbook(tmp_path, ['<c s="1"><v>31</v></c>'] * 2, book) == ["1904-02-01"] * 2


def test_truth_values_may_be_words(tmp_path):
    cells = [f'<c t="b"><v>{value}</v></c>' for value in ("false", "true", 0, 1)]
    assert read_as_workbook(tmp_path, cells) == ["FALSE", "TRUE"] * 2


def test_escapes_are_decoded_once(tmp_path):
    texts = {"a_x0020_b": "a b", "_x005F_x0041_": "_x0041_", "_xD83D__xDE00_": "\U0001f600"}
    cells = [f'<c t="inlineStr"><is><t>{text}</t></is></c>' for text in texts]
    assert read_as_workbook(tmp_path, cells) == list(texts.values())
