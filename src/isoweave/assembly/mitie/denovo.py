"""Segment graphs of a de novo assembly, made into the acyclic graphs that MITIE takes.

Links are taken strongest first. One is left out if it would use a segment in both directions,
close a cycle, or make a component too large.

A transcript may begin or end at a dead end, or at a segment three times as deep as its neighbours
on that side.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from isoweave.arrays import Array
from isoweave.assembly.mitie.evidence import Evidence, reads_per_depth
from isoweave.errors import InputError
from isoweave.formats.genome import reverse_complement
from isoweave.formats.gfa import Gfa, Link, Step, canonical, reverse
from isoweave.graph.locus import Path

MAX_SEGMENTS = 2000  # in a component
_STEP_FOLD = 3.0  # a segment this much deeper than all that lead to it may begin a transcript


@dataclass(frozen=True)
class Component:
    steps: Sequence[Step]  # for each segment of the evidence
    evidence: Evidence
    names: Mapping[Path, Sequence[str]]  # of the known paths


class AssemblyGraph:
    """The union of the files' graphs. A sample that lacks a segment or a link has no read on it."""

    def __init__(
        self, files: Sequence[tuple[str, Gfa]], samples: Sequence[int], read_length: int
    ) -> None:
        self._files = list(zip((gfa for _, gfa in files), samples, strict=True))
        self._samples, self._read_length = max(samples) + 1, read_length
        self.union = _union(files)
        self.left_out = {"inversion": 0, "cycle": 0, "size": 0}  # links
        self._flipped = dict.fromkeys(self.union.segments, False)
        self._members = {name: [name] for name in self.union.segments}
        self._successors: dict[str, list[str]] = defaultdict(list)
        self._connect()

    def components(self) -> Iterator[Component]:
        groups = {id(members): members for members in self._members.values()}
        known = defaultdict(list)
        for name, steps in sorted(self.union.paths.items()):
            known[id(self._members[steps[0][0]])].append(name)
        for members in sorted(groups.values(), key=min):
            yield self._component(self._in_order(members), known[id(members)])

    def sequence(self, steps: Sequence[Step]) -> str:
        parts = []
        for (name, flipped), overlap in zip(steps, self._overlaps(steps), strict=True):
            bases = self.union.segments[name].sequence
            parts.append(
                (reverse_complement(bases.encode()).decode() if flipped else bases)[overlap:]
            )
        return "".join(parts)

    def length(self, steps: Sequence[Step]) -> int:
        total = sum(self.union.segments[name].length for name, _ in steps)
        return total - sum(self._overlaps(steps))

    def _overlaps(self, steps: Sequence[Step]) -> list[int]:
        """The bases of each step that the one before has spelled."""
        links = [(canonical(*pair), pair) for pair in pairwise(steps)]
        return [0, *(self.union.overlaps[link][link == pair] for link, pair in links)]

    def _depths(self, name: str) -> Array:
        depths = np.zeros(self._samples)
        for gfa, sample in self._files:
            depths[sample] += gfa.segments[name].depth if name in gfa.segments else 0
        return depths

    def _reads(self, link: Link) -> Array:
        """NaN where a file has the link but no count for it, or counts no link at all."""
        reads = np.zeros(self._samples)
        for gfa, sample in self._files:
            absent = gfa.link_reads and link not in gfa.overlaps
            reads[sample] += 0 if absent else gfa.link_reads.get(link, np.nan)
        return reads

    def _connect(self) -> None:
        named = {canonical(*pair) for path in self.union.paths.values() for pair in pairwise(path)}

        def weakness(link: Link) -> tuple[bool, float, Link]:
            depth = min(np.nansum(self._depths(name)) for name, _ in link)
            reads = self._reads(link).sum()
            return link not in named, -float(depth if np.isnan(reads) else reads), link

        agreeing = []
        for link in sorted(self.union.overlaps, key=weakness):
            first, second = (self._flipped[name] != flipped for name, flipped in link)
            small, large = sorted((self._members[name] for name, _ in link), key=len)
            if small is large and first != second:
                self.left_out["inversion"] += 1
            elif small is not large and len(small) + len(large) > MAX_SEGMENTS:
                self.left_out["size"] += 1
            else:
                agreeing.append((link, small is large))
                for name in small if small is not large else ():
                    self._flipped[name] ^= first != second
                    self._members[name] = large
                    large.append(name)
        self._prefer_forward()
        for ((origin, flipped), (target, _)), was_joined in agreeing:
            if self._flipped[origin] != flipped:
                origin, target = target, origin
            if was_joined and self._reaches(target, origin):
                self.left_out["cycle"] += 1
            else:
                self._successors[origin].append(target)

    def _prefer_forward(self) -> None:
        """A component runs the way in which most of its bases are written."""
        for members in {id(members): members for members in self._members.values()}.values():
            signs = [1 - 2 * self._flipped[name] for name in members]
            if np.dot(signs, [self.union.segments[name].length for name in members]) < 0:
                for name in members:
                    self._flipped[name] ^= True

    def _reaches(self, origin: str, target: str) -> bool:
        seen, waiting = {origin}, [origin]
        while waiting and target not in seen:
            new = set(self._successors[waiting.pop()]) - seen
            seen |= new
            waiting += new
        return target in seen

    def _in_order(self, members: list[str]) -> list[Step]:
        """Each segment after all that lead to it."""
        unmet = dict.fromkeys(members, 0)
        for target in (target for name in members for target in self._successors[name]):
            unmet[target] += 1
        ready, order = sorted(name for name in members if not unmet[name]), []
        while ready:
            name = heapq.heappop(ready)
            order.append((name, self._flipped[name]))
            for target in self._successors[name]:
                unmet[target] -= 1
                if not unmet[target]:
                    heapq.heappush(ready, target)
        return order

    def _component(self, steps: list[Step], path_names: list[str]) -> Component:
        number = {name: i for i, (name, _) in enumerate(steps)}
        pairs = sorted(
            (number[name], number[to]) for name in number for to in self._successors[name]
        )
        edges = np.array(pairs, np.int32).reshape(-1, 2)
        lengths = np.array([self.union.segments[name].length for name in number])
        depths = np.array([self._depths(name) for name in number]).T
        reads = [self._reads(canonical(steps[left], steps[right])) for left, right in pairs]
        overlapping = reads_per_depth(lengths, self._read_length)
        counts = np.column_stack((depths * overlapping, *reads))
        exposure = np.append(overlapping, np.ones(len(edges))) * ~np.isnan(counts)

        depth = np.nansum(depths, axis=0)
        sources, sinks = (
            depth >= _STEP_FOLD * np.bincount(edges[:, side], depth[edges[:, 1 - side]], len(steps))
            for side in (1, 0)
        )
        names = defaultdict(list)
        for name in path_names:
            walk = self.union.paths[name]
            walk = walk if self._flipped[walk[0][0]] == walk[0][1] else reverse(*walk)
            path = tuple(number.get(segment, -1) for segment, _ in walk)
            if tuple(steps[i] for i in path) == walk and set(pairwise(path)) <= set(pairs):
                names[path].append(name)
                sources[path[0]] = sinks[path[-1]] = True

        own_bases = lengths.copy()
        for left, right in pairs:
            overlap = self._overlaps((steps[left], steps[right]))[1]
            own_bases[right] = min(own_bases[right], lengths[right] - overlap)
        evidence = Evidence(
            lengths=lengths,
            edges=edges,
            spliced=np.ones(len(edges), bool),
            sources=sources,
            sinks=sinks,
            counts=np.nan_to_num(counts),
            exposure=exposure,
            fragments=np.tile(own_bases / self._read_length, (self._samples, 1)),
            known=sorted(names),
            # A read counts in every segment and link that it covers, and so does its mate.
            repeats=2 * (1 + 2 * self._read_length / max(own_bases.mean(), 1)),
        )
        return Component(steps, evidence, names)


def _union(files: Sequence[tuple[str, Gfa]]) -> Gfa:
    union = Gfa()
    remedy = "give one graph, with each sample's counts in a file of its own"
    for path, gfa in files:
        for name, segment in gfa.segments.items():
            other = union.segments.setdefault(name, segment)
            sequences = {own.sequence.upper() for own in (segment, other)} - {""}
            if other.length != segment.length or len(sequences) > 1:
                raise InputError(path, f"its segment {name} differs from an earlier file's", remedy)
            if segment.sequence:
                union.segments[name] = segment
        for name, steps in gfa.paths.items():
            if union.paths.setdefault(name, steps) != steps:
                raise InputError(path, f"its path {name} differs from an earlier file's", remedy)
        union.overlaps |= gfa.overlaps
    return union
