"""A transcript for each event that some sample shows, however small its share of the pool."""

from collections.abc import Iterable, Sequence
from itertools import islice, pairwise

from isoweave.arrays import Array
from isoweave.graph.locus import BEST, Locus, Path
from isoweave.graph.shown import COMMON, SINGULAR

_MINOR, _MAJOR = 0.03, 0.5  # of the depth; deep genes have strays near the first
_READS_IF_ANNOTATED, _READS_IF_MAJOR = 6, 20  # in one sample, of an event that is not singular
_LONGEST_EXON, _ALIKE, _BELIEVED = 300, 6.0, 0.5  # for two junctions to count as one new exon
# A retained intron that is not singular needs this confidence, unless its best sample has this many
# times the gene's share of unspliced RNA.
_DOUBTED, _PLAIN_FOLD = 0.06, 10.0
_FADED = 0.25  # of the event's reads: with fewer on the way on, a start or an end is taken
_COLUMNS = ["left", "right", "count", *BEST, "known"]


def shown_events(locus: Locus) -> list[Path]:
    """The segments of each new junction and retained intron that must be in some transcript.

    Those are the ones that most molecules of a sample have, or that set a sample apart; and in an
    annotated gene all that are shown, as the rest of their transcript is known.
    """
    least_reads = _READS_IF_ANNOTATED if locus.known else _READS_IF_MAJOR
    least_share = _MINOR if locus.known else _MAJOR
    events: list[Path] = []
    introns: list[Path] = []
    for left, right, count, reads, share, level, known in locus.edges[_COLUMNS].tolist():
        needed = level == COMMON and reads >= least_reads and share >= least_share
        if known or not (level == SINGULAR or needed):
            continue
        if locus.ends[left] != locus.starts[right]:
            head: Path = ()
            tail: Path = ()
            if locus.known or level == SINGULAR:
                head, tail = _partner(locus, left, -1, count), _partner(locus, right, 1, count)
            events.append((*head[::-1], left, right, *tail))
        elif introns and introns[-1][-1] == left and _same_intron(locus, left):
            introns[-1] += (right,)
        else:
            introns.append((left, right))
    return events + lacking(introns, (entry.path for entry in locus.known if introns))


def _same_intron(locus: Locus, node: int) -> bool:
    """Whether the links on both sides of a segment retain one intron, and so have its support."""
    before, after = locus.edges["best_reads"][locus.edges_of((node - 1, node, node + 1))]
    return bool(before == after)


def _partner(locus: Locus, node: int, step: int, reads: float) -> Path:
    """The segments on from one, over the other junction of a new exon; or none."""
    ways = locus.successors if step > 0 else locus.predecessors
    passed: Path = ()
    while locus.length((node, *passed)) <= _LONGEST_EXON:
        here = passed[-1] if passed else node
        for to in ways[here]:
            edge = locus.edges[locus.edge_number[min(here, to), max(here, to)]]
            alike = reads / _ALIKE < edge["count"] < reads * _ALIKE
            if alike and edge["belief"] >= _BELIEVED and not edge["known"]:
                return (*passed, to)
        if (
            here + step not in ways[here]
            or locus.starts[here + (step > 0)] != locus.ends[here - (step < 0)]
        ):
            break
        passed += (here + step,)
    return ()


def with_carriers(
    locus: Locus,
    events: list[Path],
    paths: dict[Path, int],
    offers: list[tuple[Path, int]],
    confidence: list[float],
) -> dict[Path, int]:
    """The paths with their candidates, and the first offer for each event that they lack."""
    paths = dict(paths)
    for event in events:
        # The two junctions of a new exon may be those of two transcripts.
        junctions = [e for e in pairwise(event) if locus.is_junction[locus.edge_number[e]]]
        if lacking(junctions or [event], paths):
            least = _least_confidence(locus, event)
            fit = ((path, i) for path, i in offers if confidence[i] >= least and holds(path, event))
            paths.update(islice(fit, 1))
    return paths


def _least_confidence(locus: Locus, event: Path) -> float:
    """Unfinished RNA keeps some introns far longer than others, in every sample alike."""
    edges = locus.edges_of(event)
    first = locus.edges[edges[0]]
    if locus.is_junction[edges].any() or first["shown"] == SINGULAR:
        return 0
    unspliced = locus.background[event[0]] / max(locus.depth[event[0]], locus.depth[event[-1]])
    return 0 if first["best_share"] >= _PLAIN_FOLD * unspliced else _DOUBTED


def holds(path: Path, event: Path) -> bool:
    return event[0] in path and path[path.index(event[0]) :][: len(event)] == event


def lacking(events: Iterable[Path], paths: Iterable[Path]) -> list[Path]:
    paths = list(paths)
    return [event for event in events if not any(holds(path, event) for path in paths)]


def carrier(locus: Locus, event: Path, hosts: Sequence[Path]) -> Path:
    """The event, drawn out along its best sample's reads up to a host, and then along that.

    The hosts are transcripts of the locus, the likeliest first. One that has the event already may
    be only a piece around it, and is passed over.
    """
    edge, counts = locus.edge_number[event[0], event[1]], locus.edge_counts
    reads = counts[counts[:, edge].argmax()]
    hosts = [host for host in hosts if not holds(host, event)]
    head = _onward(locus, event[0], 0, hosts, reads, reads[edge])
    # One host for both sides, if it has both.
    hosts = sorted(hosts, key=lambda host: host[: len(head)] != head)
    return (*head, *event, *_onward(locus, event[-1], 1, hosts, reads, reads[edge]))


def _onward(
    locus: Locus, node: int, side: int, hosts: Sequence[Path], reads: Array, level: float
) -> Path:
    """The segments to the left (0) or right (1) of one."""
    ways, may_end = (locus.successors, locus.sinks) if side else (locus.predecessors, locus.sources)
    passed: Path = ()
    while True:
        for host in hosts:
            if node in host:
                at = host.index(node)
                return passed + host[at + 1 :] if side else host[:at] + passed
        count, to = max(
            ((reads[locus.edge_number[min(node, to), max(node, to)]], to) for to in ways[node]),
            default=(0, -1),
        )
        if to < 0 or (may_end[node] and count < _FADED * level):
            return passed
        node, passed = to, (*passed, to) if side else (to, *passed)
