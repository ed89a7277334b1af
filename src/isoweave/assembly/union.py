"""One set of transcripts from several assemblies, in which each chain of introns stands once.

Earlier assemblies decide the ends and attributes. Genes and ids are given anew.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from isoweave.assembly.drut.merging import shared_bases
from isoweave.assembly.naming import SAME_GENE, Namer, known_matches
from isoweave.transcripts import Annotation, Transcript

_BIN_BITS = 16
_STALE = ("TPM", "reads", "relation")


@dataclass
class _Entry:
    model: Transcript
    gene: str | int  # a known gene's id, or a new one's number
    found_by: list[str] = field(default_factory=list)


class _Index:
    def __init__(self) -> None:
        self.entries: list[_Entry] = []
        self._bins: dict[tuple[str, int], list[int]] = defaultdict(list)

    def add(self, entry: _Entry) -> None:
        for key in self._keys(entry.model):
            self._bins[key].append(len(self.entries))
        self.entries.append(entry)

    def near(self, model: Transcript) -> list[_Entry]:
        """Those that overlap the model on a strand that fits, oldest first."""
        numbers = sorted({i for key in self._keys(model) for i in self._bins.get(key, ())})
        return [
            entry
            for entry in map(self.entries.__getitem__, numbers)
            if entry.model.start < model.end
            and entry.model.end > model.start
            and entry.model.strand * model.strand >= 0
        ]

    @staticmethod
    def _keys(model: Transcript) -> list[tuple[str, int]]:
        bins = range(model.start >> _BIN_BITS, (model.end >> _BIN_BITS) + 1)
        return [(model.contig, number) for number in bins]


def union(
    assemblies: Mapping[str, Sequence[Transcript]],
    annotation: Annotation | None,
    keep_annotation: bool = False,
) -> list[Transcript]:
    """The attribute `found_by` lists the assemblies that have a transcript."""
    index = _Index()
    for model in annotation or ():
        index.add(_Entry(model, model.gene_id))
    for label, models in assemblies.items():
        # Longest first, so that the pieces of a gene meet in the transcript that spans them.
        for model in sorted(models, key=lambda t: (-t.length, t.contig, t.exons, t.strand)):
            attributes = {key: v for key, v in model.attributes.items() if key not in _STALE}
            near = index.near(model)
            entries = _same(model, near)
            if not entries:
                entries = [_new_entry(model, near, len(index.entries))]
                index.add(entries[0])
            for entry in entries:
                if not entry.found_by:
                    entry.model = replace(entry.model, attributes=attributes)
                if label not in entry.found_by:
                    entry.found_by.append(label)
    genes = defaultdict(list)
    for entry in index.entries:
        if entry.found_by:
            attributes = {**entry.model.attributes, "found_by": ",".join(entry.found_by)}
            genes[entry.gene].append(replace(entry.model, attributes=attributes))
        elif keep_annotation:
            genes[entry.gene].append(entry.model)
    return Namer(annotation)(genes.values())


def _same(model: Transcript, near: list[_Entry]) -> list[_Entry]:
    alike = [entry for entry in near if entry.model.introns == model.introns]
    known = [entry for entry in alike if entry.model.id]
    for group in known, alike:
        if matches := known_matches(model, [entry.model for entry in group]):
            return [entry for entry in group if entry.model in matches]
    return []


def _new_entry(model: Transcript, near: list[_Entry], number: int) -> _Entry:
    """In the gene with which it shares most; a known transcript counts before a new one."""
    sites = {site for intron in model.introns for site in intron}
    related = []
    for entry in near:
        other = entry.model
        common = sum(site in sites for intron in other.introns for site in intron)
        bases = shared_bases(model, other)
        if common or bases >= SAME_GENE * min(model.length, other.length):
            related.append(((bool(other.id), common, bases), entry))
    if not related:
        return _Entry(replace(model, id="", gene_id="", gene_name=""), number)
    host = max(related, key=lambda pair: pair[0])[1]
    model = replace(model, id="", gene_id=host.model.gene_id, gene_name=host.model.gene_name)
    return _Entry(model, host.gene)
