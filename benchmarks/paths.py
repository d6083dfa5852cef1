"""The path search against an exact program of the same paths and whole vehicles, on small cases.

    python benchmarks/paths.py [--cases N] [--terminals N] [--first SEED]

The gap is a share of the cost that paths can change, and of lateness: vans and fixed costs, which
would flatter it, are left out. The program is in tests/exact_paths.py.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from exact_paths import random_case, searched_and_best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=20)
    parser.add_argument("--terminals", type=int, default=5)
    parser.add_argument("--first", type=int, default=100)
    options = parser.parse_args()
    gaps = []
    for seed in range(options.first, options.first + options.cases):
        searched, best = searched_and_best(*random_case(seed, options.terminals))
        gaps.append(searched / best - 1)
        print(f"case {seed}: {searched:,.0f} against {best:,.0f}, {gaps[-1]:+.2%}", flush=True)
    print(f"mean {np.mean(gaps):+.2%}, worst {max(gaps):+.2%}")


if __name__ == "__main__":
    main()
