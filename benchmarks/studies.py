"""Simulated studies on disk, and runs of the workflow on them."""

import resource
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parent.parent


class Cost(NamedTuple):
    cpu: float  # of Snakemake and all its jobs
    wall: float
    output: str


def write_study(folder: Path, files: list[Path], settings: str = "") -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    rows = "".join(f"s{number}\t{file}\n" for number, file in enumerate(files))
    (folder / "recordings.tsv").write_text(f"subject\tpath\n{rows}")
    (folder / "study.yaml").write_text(f"recordings: recordings.tsv\n{settings}")
    return folder


def snakemake(folder: Path, *arguments: str) -> Cost:
    def cpu() -> float:
        return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]))

    command = [sys.executable, "-m", "snakemake", *arguments, "-s", str(ROOT / "Snakefile")]
    before, start = cpu(), time.perf_counter()
    done = subprocess.run(
        [*command, "--configfile", "study.yaml"], cwd=folder, text=True, capture_output=True
    )
    if done.returncode:
        sys.exit(done.stderr[-3000:])
    return Cost(cpu() - before, time.perf_counter() - start, done.stdout + done.stderr)
