"""Measures what docs/performance.md reports, in about twelve minutes: python benchmarks/speed.py"""

import os
import platform
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

if __name__ == "__main__":
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 1e9
    print(f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores, {memory:.0f} GB")
    peers = ("osmium", "osmnx", "networkx", "igraph", "scipy", "routingkit-cch")
    print(f"Python {platform.python_version()},", ", ".join(f"{name} {version(name)}" for name in peers))
    for name in ("builds", "routes", "screening"):
        print(f"\n== {name}", flush=True)
        subprocess.run([sys.executable, Path(__file__).with_name(f"{name}.py")], check=True)
