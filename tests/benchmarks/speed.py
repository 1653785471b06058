"""Projection and prediction beside Dakota and PyApprox. Each case runs in a fresh process.

uv run --group peers python tests/benchmarks/speed.py
"""

import compileall
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import tracemalloc

import numpy as np
from release import release_folder
from timing import beside

import mfpce_app
import mfpce_core as mf
from mfpce_core.benchmarks import BENCHMARKS

BOREHOLE = BENCHMARKS["borehole"]
INPUTS, HIGH, LOW = BOREHOLE.inputs, BOREHOLE.high, BOREHOLE.lows[0].model
BOUNDS = np.array([[marginal.low, marginal.high] for marginal in INPUTS.values()])
VARIABLES = f"""
variables uniform_uncertain 8
  lower_bounds {" ".join(map(str, BOUNDS[:, 0]))} upper_bounds {" ".join(map(str, BOUNDS[:, 1]))}
responses response_functions 1 no_gradients no_hessians
"""
SINGLE = """
method polynomial_chaos sparse_grid_level 5 non_nested unrestricted variance_based_decomp
  output silent
interface id_interface 'high' python analysis_drivers 'high' deactivate restart_file
"""
PAIR = """
method model_pointer 'pair' multifidelity_polynomial_chaos sparse_grid_level_sequence 5 3
  non_nested unrestricted variance_based_decomp output silent
model id_model 'pair' surrogate ensemble ordered_model_fidelities 'LF' 'HF'
  correction additive zeroth_order
model id_model 'LF' simulation interface_pointer 'low'
model id_model 'HF' simulation interface_pointer 'high'
interface id_interface 'low' python analysis_drivers 'low' deactivate restart_file
interface id_interface 'high' python analysis_drivers 'high' deactivate restart_file
"""


def timed(work):
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def random_points(count):
    return np.random.default_rng(0).uniform(*BOUNDS.T, (count, 8))


def ours_single():
    return timed(lambda: mf.project(HIGH, INPUTS, 5).pce.sobol())[0], peak_megabytes()


def ours_pair():
    return timed(lambda: mf.project_multifidelity(HIGH, LOW, INPUTS, 5, 2).pce.sobol())[:1]


def dakota(text):
    from dakota.environment import study

    def driver(model):
        return lambda request: {"fns": [float(model(np.array(request["cv"])))]}

    callbacks = {"high": driver(HIGH), "low": driver(LOW)}
    return timed(lambda: study(callbacks=callbacks, input_string=text + VARIABLES).execute())[:1]


def prediction():
    """PyApprox evaluates the same polynomial, which also checks ours."""
    from pyapprox.probability import UniformMarginal
    from pyapprox.surrogates.affine.expansions import create_pce_from_marginals
    from pyapprox.util.backends.numpy import NumpyBkd

    pce, x, backend = mf.project(HIGH, INPUTS, 5).pce, random_points(10_000), NumpyBkd()
    peer = create_pce_from_marginals([UniformMarginal(*b, backend) for b in BOUNDS], 1, backend)
    peer.get_basis().set_indices(pce.indices.T.astype(int))
    peer.set_coefficients(pce.coefficients[:, None])
    pce(x[:9]), peer(x[:9].T)
    (ours, y), (theirs, expected) = timed(lambda: pce(x)), timed(lambda: peer(x.T))
    np.testing.assert_allclose(y, np.ravel(expected), rtol=1e-9)
    return ours, theirs


def million():
    pce = mf.project(HIGH, INPUTS, 5).pce
    return timed(lambda: pce(random_points(10**6)))[0], peak_megabytes()


def growth(level):
    seconds, fit = timed(lambda: mf.project(HIGH, INPUTS, level))
    tracemalloc.start()
    mf.project(HIGH, INPUTS, level)
    return fit.n_high, seconds, tracemalloc.get_traced_memory()[1]


def write_table(rows):
    x = np.random.default_rng(0).random((rows, 10))
    table = np.c_[x, np.exp(x @ (1 / np.arange(1, 11))) + np.sin(3 * x[:, 0] * x[:, 1])]
    np.savetxt("t.csv", table, "%.10g", ",", header=",".join("abcdefghijy"), comments="")


def table_growth(rows):
    """In one process, without the libraries' own loading and memory."""
    write_table(60)
    mf.analyze("t.csv")
    write_table(rows)
    seconds = timed(lambda: mf.analyze_outputs("t.csv", inputs=list("abcdefghij")))[0]
    tracemalloc.start()
    mf.analyze_outputs("t.csv", inputs=list("abcdefghij"))
    return seconds, tracemalloc.get_traced_memory()[1]


def fresh(case, *arguments, repeats=1, path=""):
    """The median of what a case returns."""
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    one_thread["PYTHONPATH"] = path
    command = [sys.executable, os.path.abspath(__file__), case.__name__, json.dumps(arguments)]
    results = []
    for _ in range(repeats):
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run(
                command, cwd=folder, env=one_thread, stdout=subprocess.DEVNULL, check=True
            )
            results.append(np.loadtxt(os.path.join(folder, "result"), ndmin=1))
    return np.median(results, axis=0)


def start_up(*arguments):
    seconds = []
    for _ in range(5):
        start = time.perf_counter()
        subprocess.run([sys.executable, *arguments], stdout=subprocess.DEVNULL, check=True)
        seconds.append(time.perf_counter() - start)
    return np.median(seconds)


def main():
    for package in (mf, mfpce_app):  # as an installation does
        compileall.compile_dir(package.__path__[0], quiet=1)
    print(f"Level 5: {fresh(ours_single)[1]:.0f} MB")
    beside("Level 5, Dakota", lambda: (fresh(ours_single, repeats=3)[0], *fresh(dakota, SINGLE)))
    beside("10,000 predictions, PyApprox", lambda: fresh(prediction))
    beside("SG-3-5, Dakota", lambda: (*fresh(ours_pair, repeats=3), *fresh(dakota, PAIR)))
    with release_folder() as folder:
        for case in (ours_single, ours_pair, prediction):
            beside(
                f"{case.__name__}, the release",
                lambda case=case: [fresh(case, path=path, repeats=3)[0] for path in ("", folder)],
            )
    print("A million predictions: {:.1f} s, {:.0f} MB".format(*fresh(million)))
    points, *grid = fresh(growth, 7, repeats=3) / fresh(growth, 5, repeats=3)
    rows = [fresh(table_growth, count) for count in (200, 2_000, 20_000, 200_000)]
    growths = {
        "grid points, from level 5 to 7": np.array(grid) ** (1 / np.log10(points)),
        **{f"rows, from {200 * 10**k}": rows[k + 1] / rows[k] for k in range(3)},
    }
    for name, (seconds, memory) in growths.items():
        print(f"Ten times the {name}: {seconds:.1f} times the time, {memory:.1f} the memory")
    print(f"import mfpce_core: {start_up('-c', 'import mfpce_core'):.2f} s")
    print(f"mfpce --help: {start_up('-m', 'mfpce_app', '--help'):.2f} s")


if __name__ == "__main__":
    if len(sys.argv) > 1:
        np.savetxt("result", globals()[sys.argv[1]](*json.loads(sys.argv[2])))
    else:
        main()
