import openpyxl
import pytest

from isoweave.errors import InputError
from isoweave.formats.conditions import respelled
from isoweave.formats.count_table import read_count_table
from isoweave.formats.gene_lists import GeneIndex, read_gene_list, read_gene_sets

CLEAN = "id\ta\tb\tc\ng1\t1\t2\t3\ng2\t40\t0\t6\n"
FEATURE_COUNTS = (
    '# Program:featureCounts v2.0.3; Command:"featureCounts" "-a" "x.gtf"\n'
    "Geneid\tChr\tStart\tEnd\tStrand\tLength\tstar/a.bam\tstar/b.bam\tstar/c.bam\n"
    "g1\t1\t5\t90\t+\t86\t1\t2\t3\ng2\t1;1\t100;300\t200;400\t-;-\t202\t40\t0\t6\n"
)


def written(folder, text):
    (folder / "file").write_text(text)
    return folder / "file"


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        FEATURE_COUNTS,
        '"a"\t"b"\t"c"\n"g1"\t1\t2\t3\n"g2"\t4e1\t0\t6\n',
        '"","a","b","c"\n"g1",1,2,3\n"g2",40.0,0,6\n',
        "\ufeffMy counts;;;;\r\n\r\n" + CLEAN.replace("\t", ";").replace("\n", ";\r\n;;;;\r\n"),
        CLEAN + "__no_feature\t900\t900\t900\nN_unmapped\t9\t9\t9\n",
        "gene_id,gene_name,a,b,c,note\ng1,7,1,2,3,odd\ng2,,40,0,6,\n",
    ],
    ids=["clean", "featureCounts", "write.table", "write.csv", "spreadsheet", "sums", "nf-core"],
)
def test_tables_as_people_save_them(tmp_path, text):
    table = read_count_table(written(tmp_path, text))
    assert (table.ids, table.samples) == (["g1", "g2"], ["a", "b", "c"])
    assert table.counts.tolist() == [[1, 2, 3], [40, 0, 6]]


def test_a_workbook_with_names_and_biotypes(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Gene", "Symbol", "Biotype", 1, 2, 3], ["g1", "ACTB", "lncRNA", 4, 5, 6]):
        book.active.append(row)
    book.save(tmp_path / "counts.xlsx")
    table = read_count_table(tmp_path / "counts.xlsx")
    assert (table.samples, table.names) == (["1", "2", "3"], ["ACTB"])
    assert table.biotypes == {"g1": "lncRNA"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is not a table of counts"),
        (CLEAN.replace("g2", "g1"), "row 3: g1 has an earlier row"),
        (CLEAN.replace("\t2", "\tNA"), "row 2: 'NA' is not a count"),
        (CLEAN.replace("\t2", "\t2,000"), "row 2: '2,000' is not a count"),
        (CLEAN.replace("\t0\t6", "\t-0.5\t6"), "row 3: '-0.5' is not a count"),
        (CLEAN.replace("\t0\t6", ""), "row 3: '' is not a count"),
        (CLEAN.replace("\tc", "\ta"), "two columns are headed a"),
        ("id,a,b\ng1,0.5,1.5\ng2,999999.5,999998.5\n", "TPM or CPM"),
    ],
)
def test_what_is_no_table_of_counts(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_count_table(written(tmp_path, text))


def test_genes_are_found_by_id_or_name(tmp_path):
    index = GeneIndex(["ENSG01.5", "STRG.1", "STRG.2", "x", "y"], ["ACTB", "", "", "Ab", "AB"])
    for text, rows in [
        ("ENSG01.7", [0]),
        ("gene\nactb, STRG.2", [0, 2]),
        ("AB", [4]),
        ("STRG", []),
    ]:
        assert index.rows(read_gene_list(written(tmp_path, text))).tolist() == rows


def test_gene_sets(tmp_path):
    assert read_gene_sets(written(tmp_path, "s\t\ta\tb\t\t\n\nempty\tx\n")) == {"s": ["a", "b"]}
    for text, message in [("a\nb\n", "has no gene set"), ("s\t\ta\ns\t\tb\n", "another set named")]:
        with pytest.raises(InputError, match=message):
            read_gene_sets(written(tmp_path, text))


@pytest.mark.parametrize(
    ("typed", "named", "meant", "warned"),
    [
        ("d2 d2 d3 D3", "", "d2 d2 d3 d3", "'D3' is taken to mean 'd3'"),
        ("ctl ctl ctl. x", "ctl x", "ctl ctl ctl x", "'ctl.' is taken to mean 'ctl'"),
        ("day_1 day1 day1", "", "day1 day1 day1", "'day_1' is taken to mean"),
        ("wt wt WT WT", "wt", None, "'WT' and 'wt' are taken as different"),
        ("AA AA Aa aa aa", "AA aa", None, "'Aa' and 'aa' are taken as different"),
        ("control control contorl", "control", None, "'contorl' and 'control' are taken as"),
        ("CD4+ CD4+ CD4- 1.5 15 15 .5 5 5 -dox dox dox donor11 donor11 donor12", "", None, ""),
    ],
)
def test_slips_in_the_spelling_of_a_level(caplog, typed, named, meant, warned):
    found = respelled("sheet.csv", "group", typed.split(), set(named.split()))
    assert found == (meant or typed).split()
    assert warned in caplog.text and bool(warned) == bool(caplog.text)
