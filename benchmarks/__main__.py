"""Prints the table: python -m benchmarks [NAME...]. Any module here with a `lines` function is run."""

import importlib
import pkgutil
import sys
import warnings
from dataclasses import astuple

import benchmarks
from dse.problems import DSEWarning


def main() -> int:
    warnings.simplefilter("ignore", DSEWarning)
    found = [module.name for module in pkgutil.iter_modules(benchmarks.__path__) if not module.name.startswith("_")]
    print("| Work | Ours | Beside | Result | Target | Met |\n|---|---|---|---|---|---|")
    missed = False
    for name in sys.argv[1:] or found:
        for line in getattr(importlib.import_module(f"benchmarks.{name}"), "lines", list)():
            verdict = {True: "yes", False: "**no**", None: ""}[None if line.met is None else bool(line.met)]
            print(f"| {' | '.join([*astuple(line)[:-1], verdict])} |", flush=True)
            missed |= verdict == "**no**"
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
