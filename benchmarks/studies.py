"""Studies on disk, and what runs of the workflow on them cost."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import pandas as pd

ROOT = Path(__file__).parent.parent

# Each process's own account of itself, taken as it exits. It works for the released commit too.
_PROBE = """
import atexit, os, re, resource, sys
def note():
    if name := re.search(r"scripts/[^.]*\\.(\\w+)\\.py$|(snakemake)/__main__", sys.argv[0]):
        read = re.search(r"rchar: (\\d+)", open("/proc/self/io").read())[1]
        peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
        cpu = sum(resource.getrusage(resource.RUSAGE_SELF)[:2])
        with open(os.path.join(os.path.dirname(__file__), "usage"), "a") as file:
            print(name[1] or name[2], cpu, int(peak) / 1024, int(read) / 1e6, file=file)
atexit.register(note)
"""


class Cost(NamedTuple):
    cpu: float  # of Snakemake and all its jobs
    wall: float
    processes: pd.DataFrame  # by script, or `snakemake`: cpu, peak and read
    output: str


def lengthen(source: Path, target: Path, times: int) -> Path:
    """An EDF file whose records are those of another, over and over."""
    content = source.read_bytes()
    size, records = int(content[184:192]), int(content[236:244])
    with target.open("wb") as file:
        file.write(content[:236] + f"{records * times:<8}".encode() + content[244:size])
        for _ in range(times):
            file.write(content[size:])
    return target


def write_study(folder: Path, files: list[Path], settings: str = "") -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    rows = "".join(f"s{number}\t{file}\n" for number, file in enumerate(files))
    (folder / "recordings.tsv").write_text(f"subject\tpath\n{rows}")
    (folder / "study.yaml").write_text(f"recordings: recordings.tsv\n{settings}")
    return folder


def snakemake(folder: Path, *arguments: str, root: Path = ROOT) -> Cost:
    """Runs the folder's study.yaml, or the demo where there is none."""
    folder.mkdir(parents=True, exist_ok=True)
    study = ["--configfile", "study.yaml"] if (folder / "study.yaml").exists() else []
    return python(folder, root, "-m", "snakemake", *arguments, "-s", f"{root}/Snakefile", *study)


def python(folder: Path, root: Path, *arguments: str) -> Cost:
    """With the library of the checkout `root`."""
    with tempfile.TemporaryDirectory() as probe, tempfile.TemporaryFile("w+") as log:
        Path(probe, "sitecustomize.py").write_text(_PROBE)
        Path(probe, "usage").write_text("job cpu peak read\n")
        environment = os.environ | {"PYTHONPATH": f"{root}/workflow:{probe}"}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        start = time.perf_counter()
        command = [sys.executable, *arguments]
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
        _, process.returncode, used = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        log.seek(0)
        output = log.read()
        if process.returncode:
            sys.exit(output[-3000:])
        processes = pd.read_csv(Path(probe, "usage"), sep=" ", index_col="job")
    return Cost(used.ru_utime + used.ru_stime, wall, processes, output)
