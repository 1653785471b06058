"""Prints a + 2 b + an offset, and counts its calls beside itself."""

import sys
from pathlib import Path

a, b, offset = map(float, sys.argv[1:])
with Path(__file__).with_name("calls").open("a") as calls:
    print(a, b, offset, file=calls)
print("result:", a + 2 * b + offset)
