"""Reading a whole-genome matrix, beside `pandas.read_csv`: time, and peak memory over the matrix's bytes."""

import argparse
import multiprocessing
import statistics
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from benchmarks.tables import print_table
from fststmf_core.reading import read_matrix

READERS: dict[str, Callable[[Path], pd.DataFrame]] = {
    "pandas": lambda path: pd.read_csv(path, sep="\t", index_col=0),
    "ours": lambda path: read_matrix(path).values,
}
CASES = ("log values", "counts", "20% missing")
REPEATS = 3


def write_matrix(path: Path, case: str, n_genes: int, n_samples: int) -> None:
    rng = np.random.default_rng(0)
    with path.open("w", encoding="ascii", newline="") as file:
        file.write("\t".join(["gene", *(f"TCGA-AA-{j:04d}-01" for j in range(n_samples))]) + "\n")
        template = ("\t%d" if case == "counts" else "\t%.4f") * n_samples
        for i in range(n_genes):
            row = rng.lognormal(5, 2, n_samples) if case == "counts" else rng.gamma(4, 2, n_samples)
            if case == "20% missing":
                row[rng.random(n_samples) < 0.2] = np.nan
            file.write(f"GENE{i}" + (template % tuple(row.tolist())).replace("nan", "NA") + "\n")


def measure(reader: str, path: Path, warm_up: Path) -> tuple[float, float, int, float]:
    """Seconds, CPU seconds, peak bytes above the start, and the sum of the values. For a fresh process."""
    READERS[reader](warm_up)
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not done.wait(0.005):
            sizes.append(process.memory_info().rss)

    watcher = threading.Thread(target=watch)
    watcher.start()
    start, cpu_start = time.perf_counter(), time.process_time()
    frame = READERS[reader](path)
    seconds, cpu_seconds = time.perf_counter() - start, time.process_time() - cpu_start
    done.set()
    watcher.join()
    peak = max(*sizes, process.memory_info().rss) - sizes[0]
    return seconds, cpu_seconds, peak, float(np.nansum(frame.to_numpy(float)))


def compare(case: str, n_genes: int, n_samples: int, folder: Path) -> list[str]:
    path, warm_up = folder / "matrix.tsv", folder / "small.tsv"
    write_matrix(path, case, n_genes, n_samples)
    write_matrix(warm_up, case, 5, 5)
    runs: dict[str, list[tuple[float, float, int, float]]] = {reader: [] for reader in READERS}
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        for _ in range(REPEATS):
            for reader in READERS:
                runs[reader].append(pool.submit(measure, reader, path, warm_up).result())
    theirs, ours = ([statistics.median(figure) for figure in zip(*runs[r], strict=True)] for r in READERS)
    if not np.isclose(ours[3], theirs[3], rtol=1e-9):
        raise AssertionError(f"The readers disagree on {case}: sums {ours[3]} and {theirs[3]}.")
    own_bytes = 8 * n_genes * n_samples
    ratios = (ours[0] / theirs[0], ours[1] / theirs[1], ours[2] / own_bytes, theirs[2] / own_bytes)
    return [case, f"{ours[0]:.2f} s", f"{theirs[0]:.2f} s", *(f"{ratio:.2f}×" for ratio in ratios)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--genes", type=int, default=20_500)
    parser.add_argument("--samples", type=int, default=1_200)
    parser.add_argument("--full", action="store_true", help="also counts, and a matrix with missing cells")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        print_table(
            f"Reading a {arguments.genes:,} × {arguments.samples:,} TSV (median of {REPEATS})",
            [
                "Simulated values",
                "read_matrix",
                "pandas.read_csv",
                "Time ÷ pandas",
                "CPU time ÷ pandas",
                "Peak memory ÷ matrix",
                "The same for pandas",
            ],
            (
                compare(case, arguments.genes, arguments.samples, Path(folder))
                for case in (CASES if arguments.full else CASES[:1])
            ),
        )


if __name__ == "__main__":
    main()
