"""The options of the methods that solve integer programs."""

import argparse

from isoweave.assembly.solver import NODES, SOLVERS, Solver
from isoweave.assembly.subsets import SelectionSettings
from isoweave.cli.options import number


def add_solver_options(parser: argparse.ArgumentParser, nodes: int = NODES) -> None:
    group = parser.add_argument_group("solver")
    group.add_argument(
        "--solver",
        choices=SOLVERS,
        default=SOLVERS[0],
        help="for the integer programs (default: %(default)s, which is installed with isoweave)",
    )
    group.add_argument(
        "--solver-nodes",
        type=number(int, 1, 10**8),
        default=nodes,
        metavar="N",
        help="branch-and-bound nodes for one program, after which the best answer so far stands "
        "(default: %(default)s)",
    )


def solver_of(args: argparse.Namespace) -> Solver:
    """Call this before reading anything: a missing solver is an error."""
    return Solver(args.solver, args.solver_nodes).require()


def add_selection_options(parser: argparse.ArgumentParser) -> None:
    """For the methods that choose among enumerated candidates."""
    add_solver_options(parser)
    group = parser.add_argument_group("budgets for one locus")
    group.add_argument(
        "--max-candidates",
        type=number(int, 2, 100_000),
        default=SelectionSettings.candidates,
        metavar="N",
        help="paths to choose from, best first (default: %(default)s)",
    )
    group.add_argument(
        "--max-subsets",
        type=number(int, 1, 10**7),
        default=SelectionSettings.subsets,
        metavar="N",
        help="smallest subsets to compare; with more, the search is local (default: %(default)s)",
    )
