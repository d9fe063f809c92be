"""Times us beside each peer, in one run, and prints ratios: python -m tests.benchmarks"""

import argparse

from .measures import PARTS


def main():
    parts = {part.__name__: part for part in PARTS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    options = parser.parse_args()
    print(f"{'seed':<58}", *(f"{seed:>7}" for seed in options.seeds))
    for name in options.only:
        for row in zip(*(list(parts[name](seed)) for seed in options.seeds), strict=True):
            print(f"{row[0][0]:<58}", *(f"{figure:7.2f}" for _, figure in row), flush=True)


if __name__ == "__main__":
    main()
