"""Writes the benchmark's files that are made from another, or drawn at random."""

import bz2
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
from scipy import sparse


def two_classes(source: Path) -> Iterator[str]:
    """Yields the rows of a compressed file, with the classes 1 to 10 against the rest."""
    with bz2.open(source, "rt") as lines:
        for line in lines:
            label, *entries = line.split()
            yield " ".join(["+1" if int(label) <= 10 else "-1", *entries])


def short_rows(source: Path) -> Iterator[str]:
    """Yields the first 10,000 of those rows, each cut to 35 random entries and scaled to unit length."""
    random = np.random.default_rng(1)
    for line in islice(two_classes(source), 10_000):
        label, *entries = line.split()
        kept = [entries[k].split(":") for k in sorted(random.permutation(len(entries))[:35])]
        length = np.linalg.norm([float(value) for _, value in kept])
        yield " ".join([label, *(f"{index}:{float(value) / length:.6g}" for index, value in kept)])


def wide_counts() -> Iterator[str]:
    """Yields 200 counts, with some of 3,000 columns whose frequencies follow Zipf's law and whose values are log-normal."""
    random = np.random.default_rng(1)
    for _ in range(200):
        indices = np.unique((3000 ** random.random(random.geometric(1 / 30))).astype(int))
        entries = (f"{index}:{random.lognormal(sigma=2):.6g}" for index in indices)
        yield " ".join([str(random.poisson(random.lognormal())), *entries])


def write_texts(rows: int, path: Path, labels: Path) -> None:
    """Saves rows of unit length with about 50 of a million words, whose frequencies follow Zipf's law, weighted by their rarity."""
    words, draws = 1_000_000, 56  # a few are drawn twice
    random = np.random.default_rng(1)
    signal, places = random.normal(size=words), random.permutation(words).astype(np.int32)
    ranks = (words ** random.random(rows * draws)).astype(np.int32)
    x = sparse.csr_matrix((np.log1p(ranks), places[ranks], np.arange(0, rows * draws + 1, draws)), (rows, words))
    x.sum_duplicates()
    x.data /= np.repeat(np.sqrt(np.add.reduceat(x.data**2, x.indptr[:-1])), np.diff(x.indptr))
    np.save(labels, np.sign(x @ signal + 0.5 * random.logistic(size=rows)))
    sparse.save_npz(path, x, compressed=False)


def write(path: Path, lines: Iterator[str]) -> None:
    path.write_text("\n".join(lines) + "\n")
