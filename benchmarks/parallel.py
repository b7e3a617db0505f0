"""How much sooner a study ends on several threads. Every run has the same trials each time."""

import time

from benchmarks.tables import print_table
from fststmf_core.studies.design import Design
from fststmf_core.studies.executors import default_workers, local_threads
from fststmf_core.studies.sources import Family
from fststmf_core.studies.study import Study, run_study
from fststmf_core.studies.tables import runs_table

# Each with the number of trials a run.
FAMILIES = ((Family((200, 200), count=6), 10_000), (Family((2000, 300), count=2), 800))
REPEATS = 2


def timed(study: Study, workers: int) -> tuple[float, list[float]]:
    began = time.perf_counter()
    with local_threads(workers) as pool:
        study = run_study(study, pool)
    seconds = time.perf_counter() - began
    if not study.complete:
        raise RuntimeError(study.failure_summary()[0])
    return seconds, runs_table(study)["error"].tolist()


def main() -> None:
    timed(Study.planned(Design(restarts=1, max_trials=10), Family((20, 20), count=1).recipes()), 1)
    rows = []
    for family, trials in FAMILIES:
        study = Study.planned(Design(restarts=2, max_trials=trials), family.recipes())
        counts = sorted({1, 2, default_workers(study.shapes)})
        rounds = [{workers: timed(study, workers) for workers in counts} for _ in range(REPEATS)]
        best = {workers: min(one[workers] for one in rounds) for workers in counts}
        for workers, (seconds, errors) in best.items():
            size, same = "{:,} × {:,}".format(*family.shape), "yes" if errors == best[1][1] else "NO"
            rows.append(
                (size, study.n_planned, workers, f"{seconds:.1f}", f"{best[1][0] / seconds:.2f}×", same)
            )
    print_table(
        "A study on local threads",
        ["Matrices", "Runs", "Threads", "Seconds", "Speed-up", "Same errors"],
        rows,
    )


if __name__ == "__main__":
    main()
