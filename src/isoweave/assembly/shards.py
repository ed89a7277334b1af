"""An assembly split over processes that share nothing but their input.

Protocols, library sizes and territories are those of a whole run, and each shard assembles some
neighbouring territories. Genes get their ids only when the shards are gathered.
"""

import json
import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from isoweave.assembly.driver import Assembled
from isoweave.assembly.finishing import Finisher, Tally
from isoweave.errors import InputError
from isoweave.formats.circular import whole_across_origins
from isoweave.formats.contigs import Contigs
from isoweave.results.records import read_record, write_record
from isoweave.transcripts import Annotation, Transcript

SHARD_FILE = "shard.json"
SHARD_FORMAT = 1


def write_shard(
    folder: Path,
    number: int,
    count: int,
    tally: Tally,
    run: dict[str, Any],
    annotation: Annotation | None,
    contigs: Contigs,
    keep_annotation: bool,
) -> None:
    """`run` is the start of the gathered run.json; all shards must agree on it."""
    shared = {
        "count": count,
        "annotation": _checksum(annotation),
        "keep_annotation": keep_annotation,
        "contigs": contigs.names,
        "lengths": contigs.lengths,
        "run": run,
    }
    content = {
        "format_version": SHARD_FORMAT,
        "number": number,
        "shared": shared,
        "stretches": [vars(tally)],
    }
    write_record(folder / SHARD_FILE, content, indent=None, default=_plain)


def gather(
    folders: Sequence[Path], annotation: Annotation | None
) -> tuple[Assembled, dict[str, Any]]:
    """What one run would have assembled, and the `run` of the shards."""
    remedy = "give the output folders of runs with --shard"
    shards = [read_record(folder / SHARD_FILE, SHARD_FORMAT, remedy) for folder in folders]
    shared = shards[0]["shared"]
    for folder, shard in zip(folders, shards, strict=True):
        first, own = shared["run"]["version"], shard["shared"]["run"]["version"]
        if own != first:
            cause = f"was made by version {own} of isoweave, and {folders[0]} by {first}"
            raise InputError(folder, cause, "run all shards with one version")
        if shard["shared"] != shared:
            cause = f"was made with other files or settings than {folders[0]}"
            raise InputError(folder, cause, "run all shards with one command, changing --shard")
    count = shared["count"]
    present = Counter(shard["number"] for shard in shards)
    for number in range(1, count + 1):
        if present[number] != 1:
            cause = f"is one of {count} shards, and shard {number} is given {present[number]} times"
            raise InputError(folders[0], cause, "give each shard once")
    if _checksum(annotation) != shared["annotation"]:
        cause = "was not made with this annotation" if annotation else "was made with an annotation"
        raise InputError(folders[0], cause, "give --annotation as the assembler had it")
    # A shard may list several tallies, which then take turns with those of the other shards.
    in_turn = {
        shard["number"] + i * count: _tally(stored)
        for shard in shards
        for i, stored in enumerate(shard["stretches"])
    }
    contigs = Contigs(shared["contigs"], shared.get("lengths", [0] * len(shared["contigs"])))
    finisher = Finisher(annotation, contigs, shared["keep_annotation"])
    for place in sorted(in_turn):
        finisher.add(in_turn[place])
    models = whole_across_origins(finisher.take(), annotation, contigs)
    return Assembled(Annotation.from_transcripts(models), finisher.summary()), shared["run"]


def _checksum(annotation: Annotation | None) -> int | None:
    if annotation is None:
        return None
    return zlib.crc32(json.dumps([annotation.ids, annotation.gene_ids]).encode())


def _plain(value: Any) -> Any:
    if isinstance(value, Transcript):
        return [getattr(value, field.name) for field in fields(value) if field.name != "orf"]
    return value.item()  # a NumPy number


def _tally(stored: dict[str, Any]) -> Tally:
    genes = [
        [
            Transcript(contig, strand, tuple(map(tuple, exons)), *rest)
            for contig, strand, exons, *rest in gene
        ]
        for gene in stored["genes"]
    ]
    return Tally(**{**stored, "genes": genes, "notes": Counter(stored["notes"])})
