"""Turns the lines of GTF, GFF3 and BED files into numbers, which `annotation_entries` explains.

A hand-written scanner with string interning: each line is recognised by itself, and its strings and
then its whole entry are looked up in hash tables. So these lines give one entry and two rows:

    1  x  exon  101  200  .  +  .  transcript_id "T";    ->  (entry 0, 100, 200)
    1  x  exon  301  400  .  +  .  transcript_id "T";    ->  (entry 0, 300, 400)

All access goes through `Text`, a range within the block.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memchr, memcmp, memcpy, memset, strcmp, strlen

from isoweave._tables cimport (
    Buffer, Interner, buffer_array, buffer_extend, buffer_free, intern, interned, interned_size,
    interner_free,
)
from isoweave.formats._ranges cimport (
    MAX_POSITION, Text, blank, either, ends, equals, hex_digit, number, skip, starts, take, trimmed,
)

import re

import numpy as np

from isoweave.formats.text import unquoted

cdef extern from "string.h" nogil:
    void* memmem(const void* text, size_t size, const void* word, size_t word_size)

cdef enum:
    IS_EXON, IS_CODING, IS_TRANSCRIPT, IS_OTHER, IS_GENE, IS_PROTEIN, IS_INTRON, IS_IGNORED

cdef enum:  # the columns of an entry; those from CONTIG on are strings
    KIND, STRAND, OWN_LINE, LOOSE
    CONTIG, OWNER, PARENT, CO_PARENT, STATED_ID, GENE_ID, LOCUS_TAG, GENE_NAME, BIOTYPE
    GENETIC_CODE, ASKED

cdef enum:  # the attributes that are always looked for
    A_TRANSCRIPT_ID, A_GENE_ID, A_GENE_NAME, A_EXON_NUMBER, A_ID, A_PARENT, A_NAME, A_GENE,
    A_GENE_SYMBOL, A_GFFREAD_GENE, A_LOCUS_TAG, A_GENE_BIOTYPE, A_GENE_TYPE, A_BIOTYPE
    A_TRANSL_TABLE, A_ASKED

cdef enum:
    MAX_ASKED = 16

cdef enum:  # in the place of a row's exon number; a CDS adds its phase
    IS_START_CODON = -6
    IS_STOP_CODON = -5
    IS_CDS = -4

START_CODON_ROW, STOP_CODON_ROW, CDS_ROW = IS_START_CODON, IS_STOP_CODON, IS_CDS
EXON, CODING, TRANSCRIPT, OTHER, GENE, PROTEIN, INTRON, IGNORED = range(IS_IGNORED + 1)
PLUS, MINUS, UNCLEAR = 1, 2, 4
ENTRY_FIELDS = (
    "kind", "strand", "own_line", "loose", "contig", "owner", "parent", "co_parent", "stated_id",
    "gene_id", "locus_tag", "gene_name", "biotype", "genetic_code",
)
KEYS = (
    "transcript_id", "gene_id", "gene_name", "exon_number", "ID", "Parent", "Name", "gene",
    "gene_symbol", "geneID", "locus_tag", "gene_biotype", "gene_type", "biotype", "transl_table",
)


class BadLine(Exception):
    """The line at `Scanner.line_number` cannot be used."""


class NotUtf8(BadLine):
    """A name in that line is in another encoding."""


cdef int check_utf8(Text text) except -1 nogil:
    cdef Py_ssize_t i
    cdef unsigned char bits = 0
    for i in range(text.size):
        bits |= <unsigned char>text.at[i]
    if bits > 127:
        with gil:
            try:
                text.at[:text.size].decode("utf-8")
            except UnicodeDecodeError:
                raise NotUtf8("a name is not UTF-8 text") from None
    return 0


cdef str with_escapes(bytes name):
    """Bytes that are no UTF-8, from percent escapes or in a note, are given as escapes."""
    text = name.decode("utf-8", "surrogateescape")
    return re.sub("[\\udc80-\\udcff]", lambda byte: f"%{ord(byte[0]) & 255:02X}", text)


cdef inline bint holds(Text text, const char* word) noexcept nogil:
    return memmem(text.at, text.size, word, strlen(word)) != NULL


cdef int refuse(const char* cause) except -1 nogil:
    with gil:
        raise BadLine(cause.decode())


cdef int split(Text line, Text* columns, int most) noexcept nogil:
    """Cut at tabs, or at spaces if the line lost its tabs. The last column takes the rest."""
    cdef int count = 0
    cdef char separator = c'\t' if memchr(line.at, c'\t', line.size) else c' '
    while line.size and count < most - 1:
        columns[count] = trimmed(take(&line, separator))
        count += separator == c'\t' or columns[count].size > 0
    columns[count] = trimmed(line)
    return count + (line.size > 0)


cdef bint is_remark(Text line) noexcept nogil:
    line = trimmed(line)
    return (
        not line.size or line.at[0] == c'#' or starts(line, b"track ") or starts(line, b"browser ")
        or starts(line, b"track\t") or equals(line, b"track")
    )


cdef int kind_of(Text name) noexcept nogil:
    if equals(name, b"exon") or equals(name, b"pseudogenic_exon") or ends(name, b"coding_exon"):
        return IS_EXON
    if equals(name, b"cds") or ends(name, b"utr"):
        return IS_CODING
    if ends(name, b"intron"):
        return IS_INTRON
    if starts(name, b"UTR") or starts(name, b"utr") or ends(name, b"untranslated_region"):
        return IS_CODING
    if equals(name, b"start_codon") or equals(name, b"stop_codon"):
        return IS_CODING
    if ends(name, b"rna") or ends(name, b"transcript"):
        return IS_TRANSCRIPT
    if ends(name, b"gene"):
        return IS_GENE
    if equals(name, b"protein") or equals(name, b"polypeptide"):
        return IS_PROTEIN
    if ends(name, b"match") or equals(name, b"match_part"):
        return IS_IGNORED
    return kind_of_accession(name) if starts(name, b"SO:") else IS_OTHER


cdef int kind_of_accession(Text name) noexcept nogil:
    """GFF3 lets a Sequence Ontology number stand for a type."""
    skip(&name, 3)
    cdef int64_t term = number(name)
    if term in (147, 195, 198, 507):  # exon: plain, coding, noncoding, pseudogenic
        return IS_EXON
    if term in (316, 203, 204, 205, 318, 319):  # CDS, the three UTRs, start and stop codon
        return IS_CODING
    if term in (188, 446, 447, 448):  # intron: plain, and of the three UTRs
        return IS_INTRON
    # mRNA; transcript: plain, primary, pseudogenic; ncRNA, rRNA, tRNA, snRNA, snoRNA, miRNA, lncRNA
    if term in (234, 673, 185, 516, 655, 252, 253, 274, 275, 276, 1877):
        return IS_TRANSCRIPT
    if term in (704, 336, 1217, 1263):  # gene: plain, pseudo, protein-coding, of an ncRNA
        return IS_GENE
    return IS_PROTEIN if term == 104 else IS_OTHER


cdef int translated_mark(Text name, Text phase) noexcept nogil:
    """For a row of the kind CODING; 0 if it is a UTR."""
    if equals(name, b"cds") or equals(name, b"so:0000316"):
        return IS_CDS + (number(phase) if 0 <= number(phase) <= 2 else 0)
    if equals(name, b"start_codon"):
        return IS_START_CODON
    return IS_STOP_CODON if equals(name, b"stop_codon") else 0


cdef bint has_quoted_cell(Text line) noexcept nogil:
    """The cell that needs quotes is the last, and a program that quotes more quotes the first."""
    cdef Py_ssize_t i
    line = trimmed(line)
    if line.size and line.at[line.size - 1] == c'"':
        for i in range(line.size - 1, 0, -1):
            if line.at[i - 1] == c'\t':
                return line.at[i] == c'"' or line.at[0] == c'"'
    return line.size and line.at[0] == c'"'


cdef int strand_of(Text text) except -1 nogil:
    cdef char letter = text.at[0] if text.size == 1 else 0
    if letter == c'.' or letter == c'*':
        return 0
    if letter != c'+' and letter != c'-' and letter != c'?':
        refuse(b"the strand is none of + - . ?")
    return 1 if letter == c'+' else 2 if letter == c'-' else 4


cdef int take_quoted(Text* rest, Text* value) except -1 nogil:
    """A quote ends a value only before a semicolon, a blank or the end of the line."""
    skip(rest, 1)
    value.at = rest.at
    cdef const char* end = rest.at + rest.size
    cdef Text part
    while True:
        part = take(rest, c'"')
        if part.at + part.size == end:
            refuse(b"a quoted value is not closed")
        if not rest.size or rest.at[0] == c';' or blank(rest.at[0]):
            value.size = part.at + part.size - value.at
            return 0


cdef struct Numbered:
    uint64_t head[2]  # the first 16 bytes, which sort most strings without a look at them
    const char* string
    int32_t number


cdef int by_string(const void* left, const void* right) noexcept nogil:
    cdef const Numbered* a = <Numbered*>left
    cdef const Numbered* b = <Numbered*>right
    cdef int i = a.head[0] == b.head[0]
    if a.head[i] != b.head[i]:
        return 1 if a.head[i] > b.head[i] else -1
    return strcmp(a.string, b.string)


cdef Numbered numbered(const char* string, int32_t number) noexcept nogil:
    cdef Numbered own
    cdef int i, at = 0
    own.string, own.number, own.head[0], own.head[1] = string, number, 0, 0
    for i in range(16):
        own.head[i >> 3] = own.head[i >> 3] << 8 | <unsigned char>string[at]
        at += string[at] != 0
    return own


cdef int32_t intern_again(Interner* table, int32_t* last, int32_t* key, int size) except -1 nogil:
    """`intern`, trying first the number that it gave last: lines repeat much of the one before."""
    if (
        last[0] >= table.count or interned_size(table, last[0]) != size
        or memcmp(interned(table, last[0]), key, size * 4)
    ):
        last[0] = intern(table, key, size)
    return last[0]


cdef inline bint is_string(const Interner* table, int32_t number, Text text) noexcept nogil:
    cdef const char* stored = <const char*>interned(table, number)
    return (
        interned_size(table, number) == text.size // 4 + 1 and stored[text.size] == 0
        and memcmp(stored, text.at, text.size) == 0
    )


cdef inline bint same(Text first, Text second) noexcept nogil:
    return first.size == second.size and memcmp(first.at, second.at, first.size) == 0


@cython.final
cdef class Scanner:
    """Collects strings, distinct entries, and rows of (entry, start, end, exon number)."""

    cdef readonly int64_t line_number
    cdef readonly bytes version  # what follows "#!isoweave-gtf-version", if a line has that
    cdef readonly set with_selenocysteine  # the contigs on which a row states one
    cdef Interner strings, entries
    cdef Buffer rows, word
    cdef list key_bytes  # keeps `keys` alive
    cdef bytes rewritten  # keeps the latest line alive, if it had to be rewritten
    cdef Text keys[A_ASKED + MAX_ASKED]
    cdef Text values[A_ASKED + MAX_ASKED]
    cdef int32_t entry[ASKED + MAX_ASKED]
    cdef int32_t last[ASKED + MAX_ASKED]  # each column's latest string
    cdef int32_t last_entry
    cdef Text last_exon[9]  # the columns of the line before, if it gave one row of an exon
    cdef int last_rank
    cdef int asked
    cdef bint gff3, escaped, in_sequences

    def __cinit__(self, attributes=()):
        if len(attributes) > MAX_ASKED:
            raise ValueError(f"at most {MAX_ASKED} attributes can be read at once")
        self.asked, self.with_selenocysteine = len(attributes), set()
        self.key_bytes = [key.encode() for key in (*KEYS, *attributes)]
        for i, key in enumerate(self.key_bytes):
            self.keys[i] = Text(<bytes>key, len(key))
        intern(&self.strings, self.entry, 1)  # the empty string is number 0

    def __dealloc__(self):
        self.release()

    cdef void release(self) noexcept:
        interner_free(&self.strings)
        interner_free(&self.entries)
        buffer_free(&self.rows)
        buffer_free(&self.word)

    cdef int unquote(self, Text* line) except -1 with gil:
        self.last_exon[0].at = NULL
        text = unquoted(line.at[:line.size].decode("utf-8", "surrogateescape"))
        self.rewritten = text.encode("utf-8", "surrogateescape")
        line[0] = Text(self.rewritten, len(self.rewritten))
        return 0

    cdef inline int take_line(self, Text* rest, Text* line) except -1 nogil:
        line[0] = take(rest, c'\n')
        self.line_number += 1
        return self.unquote(line) if has_quoted_cell(line[0]) else 0

    def scan_annotation(self, bytes block not None):
        cdef Text rest = Text(block, len(block)), line
        cdef Text columns[13]
        cdef int count
        self.last_exon[0].at = NULL
        with nogil:
            while rest.size:
                self.take_line(&rest, &line)
                if starts(line, b"#!isoweave-gtf-version"):
                    with gil:
                        self.version = line.at[22:line.size].strip()
                    self.escaped, self.last_exon[0].at = True, NULL
                if starts(line, b"##FASTA") or starts(line, b">"):
                    self.in_sequences = True
                # Rows may follow the sequences where files were concatenated.
                if is_remark(line) or self.in_sequences and (
                    line.at[0] == c'>' or not memchr(line.at, c'\t', line.size)
                ):
                    continue
                count = split(line, columns, 9)
                if count >= 3 and number(columns[1]) >= 0 and number(columns[2]) >= 0:
                    self.last_exon[0].at = NULL
                    self.add_bed12(columns, split(line, columns, 13))
                elif count == 9 and self.continues_exons(columns):
                    self.add_exon(columns)
                elif count >= 8:
                    self.add_gff(columns)
                else:
                    refuse(b"expected the 9 columns of GTF or GFF3, or the 12 of BED12")

    def scan_intervals(self, bytes block not None):
        """The first three columns of BED. The entries hold only a contig."""
        cdef Text rest = Text(block, len(block)), line
        cdef Text columns[4]
        with nogil:
            while rest.size:
                self.take_line(&rest, &line)
                if is_remark(line):
                    continue
                if split(line, columns, 4) < 3:
                    refuse(b"expected a contig, a start and an end")
                if not self.rows.size and ends(columns[1], b"start"):
                    continue  # a header
                self.set(CONTIG, columns[0])
                self.add_row(number(columns[1]), number(columns[2]), 0)

    def finish(self):
        """The strings in sorted order, the entries and the rows. This uses the scanner up."""
        cdef int32_t count = self.strings.count, i, column
        self.word.size = 0
        cdef Numbered* order = <Numbered*>buffer_extend(&self.word, count * sizeof(Numbered))
        cdef int32_t[::1] rank = np.empty(count, np.int32)
        for i in range(count):
            order[i] = numbered(<char*>interned(&self.strings, i), i)
        qsort(order, count, sizeof(Numbered), by_string)
        strings = []
        for i in range(count):
            rank[order[i].number] = i
            try:
                strings.append(order[i].string.decode("utf-8"))
            except UnicodeDecodeError:
                strings.append(with_escapes(order[i].string))
        cdef int32_t* entry
        for i in range(self.entries.count):
            entry = interned(&self.entries, i)
            for column in range(CONTIG, ASKED + self.asked):
                entry[column] = rank[entry[column]]
        entries = buffer_array(&self.entries.values, "i4").reshape(-1, ASKED + self.asked)
        rows = buffer_array(&self.rows, "i4").reshape(-1, 4)
        self.release()
        return strings, entries, rows

    cdef int set(self, int column, Text text) except -1 nogil:
        """Put a string into the entry, decoding percent escapes where the format has them."""
        cdef Py_ssize_t size = text.size, i = 0
        cdef int high, low
        if not size:
            self.entry[column] = 0
            return 0
        if self.last[column] and not (self.gff3 or self.escaped and memchr(text.at, c'%', size)):
            if is_string(&self.strings, self.last[column], text):
                self.entry[column] = self.last[column]
                return 0
        if size > 1 << 20:
            refuse(b"a name is longer than a million characters")
        if column < ASKED:  # the others may be notes
            check_utf8(text)
        self.word.size = 0
        cdef char* word = <char*>buffer_extend(&self.word, size + 4)
        memcpy(word, text.at, size)
        if (self.gff3 or self.escaped) and memchr(word, c'%', size):
            size = 0
            while i < text.size:
                word[size] = text.at[i]
                if word[size] == c'%' and i + 2 < text.size:
                    high, low = hex_digit(text.at[i + 1]), hex_digit(text.at[i + 2])
                    if high >= 0 and low >= 0 and high + low:
                        word[size] = high * 16 + low
                        i += 2
                size += 1
                i += 1
        memset(word + size, 0, 4)
        self.entry[column] = intern_again(
            &self.strings, &self.last[column], <int32_t*>word, size // 4 + 1
        )
        return 0

    cdef int add_row(self, int64_t start, int64_t end, int rank) except -1 nogil:
        if not self.entry[<int>CONTIG]:
            refuse(b"the contig is missing")
        if start < 0 or end < 0:
            refuse(b"the start or the end is not a whole number in the format's range")
        if end < start:
            refuse(b"the start lies after the end")
        if end > MAX_POSITION:
            refuse(b"positions beyond 2,147,483,646 are not supported")
        intern_again(&self.entries, &self.last_entry, self.entry, ASKED + self.asked)
        cdef int32_t* row = <int32_t*>buffer_extend(&self.rows, 16)
        row[0], row[1], row[2], row[3] = self.last_entry, start, end, rank
        return 0

    cdef int add_bed12(self, Text* columns, int count) except -1 nogil:
        if count < 12:
            refuse(b"BED needs 12 columns to describe exons")
        cdef int64_t start = number(columns[1]), end = number(columns[2]), size, offset, blocks = 0
        self.gff3 = False
        memset(self.entry, 0, sizeof(self.entry))
        self.entry[<int>STRAND] = strand_of(columns[5])
        self.entry[<int>OWN_LINE] = self.line_number
        self.set(CONTIG, columns[0])
        self.set(OWNER, columns[3])
        if not columns[3].size:
            refuse(b"the name is missing")
        while columns[10].size or columns[11].size:
            size = number(trimmed(take(&columns[10], c',')))
            offset = number(trimmed(take(&columns[11], c',')))
            if size < 1 or offset < 0 or start + offset + size > end:
                refuse(b"the block sizes and starts do not fit each other or the end")
            self.add_row(start + offset, start + offset + size, 0)
            blocks += 1
        if not blocks or blocks != number(columns[9]):
            refuse(b"the block count does not fit the blocks")
        # Many programs make a transcript thick throughout to say that it has no reading frame.
        cdef int64_t low = number(columns[6]), high = number(columns[7])
        if start <= low < high <= end and high - low < end - start:
            self.entry[<int>KIND] = IS_CODING
            self.add_row(low, high, IS_CDS)
        return 0

    cdef int read_attributes(self, Text rest, bint is_coding) except -1 nogil:
        """Fill `values`, and tell GFF3 from GTF by what follows the first key."""
        cdef Text key, value
        cdef bint first = True
        cdef int i, missing = A_EXON_NUMBER + 1
        memset(self.values, 0, (A_ASKED + self.asked) * sizeof(Text))
        self.gff3 = False
        while True:
            while rest.size and (blank(rest.at[0]) or rest.at[0] == c';'):
                skip(&rest, 1)
            if not rest.size or rest.at[0] == c'#':
                return 0
            key = Text(rest.at, 0)
            while key.size < rest.size and key.at[key.size] not in b" \t=;\"":
                key.size += 1
            skip(&rest, key.size)
            rest = trimmed(rest)
            if rest.size and rest.at[0] == c'=':
                skip(&rest, 1)
                self.gff3 |= first
            first = False
            if not self.gff3 and rest.size and rest.at[0] == c'"':
                take_quoted(&rest, &value)
            else:
                value = trimmed(take(&rest, c';'))
            for i in range(A_ASKED + self.asked):
                if self.keys[i].size == key.size and not self.values[i].size:
                    if memcmp(self.keys[i].at, key.at, key.size) == 0:
                        self.values[i] = value
                        missing -= i <= A_EXON_NUMBER and value.size > 0
            # Ensembl and GENCODE go on for twice as long with attributes that are of no use here.
            if not (missing or self.gff3 or self.asked) and ends(rest, b'";'):
                if self.gene_biotype().size and not (is_coding and holds(rest, b"transl_table")):
                    return 0

    cdef inline Text gene_biotype(self) noexcept nogil:
        return either(self.values[<int>A_GENE_BIOTYPE], self.values[<int>A_GENE_TYPE])

    cdef inline bint continues_exons(self, const Text* columns) noexcept nogil:
        """Whether the line is an exon like the one before, but for its position."""
        cdef const Text* last = self.last_exon
        return (
            last[0].at != NULL and same(columns[8], last[8]) and same(columns[2], last[2])
            and same(columns[0], last[0]) and same(columns[6], last[6])
            and 1 <= number(columns[3]) <= number(columns[4])
        )

    cdef inline int add_exon(self, const Text* columns) except -1 nogil:
        return self.add_row(number(columns[3]) - 1, number(columns[4]), self.last_rank)

    cdef int add_gff(self, Text* columns) except -1 nogil:
        cdef int64_t start = number(columns[3]), end = number(columns[4])
        cdef int kind = kind_of(columns[2]), i, rank = 0
        cdef Text* values = self.values
        cdef Text owners, gene_id, name, stated, none = Text(columns[0].at, 0)
        cdef size_t rows = self.rows.size
        self.last_exon[0].at = NULL
        if start < 0 or end < 0:
            refuse(b"columns 4 and 5 are not whole numbers")
        if kind == IS_IGNORED:
            return 0
        if ends(columns[2], b"selenocysteine") or (
            kind == IS_CODING and holds(columns[8], b"aa:Sec")
        ):
            with gil:
                self.with_selenocysteine.add(columns[0].at[:columns[0].size])
        self.read_attributes(columns[8], kind == IS_CODING)
        gene_id = either(values[<int>A_GENE_ID], values[<int>A_GFFREAD_GENE])
        name = either(values[<int>A_GENE_NAME], values[<int>A_GENE_SYMBOL])
        name = either(name, values[<int>A_GENE])
        memset(self.entry, 0, sizeof(self.entry))
        owners = values[<int>A_TRANSCRIPT_ID]
        cdef bint is_part = kind <= IS_CODING or kind == IS_INTRON
        if not self.gff3 and starts(owners, b"unknown_transcript_"):  # NCBI's word for none
            if gene_id.size:
                owners = none if is_part else gene_id
            elif kind == IS_EXON or equals(columns[2], b"cds"):
                self.entry[<int>OWN_LINE] = self.line_number
            else:
                return 0
        if is_part:
            self.entry[<int>LOOSE] = not (owners.size or self.gff3 and values[<int>A_PARENT].size)
            if self.gff3:
                owners = either(values[<int>A_PARENT], either(owners, values[<int>A_ID]))
            else:
                rank = number(values[<int>A_EXON_NUMBER])
            if kind == IS_CODING:
                rank = translated_mark(columns[2], columns[7])
            owners = either(owners, gene_id)
            if not owners.size and kind == IS_EXON:
                refuse(b"the exon has neither a transcript_id nor a Parent")
        elif kind == IS_GENE:
            owners = either(values[<int>A_ID] if self.gff3 else none, gene_id)
            name = either(name, values[<int>A_NAME])
            stated = either(values[<int>A_TRANSCRIPT_ID], either(gene_id, values[<int>A_LOCUS_TAG]))
            self.set(STATED_ID, stated)
        elif self.gff3:
            self.set(STATED_ID, owners)
            owners = either(values[<int>A_ID], owners)
        elif kind != IS_TRANSCRIPT:
            return 0
        if not owners.size or kind in (IS_OTHER, IS_INTRON) and not 1 <= start <= end:
            return 0
        if start > end:
            refuse(b"the start lies after the end")
        cdef Text parents = values[<int>A_PARENT] if self.gff3 else none
        cdef bint listed = is_part and parents.size > 0
        cdef Text first = trimmed(take(&parents, c',')), second = trimmed(take(&parents, c','))
        self.set(CO_PARENT, second)
        if not is_part:
            self.set(PARENT, first)
        if not gene_id.size and not listed:
            self.set(LOCUS_TAG, values[<int>A_LOCUS_TAG])
        self.entry[<int>KIND] = kind
        self.entry[<int>STRAND] = strand_of(columns[6])
        self.set(CONTIG, columns[0])
        self.set(GENE_ID, gene_id)
        self.set(GENE_NAME, name)
        # On other rows than a gene's, Ensembl's plain `biotype` is the transcript's.
        stated = values[<int>A_BIOTYPE] if kind == IS_GENE else none
        self.set(BIOTYPE, either(self.gene_biotype(), stated))
        self.set(GENETIC_CODE, values[<int>A_TRANSL_TABLE])
        for i in range(self.asked):
            self.set(ASKED + i, values[A_ASKED + i])
        while owners.size:
            name = trimmed(take(&owners, c',')) if listed else take(&owners, c'\n')
            if name.size:
                self.set(OWNER, name)
                self.add_row(start - 1, end, rank)
            if second.size:
                self.set(CO_PARENT, first)
        if kind == IS_EXON and self.rows.size == rows + 16:
            if not (second.size or self.entry[<int>OWN_LINE]):
                memcpy(self.last_exon, columns, sizeof(self.last_exon))
                self.last_rank = rank
        return 0
