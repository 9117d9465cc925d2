"""How ssnmpi's time and memory grow with the rows, and how its time falls with the ranks."""

from pathlib import Path
from statistics import median

from cases import Case
from solvers import Run, ssnmpi


def medians(runs: list[Run]) -> tuple[float, float]:
    return median(r.solve or 0 for r in runs), median(r.memory for r in runs) / 1e6


def rows(work: Path, repeats: int) -> str:
    lines = ["", "| Data | Rows | Solve, s | Peak, MB |", "|---|--:|--:|--:|"]
    for name, fewer, shape in (("dense", 50_000, "--columns 500"), ("sparse", 200_000, "--columns 20000 --density 0.002")):
        for n in (fewer, 10 * fewer):
            case = Case(name, f"{name}-{n}.h5", 1e-5, intercept=True, make=f"generate OUT --rows {n} {shape} --condition 1e3")
            data = case.path(work, work)
            seconds, megabytes = medians([ssnmpi(data, work, case.flags()) for _ in range(repeats)])
            lines.append(f"| {name} | {n:,} | {seconds:.3g} | {megabytes:,.0f} |")
    return "\n".join(lines)


def ranks(case: Case, data: Path, work: Path, repeats: int) -> str:
    flags = [*case.flags(), "--workers", "2", "--threads", "1"]
    runs: dict[int, list[Run]] = {1: [], 2: []}
    for _ in range(repeats):
        for count in (1, 2):
            runs[count].append(ssnmpi(data, work, flags, count))
    one, two = medians(runs[1])[0], medians(runs[2])[0]
    return f"\n{case.name} with {' '.join(flags[-4:])}: {one:.3g} s on 1 rank, {two:.3g} s on 2, a speed-up of {one / two:.2f}"
