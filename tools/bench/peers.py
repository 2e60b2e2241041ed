"""Correct digits of u'(0) in Troesch's problem, and CPU time: si-mp, scipy and mpmath.

The time of si-mp is that of its whole process. The others are timed after their imports.
A solver that fails is not tried again.
"""

import argparse
import csv
import importlib.util
import json
import resource
import signal
import subprocess
import time
import warnings
from collections.abc import Callable
from decimal import Decimal, getcontext
from pathlib import Path
from types import FrameType

REFERENCE = Path(__file__).resolve().parents[2] / "data" / "reference" / "troesch.tsv"


class GaveUp(Exception):
    """A solver ended without an answer."""


def with_si_mp(program: str, lam: int) -> str:
    command = [program, "--lambda", str(lam), "--jobs", "1", "--format", "json"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        raise GaveUp(done.stderr.strip())
    return str(json.loads(done.stdout)["points"][0]["du"])


def with_scipy(lam: int) -> str:
    """Collocation in double precision, continued from lambda = 1 at a loose tolerance."""
    import numpy
    from scipy.integrate import solve_bvp

    x = numpy.linspace(0, 1, 11)
    y = numpy.vstack([x, numpy.ones_like(x)])
    slope = None
    stages = [(k, 1e-3) for k in range(1, lam + 1)] + [(lam, t) for t in (1e-6, 1e-8, 1e-10)]
    for k, tolerance in stages:
        result = solve_bvp(
            lambda _, v, k=k: numpy.vstack([v[1], k * numpy.sinh(k * v[0])]),
            lambda left, right: numpy.array([left[0], right[0] - 1]),
            x,
            y,
            tol=tolerance,
            max_nodes=100000,
        )
        if not result.success:
            break
        x, y = result.x, result.y
        if k == lam:
            slope = float(y[1, 0])
    if slope is None:
        raise GaveUp(f"at lambda = {k}: {result.message}")
    return repr(slope)


def with_mpmath(lam: int) -> str:
    """Taylor shooting at 30 digits, by secants from the slope 8 exp(-lambda) tanh(lambda/4)."""
    from mpmath import mp, mpf

    def miss(slope: mpf) -> mpf:
        return mp.odefun(lambda _, v: [v[1], lam * mp.sinh(lam * v[0])], 0, [0, slope])(1)[0] - 1

    mp.dps = 30
    slope = 8 * mp.exp(-lam) * mp.tanh(mpf(lam) / 4)
    change = -slope * mp.exp(-lam)
    old = miss(slope)
    while abs(change / slope) > 1e-20:  # the next change would be under 1e-30
        slope += change
        new = miss(slope)
        change *= new / (old - new)
        old = new
    return str(slope + change)


def cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def on_alarm(_number: int, _frame: FrameType | None) -> None:
    raise GaveUp("time limit reached")


def correct_digits(text: str, truth: Decimal) -> int:
    """Those down to the last in which the error is under one unit."""
    value = Decimal(text)
    printed = len(value.as_tuple().digits)
    if value == truth:
        return printed
    return max(0, min(printed, truth.adjusted() - (value - truth).adjusted()))


def report(name: str, solver: Callable[[int], str], lam: int, truth: Decimal, limit: int) -> bool:
    """Prints a row, and returns whether the solver gave an answer."""
    start = cpu_seconds()
    signal.setitimer(signal.ITIMER_PROF, limit)
    try:
        digits, remark = str(correct_digits(solver(lam), truth)), ""
    except GaveUp as reason:
        digits, remark = "-", f"  {reason}"
    signal.setitimer(signal.ITIMER_PROF, 0)
    print(f"{lam:6}  {name:14}{digits:>7}{cpu_seconds() - start:10.3f}{remark}", flush=True)
    return not remark


def installed_peers() -> dict[str, Callable[[int], str]]:
    peers: dict[str, Callable[[int], str]] = {}
    for package, module, solver in (
        ("scipy", "scipy.integrate", with_scipy),
        ("mpmath", "mpmath", with_mpmath),
    ):
        if importlib.util.find_spec(package):
            importlib.import_module(module)
            peers[f"{package} {importlib.import_module(package).__version__}"] = solver
        else:
            print(f"{package} is not installed (Debian: python3-{package})")
    return peers


def main() -> None:
    with REFERENCE.open() as file:
        truths = {row["lambda"]: row["du(0)"] for row in csv.DictReader(file, delimiter="\t")}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="the si-mp command")
    parser.add_argument(
        "--lambdas",
        nargs="+",
        default=["5", "10", "20", "61"],
        choices=[lam for lam in truths if lam.isdigit()],
    )
    parser.add_argument("--time-limit", type=int, default=100, help="CPU seconds for each solve")
    options = parser.parse_args()

    getcontext().prec = 200
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGPROF, on_alarm)
    solvers = {"si-mp": lambda lam: with_si_mp(options.program, lam), **installed_peers()}
    print(f"{__doc__}\nlambda  {'solver':14}{'digits':>7}{'CPU s':>10}")
    for lam in options.lambdas:
        for name, solver in list(solvers.items()):
            if not report(name, solver, int(lam), Decimal(truths[lam]), options.time_limit):
                del solvers[name]


if __name__ == "__main__":
    main()
