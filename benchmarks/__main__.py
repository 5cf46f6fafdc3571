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
            verdict = ""
            if line.met is not None:
                verdict = "yes" if line.met else "**no**"
                missed |= not line.met
            print(f"| {' | '.join([*astuple(line)[:-1], verdict])} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
