"""HiGHS, GLPK and CBC under a budget of nodes, which PuLP's own wrappers lack or misreport.

A backend is made from the budget and the gap. It takes a PuLP problem and whether its variables
hold a start, sets the variables, and tells whether it found an answer and whether it finished.
"""

import ctypes
import ctypes.util
import os
import shutil
import tempfile
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import pulp

from isoweave.errors import IsoweaveError

Backend = Callable[[Any, bool], tuple[bool, bool]]


def _missing(name: str, remedy: str) -> IsoweaveError:
    return IsoweaveError(f"the solver {name} is not installed; {remedy}, or pick another --solver")


def _highs(nodes: int, gap: float) -> Backend:
    wrapper = pulp.HiGHS(
        msg=False,
        threads=1,
        gapRel=gap,
        mip_max_nodes=nodes,
        # On programs as small as a locus's, these cost more than the search that they spare.
        mip_heuristic_run_feasibility_jump=False,
        mip_detect_symmetry=False,
        mip_allow_restart=False,
    )
    if not wrapper.available():
        raise _missing("HiGHS", "run `pip install highspy`")
    import highspy

    def solve(problem: Any, warm: bool) -> tuple[bool, bool]:
        wrapper.createAndConfigureSolver(problem)
        wrapper.buildSolverModel(problem)
        model, variables = problem.solverModel, problem.variables()
        if warm:
            start = highspy.HighsSolution()
            start.col_value = [variable.varValue or 0.0 for variable in variables]
            model.setSolution(start)
        model.run()
        for variable, value in zip(variables, model.getSolution().col_value, strict=False):
            variable.varValue = value
        status = highspy.HighsModelStatus
        ends = (status.kOptimal, status.kInfeasible, status.kUnboundedOrInfeasible)
        found = model.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        return found, model.getModelStatus() in ends

    return solve


def _cbc(nodes: int, gap: float) -> Backend:
    def wrapper(path: str | None) -> Any:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            kind = pulp.COIN_CMD if path else pulp.PULP_CBC_CMD  # the latter comes with PuLP
            return kind(path=path, msg=False, maxNodes=nodes, gapRel=gap)

    command = wrapper(shutil.which("cbc"))
    if not command.available():
        raise _missing("CBC", "put `cbc` on PATH (Debian: coinor-cbc, conda: coincbc)")

    def solve(problem: Any, warm: bool) -> tuple[bool, bool]:
        with tempfile.TemporaryDirectory(prefix="isoweave-") as command.tmpDir:
            command.actualSolve(problem)
        found = problem.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
        proved = problem.sol_status == pulp.LpSolutionOptimal
        return found, proved or problem.status == pulp.LpStatusInfeasible

    return solve


# glpsol can only be stopped by the clock, so GLPK's library is called, with names from glpk.h.
_GLP_FEAS, _GLP_NOFEAS, _GLP_OPT, _GLP_ISELECT, _GLP_ENOPFS, _GLP_EMIPGAP = 2, 4, 5, 6, 10, 14
_GLPK_NODES = 10  # for one of the budget: without cuts and heuristics, its nodes do far less
_GlpkCallback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_void_p)


class _GlpkParameters(ctypes.Structure):
    _fields_ = (
        ("msg_lev_br_tech_bt_tech", ctypes.c_int * 3),
        ("tol_int_tol_obj", ctypes.c_double * 2),
        ("tm_lim_out_frq_out_dly", ctypes.c_int * 3),
        ("cb_func", _GlpkCallback),
        ("cb_info", ctypes.c_void_p),
        ("cb_size_pp_tech", ctypes.c_int * 2),
        ("mip_gap", ctypes.c_double),
        ("cuts", ctypes.c_int * 4),
        ("presolve", ctypes.c_int),
        ("room_for_the_rest", ctypes.c_double * 64),
    )


@cache
def _glpk_library() -> ctypes.CDLL:
    program = shutil.which("glpsol")
    beside = sorted(Path(program).resolve().parents[1].glob("lib/libglpk.*")) if program else []
    for path in filter(None, [*beside, ctypes.util.find_library("glpk")]):
        try:
            library = ctypes.CDLL(str(path))
        except OSError:
            continue
        library.glp_create_prob.restype = ctypes.c_void_p
        library.glp_mip_col_val.restype = ctypes.c_double
        library.glp_term_out(0)
        return library
    raise _missing("GLPK", "install it (Debian: glpk-utils, conda and Homebrew: glpk)")


def _glpk(nodes: int, gap: float) -> Backend:
    glpk = _glpk_library()

    def solve(problem: Any, warm: bool) -> tuple[bool, bool]:
        visited = 0

        def count_node(tree: int, _: int) -> None:
            nonlocal visited
            visited += glpk.glp_ios_reason(ctypes.c_void_p(tree)) == _GLP_ISELECT
            if visited > nodes * _GLPK_NODES:
                glpk.glp_ios_terminate(ctypes.c_void_p(tree))

        parameters = _GlpkParameters()
        glpk.glp_init_iocp(ctypes.byref(parameters))
        parameters.cb_func = _GlpkCallback(count_node)
        parameters.mip_gap, parameters.presolve = gap, 1
        model = ctypes.c_void_p(glpk.glp_create_prob())
        try:
            with tempfile.TemporaryDirectory(prefix="isoweave-") as folder:
                path = os.path.join(folder, "program.lp")
                problem.writeLP(path)
                if glpk.glp_read_lp(model, None, os.fsencode(path)):
                    raise ValueError("GLPK cannot read the program")
            code = glpk.glp_intopt(model, ctypes.byref(parameters))
            glpk.glp_create_index(model)
            for variable in problem.variables():
                if column := glpk.glp_find_col(model, variable.name.encode()):
                    variable.varValue = glpk.glp_mip_col_val(model, column)
            status = glpk.glp_mip_status(model)
        finally:
            glpk.glp_delete_prob(model)
        finished = status in (_GLP_OPT, _GLP_NOFEAS) or code in (_GLP_ENOPFS, _GLP_EMIPGAP)
        return status in (_GLP_OPT, _GLP_FEAS), finished

    return solve


BACKENDS = {"highs": _highs, "glpk": _glpk, "cbc": _cbc}
