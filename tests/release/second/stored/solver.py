"""Prints two outputs, each with an offset, and counts its calls beside itself."""

import sys
from pathlib import Path

a, metal, offset = float(sys.argv[1]), sys.argv[2], float(sys.argv[3])
with Path(__file__).with_name("calls").open("a") as calls:
    print(a, metal, offset, file=calls)
print("CL =", a + {"steel": 0, "cast iron": 1}[metal] + offset)
print("CD =", 2 * a + offset)
