"""What the benchmarks share. They need Linux and ../shared/data."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
EXTRACT = DATA / "osm" / "rhein-neckar.osm.pbf"
CENSUS = DATA / "population" / "eurostat_2021_1km_europe.tif"
TANKROUTE = (sys.executable, "-m", "tankroute")
# A child's peak memory is at least that of the process that starts it, so a small one does.
_STARTER = """
import os, subprocess, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e6)
sys.exit(bool(status))
"""


def process(*command, runs=3):
    """Return the median seconds and peak megabytes of a whole process."""
    path, found = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", []
    for _ in range(runs):
        starter = [sys.executable, "-S", "-c", _STARTER, *map(str, command)]
        done = subprocess.run(starter, capture_output=True, text=True, env=os.environ | {"PATH": path}, check=False)
        if done.returncode:
            raise SystemExit(f"{command} failed:\n{done.stderr}")
        found.append([*map(float, done.stdout.split())])
    return tuple(map(median, zip(*found, strict=True)))


def timed(function, *arguments, **options):
    """Return the seconds of a call, and its result."""
    started = time.perf_counter()
    result = function(*arguments, **options)
    return time.perf_counter() - started, result


def check(what, value, *, least=None, most=None):
    """Print a figure beside its target."""
    met = value >= least if most is None else value <= most
    target = f"at least {least:g}" if most is None else f"at most {most:g}"
    print(f"  {what}: {value:,.2f} ({target}: {'met' if met else 'MISSED'})", flush=True)
