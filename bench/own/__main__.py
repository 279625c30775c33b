"""bench/run own [accuracy|rounds]: own models against Flower."""

import sys

from bench.own import accuracy, rounds

for name, part in {"rounds": rounds, "accuracy": accuracy}.items():
    if sys.argv[1:] in ([], [name]):
        part.main()
