"""Paths as the search holds them: strings, with one character for each segment.

The search joins and looks up millions of paths. Unlike a tuple, a string is copied in one piece and
remembers its hash. A chain of introns is a string too, with one character for each junction's edge.
"""

from isoweave.graph.locus import Path

Route = str
Chain = str


def route_of(path: Path) -> Route:
    return "".join(map(chr, path))


def path_of(route: Route) -> Path:
    return tuple(map(ord, route))
