"""Each case has the code and the reference that gffcompare 0.12.10 gives it; for u, it has none."""

import pytest

from isoweave.analysis.class_codes import classify
from isoweave.analysis.describing import described
from isoweave.transcripts import Annotation, Transcript


def model(text, name="new", contig="chr1"):
    """From a strand and the ends of the exons, in hundreds of bases."""
    strand, *ends = text.split()
    ends = [round(100 * float(end)) for end in ends]
    exons = tuple(zip(ends[::2], ends[1::2], strict=True))
    return Transcript(contig, {"+": 1, "-": -1, ".": 0}[strand], exons, name, name)


KNOWN = [
    model("+ 100 102 104 106 108 110 120 124", "long", "1"),
    model("+ 100 102 120 124", "short", "1"),
    model("- 300 310", "single", "1"),
]
CASES = [
    ("+ 101 102 104 106 108 110 120 126", "=", "long"),
    ("+ 105 106 108 109", "c", "long"),
    ("+ 105 106 108 110.03", "c", "long"),
    ("+ 105 106 108 110.04", "j", "long"),
    ("+ 90 91 100 102 120 124", "k", "short"),
    ("+ 100 106 108 110 120 124", "m", "long"),
    ("+ 100 106 108 111 120 124", "n", "long"),
    ("+ 100 102 104 106 120 124", "j", "long"),
    ("+ 123 125 130 131", "o", "short"),
    ("+ 104.5 107", "e", "long"),
    ("+ 112 113", "i", "long"),
    ("+ 103 109", "n", "long"),
    ("- 100 102.05 104 106", "s", "long"),
    ("- 105 107 123 126", "x", "long"),
    ("- 280 281 320 321", "y", "single"),
    ("- 301 310", "=", "single"),
    (". 301 304", "c", "single"),
    ("- 290 320", "k", "single"),
    ("+ 130 133", "p", "long"),
    ("- 285 290", "p", "single"),
    ("- 315 318", "u", "single"),
    ("+ 130 131 132 133", "u", "long"),
    ("+ 240 250", "u", "single"),
    ("+ 1 5", "u", "long"),
]


@pytest.mark.parametrize(("text", "code", "nearest"), CASES)
def test_a_transcript_gets_its_code(text, code, nearest):
    codes, rows = classify(*map(Annotation.from_transcripts, ([model(text)], KNOWN[::-1])))
    assert (codes, KNOWN[::-1][rows[0]].id) == ([code], nearest)


def test_only_new_transcripts_get_one_and_an_earlier_one_goes():
    stale = {"class_code": "k", "nearest_ref": "gone", "confidence": "0.5"}
    elsewhere = Transcript("chr2", 1, ((10, 500),), "far", attributes=stale)
    models = [model("+ 100 102 120 124", "short"), model("+ 104.5 107"), elsewhere]
    assert [t.attributes for t in described(models, Annotation.from_transcripts(KNOWN), None)] == [
        {},
        {"class_code": "e", "nearest_ref": "long"},
        {"confidence": "0.5", "class_code": "u"},
    ]
    assert len(described([], Annotation.from_transcripts(KNOWN), None)) == 0
    assert described([elsewhere], None, None)[0].attributes == {"confidence": "0.5"}
