"""Prints exp(a) + sin(3 b), with a flaw of a given size, and counts its calls beside itself."""

import math
import sys
from pathlib import Path

a, b, flaw = map(float, sys.argv[1:])
with Path(__file__).with_name("calls").open("a") as calls:
    print(a, b, flaw, file=calls)
print("y =", math.exp(a) + math.sin(3 * b) + flaw * a)
