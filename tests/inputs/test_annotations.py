"""Each kind of annotation and site list that users bring, in every method."""

import csv
import gzip
import io
import random
import re
from dataclasses import replace

import openpyxl
import pytest
from inputs.study import FROM_READS_ALONE, PAIRS_EACH, TRANSCRIPTS, gtf, row

T1, T2, T3, T4, T5 = TRANSCRIPTS
GENES = {transcript.gene_id: transcript for transcript in TRANSCRIPTS}


def gff3(gene="ID={g}", mrna="ID={t};Parent={g}", exon="Parent={t}", part="exon"):
    text = "##gff-version 3\n"
    text += "".join(row(own, "gene", gene.format(g=name)) for name, own in GENES.items() if gene)
    for own in TRANSCRIPTS:
        names = {"t": own.id, "g": own.gene_id}
        text += row(own, "mRNA", mrna.format(**names))
        text += "".join(row(own, part, exon.format(**names), span) for span in own.exons)
    return text


def bed12():
    text = ""
    for t in TRANSCRIPTS:
        sizes = "".join(f"{end - start}," for start, end in t.exons)
        starts = "".join(f"{start - t.start}," for start, _ in t.exons)
        cells = t.contig, t.start, t.end, t.id, 0, ".+-"[t.strand], 0, 0, 0, len(t.exons)
        text += "\t".join(map(str, (*cells, sizes, starts))) + "\n"
    return text


def from_a_spreadsheet(text, **options):
    saved = io.StringIO()
    csv.writer(saved, "excel-tab", **options).writerows(x.split("\t") for x in text.splitlines())
    return saved.getvalue()


def shuffled_exons():
    exons = [line for line in gtf().splitlines(keepends=True) if "\texon\t" in line]
    return "".join(random.Random(0).sample(exons, len(exons)))


def with_shared_exons():
    lines = [line for line in gff3().splitlines(keepends=True) if not line.endswith("Parent=T2\n")]
    return re.sub(r"(\t(1400|3500)\t.*Parent=T1)", r"\1,T2", "".join(lines))


def with_narrow_cds():
    text = "".join(x for x in gff3().splitlines(keepends=True) if "\texon\t" not in x)
    for own in TRANSCRIPTS:
        for start, end in own.exons:
            span = max(start, own.start + 150), min(end, own.end - 200)
            text += row(own, "CDS", f"Parent={own.id}", span)
    return text


SAME = {
    "Ensembl GFF3, gzipped": gzip.compress(
        gff3(
            "ID=gene:{g};gene_id={g}",
            "ID=transcript:{t};Parent=gene:{g};transcript_id={t}",
            "Parent=transcript:{t}",
        ).encode()
    ),
    "NCBI GFF3 with a FASTA tail": gff3(
        "ID=gene-{g};locus_tag={g}",
        "ID=rna-{t};Parent=gene-{g};transcript_id={t}",
        "Parent=rna-{t}",
    )
    + "##FASTA\n>chr1\nACGT\n",
    "unsorted exons, remarks, CRLF, BOM": (
        "\ufefftrack name=x\n# remark\n\n" + shuffled_exons()
    ).replace("\n", "\r\n"),
    "a stray byte in a note": gtf().replace(";\n", '; note "caf\xe9";\n').encode("latin-1"),
    "empty transcript_id, separators in values": "".join(
        row(own, "gene", f'gene_id "{name}"; transcript_id "";') for name, own in GENES.items()
    )
    + gtf().replace("gene_id", 'note "a; transcript_id=x, b"; gene_id'),
    "percent escapes, several parents": with_shared_exons().replace("=T3", "=%543"),
    "CDS only": gff3(part="CDS"),
    "ontology numbers": gff3(part="SO:0000147").replace("mRNA", "SO:0000234"),
    "transcript rows on the other strand": "".join(
        line.replace("\t+\t", "\t-\t") if "\ttranscript\t" in line else line
        for line in gtf().splitlines(keepends=True)
    ),
    "Prokka's two parents": gff3(mrna="ID={t}", exon="Parent={g},{t}", part="CDS"),
    "SGD's mRNA around its CDS": with_narrow_cds(),
    "CDS rows with only a gene_id": gtf()
    + "".join(row(own, "CDS", f'gene_id "{name}";', own.exons[0]) for name, own in GENES.items()),
    "saved by a spreadsheet": from_a_spreadsheet("#!a, b\n" + gtf()),
    "coloured by grep": gtf().replace("exon", "\x1b[01;31m\x1b[Kexon\x1b[m\x1b[K"),
}
SAME_BUT_FOR_GENES = {
    "BED12": bed12(),
    "BED12 with every cell quoted": from_a_spreadsheet(bed12(), quoting=csv.QUOTE_ALL),
    "mRNA without a gene": gff3(gene="", mrna="ID={t}"),
    "gene and transcript with one id": gff3(gene="", mrna="ID={t};Parent={t}")
    + "".join(row(own, "gene", f"ID={own.id}") for own in TRANSCRIPTS),
}


WITH_CDS = {name for name, text in SAME.items() if isinstance(text, str) and "\tCDS\t" in text}


def without_cds(results):
    """As from an annotation that has exons alone: no CDS or codon rows, nothing drawn thick."""
    found = dict(results)
    for path, content in results.items():
        if path.suffix == ".gtf":
            found[path] = re.sub(rb".*\tisoweave\t(CDS|start_codon|stop_codon)\t.*\n", b"", content)
        elif path.suffix == ".bed":
            thick = rb"(?m)^(\S+\t(\d+)\t(?:\S+\t){4})\d+\t\d+"
            found[path] = re.sub(thick, rb"\1\2\t\2", content)
    return found


