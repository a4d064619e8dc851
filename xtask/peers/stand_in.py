"""Gives hpbvp's `solve_bvp` and SciPy's the same callbacks, for `cargo xtask bench`. Usage: stand_in.py CASE...

It prints a line of JSON for each case and each tolerance.
"""

import json
import sys
import time
from collections.abc import Callable
from typing import Any

import hpbvp
import numpy as np
import scipy.integrate

from measure import REPEAT_SECONDS, REPEATS, TESTS, Case
from model import Model
from scipy_bvp import Scipy

#: SciPy's default, and the error at which the other benchmarks compare solvers.
TOLERANCES = (1e-3, 1e-8)
MOST_NODES = 20_000


def timed(
    solve_bvp: Callable[..., Any], peer: Scipy, case: Case, tolerance: float
) -> dict[str, float] | None:
    """The fastest whole call and its true error, if the solver reports success."""
    times: list[float] = []
    while not times or (len(times) < REPEATS and sum(times) < REPEAT_SECONDS):
        start = time.perf_counter()
        result = solve_bvp(
            peer.rhs,
            peer.conditions,
            peer.mesh,
            peer.guess,
            S=peer.singular,
            tol=tolerance,
            max_nodes=MOST_NODES,
        )
        times.append(time.perf_counter() - start)
        if not result.success:
            return None
    exact = np.array(list(case["values"].values()))
    errors = np.abs(result.sol(case["x"])[::2] - exact).max(axis=1) / np.abs(exact).max(axis=1)
    error = float(np.nan_to_num(errors.max(), nan=sys.float_info.max))
    return {"tolerance": tolerance, "seconds": min(times), "error": error}


def scipys_run(peer: Scipy, case: Case, target: float) -> dict[str, float] | None:
    """Its run at the default tolerance. For a smaller target, the one at the loosest tolerance that reaches it."""
    for exponent in range(3, 4 if target == TOLERANCES[0] else 11):
        run = timed(scipy.integrate.solve_bvp, peer, case, 10.0**-exponent)
        if run is None or run["error"] <= target or target == TOLERANCES[0]:
            return run
    return None


def main() -> None:
    np.seterr(all="ignore")
    for case in map(json.loads, (TESTS / "problems" / "references.jsonl").read_text().splitlines()):
        if case["name"] in sys.argv[1:]:
            peer = Scipy(Model((TESTS / "problems" / case["file"]).read_text(), case["set"]))
            for target in TOLERANCES:
                runs = {
                    "ours": timed(hpbvp.solve_bvp, peer, case, target),
                    "theirs": scipys_run(peer, case, target),
                }
                print(json.dumps({"case": case["name"], "target": target, **runs}), flush=True)


if __name__ == "__main__":
    main()
