"""Run with an installed mfpce, away from the checkout: the commands, the data and the page."""

import json
import socket
import subprocess
import sys
import time
from importlib.resources import files
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import mfpce_app
import mfpce_core as mf

MFPCE = Path(sys.executable).with_name("mfpce")


def result(*arguments):
    return json.loads(subprocess.check_output([MFPCE, *arguments, "--json"]))


assert result("benchmark", "airfoil")["cost"] == 125
assert result("benchmark", "airfoil_su2", "--low", "2")["n_low"] == 341
assert result("analyze", str(files("mfpce_assets") / "examples/beam.csv"))["n_low"] == 150
assert (files("mfpce_assets") / "airfoil/shapes.csv").is_file()
assert not (files("mfpce_assets") / "airfoil/solver").is_dir()
assert mfpce_app.plot(mf.benchmark("borehole")).Bars.Total["r_w"] > 0.8
subprocess.run([MFPCE, "run", "--help"], check=True, stdout=subprocess.DEVNULL)
subprocess.run([MFPCE, "share", "course", "--out", "course.html"], check=True)

with socket.socket() as probe:
    probe.bind(("127.0.0.1", 0))
    port = probe.getsockname()[1]
with subprocess.Popen([MFPCE, "serve", "--no-browser", "--port", str(port)]) as server:
    try:
        for _ in range(120):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    break
            time.sleep(1)
        page = build_opener(ProxyHandler({})).open(f"http://127.0.0.1:{port}/", timeout=60).read()
        assert b"which inputs matter" in page or b"<title>mfpce" in page
    finally:
        server.kill()
print("The installed package works.")