@pytest.mark.parametrize("form", SAME)
def test_the_form_does_not_matter(form, run, file, clean):
    results = run(annotation=file(SAME[form])).results
    results = without_cds(results) if form in WITH_CDS else results
    assert results == run(annotation=clean.gtf).results


def test_a_missing_gene_is_named_after_its_transcript(run, file):
    expected = run(annotation=file(gtf(replace(t, gene_id=t.id) for t in TRANSCRIPTS)))
    assert set(expected.table("gene_counts.tsv")) == {t.id for t in TRANSCRIPTS}
    for form, content in SAME_BUT_FOR_GENES.items():
        assert run(annotation=file(content)).results == expected.results, form


def test_genes_that_share_ncbis_placeholder_keep_their_own_reads(run, file):
    single = [T1, T3, T4, T5]
    text = gtf(replace(t, id="unknown_transcript_1") for t in single).replace("exon", "CDS")
    expected = run(annotation=file(gtf(replace(t, id=t.gene_id) for t in single)))
    assert without_cds(run(annotation=file(text)).results) == expected.results


def test_an_id_on_two_contigs_is_split(run, file):
    done = run(annotation=file(gtf().replace('"T4"', '"T3"')))
    assert done.said(r"warning: .*split 1 id.*T3")
    assert done.table()["T3"] == done.table()["T3_2"] == PAIRS_EACH


def test_no_strand_fits_either_and_an_unclear_one_is_skipped(run, file, method):
    text = gtf([T1, T2, replace(T3, strand=0)])
    text += gtf([T4]).replace("\t+\t", "\t?\t") + gtf([T5])
    text += row(replace(T5, strand=1), "exon", 'transcript_id "T5";', (1500, 1600))
    done = run(annotation=file(text))
    assert done.said(r"warning: .*skipped 2 transcript.*T4, T5")
    assert done.table()["T3"] == PAIRS_EACH and not {"T4", "T5"} & set(done.table())


def test_identical_transcripts_share_their_reads(run, file):
    done = run(annotation=file(gtf([*TRANSCRIPTS, replace(T3, id="twin")])))
    assert done.table()["T3"] == done.table()["twin"] == PAIRS_EACH / 2
    assert done.summary["identical_transcripts"] == [["T3", "twin"]]


def test_transcripts_shorter_than_the_fragments_take_no_more_than_their_share(run, file):
    tiny = [replace(T5, id=f"tiny{n}", exons=((700, 700 + n),)) for n in (1, 22, 70)]
    tpm = run(annotation=file(gtf([*TRANSCRIPTS, *tiny]))).table("transcript_tpm.tsv")
    assert sum(tpm.values()) == pytest.approx(1e6) and tpm["T5"] > 150_000
    assert all(tpm.get(own.id, 0) < 1000 for own in tiny)


def test_ids_stay_text(run, file):
    names = {"T1": "001", "T2": "NA", "T3": "=1+1 <b>x</b>", "T4": "a;b,c%41"}
    text = gtf(replace(own, id=names.get(own.id, own.id)) for own in TRANSCRIPTS)
    done = run(annotation=file(text), report=True)
    assert set(done.table()) == {"001", "NA", "'=1+1 <b>x</b>", "a;b,c%41", "T5"}
    assert "<b>x</b>" not in (done.folder / "report.html").read_text()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (gtf()[:-4], "line 15: a quoted value is not closed"),
        (gzip.compress(gtf().encode(), mtime=0)[:-9], "truncated"),
        (gtf().replace("\t1300\t", "\t1300000000\t"), "T5: .* chrM has only 3000 bases"),
        (gtf().replace("chr", "NC_0"), r"NC_01.*\(chr1, chr2, chrM\)"),
    ],
    ids=["cut", "cut gzip", "past the end", "other names"],
)
def test_an_unusable_annotation_is_one_error(content, cause, run, file):
    assert re.search(cause, run(annotation=file(content)).error)


@pytest.mark.parametrize("method", FROM_READS_ALONE)
def test_site_lists(run, file, tmp_path):
    bed = "chr1\t3299\t3300\ta\t0\t+\nchr1\t10379\t10380\tb\t0\t-\n"
    expected = run(options=["--pas", file(bed)]).results
    assert expected != run().results
    table = "Ends\r\n\r\nStrand ; note;POSITION;Chrom\r\n+;;3,300;1\r\n;;;\r\n-;x;10380;1\r\n"
    book = openpyxl.Workbook()
    for cells in [("chrom", "position", "strand"), ("chr1", 3300, "+"), ("chr1", 10380, "-")]:
        book.active.append(cells)
    book.active["XFD1048576"].number_format = "0"
    book.save(tmp_path / "book")
    quoted = from_a_spreadsheet(bed, quoting=csv.QUOTE_ALL)
    for path in (file(table.encode("utf-8-sig")), tmp_path / "book", file(quoted)):
        assert run(options=["--pas", path]).results == expected
    with_total = run(options=["--pas", file(table + ";;11401;Total\r\n")])
    assert with_total.results == expected and with_total.said(r"warning: .*\(Total\) are not used")
    assert "row 7: 'n/a' is not" in run(options=["--tss", file(table + "+;;n/a;1\r\n")]).error
