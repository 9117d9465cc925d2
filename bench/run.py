"""Races ssnmpi against scikit-learn and LIBLINEAR. docs/performance.md gives the rules."""

import argparse
import json
import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np

import scaling
import tables
from cases import CASES, Case, Judge
from solvers import Peer, Run, peers, ssnmpi

GAP = 1e-8


def loosest(peer: Peer, attempt: Callable[[float], Run | None], judge: Judge) -> tuple[float, Run] | str:
    """Returns the loosest tolerance that reaches the gap, to a factor of √10, or why there is none."""
    runs: dict[int, Run | None] = {}

    def tolerance(k: int) -> float:
        return (peer.first_tolerance or 0) * 10 ** (-k / 2)

    def too_loose(k: int) -> bool:
        if k not in runs:
            runs[k] = attempt(tolerance(k))
        run = runs[k]
        return run is not None and judge.gap(run.point) > GAP

    def out_of_time(k: int) -> bool:
        run = runs[k]
        return run is None or run.solve == math.inf

    k = 0
    while too_loose(k):
        if out_of_time(k):
            return "stopped"
        k += 2
        if k > 16 or peer.first_tolerance is None:
            return "never reaches the gap"
    if peer.first_tolerance is not None:
        while k > -8 and not too_loose(k - 2):
            k -= 2
        if not too_loose(k - 1):
            k -= 1
    run = runs[k]
    return "stopped" if run is None or out_of_time(k) else (tolerance(k), run)


def race(case: Case, data: Path, work: Path, repeats: int) -> list[tables.Row]:
    judge = Judge(case, data, ssnmpi(data, work, [*case.flags(), "--tol", "1e-15"]).point)
    entrants: dict[str, Callable[[], Run | None]] = {"ssnmpi": partial(ssnmpi, data, work, case.flags())}
    if not case.text:
        entrants["ssnmpi, 2 ranks"] = partial(ssnmpi, data, work, case.flags(), 2)
        entrants["ssnmpi --method ssn, 2 ranks"] = partial(ssnmpi, data, work, [*case.flags(), "--method", "ssn"], 2)
        entrants["ssnmpi --method newton"] = partial(ssnmpi, data, work, [*case.flags(), "--method", "newton"])

    dropped: list[tables.Row] = []
    fastest = 600.0
    for peer in peers(case):
        limit = max(1.2 * fastest, 3)  # by then a peer has lost
        attempt = partial(peer.run, case, data, work, len(judge.y))
        found = loosest(peer, partial(attempt, limit=limit), judge)
        print(f"{case.name}: {peer}: {found if isinstance(found, str) else found[0]}", flush=True)
        if isinstance(found, str):
            dropped.append(tables.Row(str(peer), note=f"stopped at {limit:.3g} s" if found == "stopped" else found))
            continue
        tolerance, run = found
        fastest = min(fastest, run.solve or run.process)
        entrants[f"{peer}, tol {tolerance:.0e}" if tolerance else str(peer)] = partial(attempt, tolerance, 3600)

    runs: dict[str, list[Run]] = {name: [] for name in entrants}
    for turn in range(7 * repeats):
        for name, enter in entrants.items():
            if turn >= repeats and runs[name][0].process > 1:  # only short, noisy runs go on
                continue
            run = enter()
            if run is None or judge.gap(run.point) > GAP:
                raise SystemExit(f"{case.name}: {name} missed the gap")
            runs[name].append(run)

    pass_seconds = (judge.x.nnz * 12 if case.text else judge.x.nbytes) / bandwidth()
    return [summarise(name, each, pass_seconds) for name, each in runs.items()] + dropped


def summarise(name: str, runs: list[Run], pass_seconds: float) -> tables.Row:
    solves, passes = [r.solve for r in runs if r.solve], runs[0].passes
    return tables.Row(name, median(solves) if solves else None, median(r.process for r in runs),
                      median(r.memory for r in runs), passes, passes * pass_seconds if passes else None)


def bandwidth() -> float:
    """Returns the bytes a second at which BLAS, on all cores, multiplies 400 MB by a vector."""
    x, v, best = np.ones((50_000, 1000)), np.ones(1000), math.inf
    for _ in range(10):
        start = time.perf_counter()
        x @ v
        best = min(best, time.perf_counter() - start)
    return x.nbytes / best


def main() -> None:
    names = [case.name for case in CASES] + ["scaling"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="*", choices=names, default=names, help="run these; the rest keep their last results")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--work", type=Path, default=Path("build/bench"), help="for 11 GB of data, and the results")
    parser.add_argument("--libsvm", type=Path, default=Path("../shared/data"), help="holds a9a, reuters_small_train and heart_scale")
    options = parser.parse_args()
    work, libsvm = options.work.resolve(), options.libsvm.resolve()
    work.mkdir(parents=True, exist_ok=True)

    for case in (c for c in CASES if c.name in options.only):
        data = case.path(work, libsvm)
        if not data.exists():
            print(f"{case.name}: skipped, for want of {data}")
            continue
        (work / f"{case.name}.json").write_text(json.dumps(race(case, data, work, options.repeats)))
    results = {c.name: [tables.Row(*row) for row in json.loads(saved.read_text())]
               for c in CASES if (saved := work / f"{c.name}.json").exists()}
    print(tables.markdown(results), f"\nMemory bandwidth: {bandwidth() / 1e9:.1f} GB/s", sep="\n")
    tables.plot(results, work / "benchmark.svg")
    if "scaling" in options.only:
        print(scaling.rows(work, options.repeats), scaling.ranks(CASES[0], CASES[0].path(work, libsvm), work, options.repeats), sep="\n")


if __name__ == "__main__":
    main()
