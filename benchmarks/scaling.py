"""How time and memory grow with a recording's length, and a dry run with the cohort's size.

It needs Linux, 4 GB of disk and about half an hour.
"""

from measuring import machine, report

# isort: split
import os
import re
import tempfile
from pathlib import Path

import pandas as pd

from iessflow.simulate.roster import Traits
from iessflow.simulate.write import write_recording
from studies import snakemake, write_study

# Each job's own account of itself, taken as it exits.
_PROBE = """
import atexit, re, resource, sys
def note():
    if rule := re.search(r"scripts/[^.]*\\.(\\w+)\\.py$", sys.argv[0]):
        read = re.search(r"rchar: (\\d+)", open("/proc/self/io").read())[1]
        peak = re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]
        cpu = sum(resource.getrusage(resource.RUSAGE_SELF)[:2])
        with open("usage.tsv", "a") as file:
            print(rule[1], cpu, int(peak) / 1024, int(read) / 1e6, file=file)
atexit.register(note)
"""


def lengthen(source: Path, target: Path, times: int) -> Path:
    """An EDF file whose records are those of another, over and over."""
    content = source.read_bytes()
    size, records = int(content[184:192]), int(content[236:244])
    with target.open("wb") as file:
        file.write(content[:236] + f"{records * times:<8}".encode() + content[244:size])
        for _ in range(times):
            file.write(content[size:])
    return target


def usage(folder: Path, *arguments: str) -> pd.DataFrame:
    output = snakemake(folder, *arguments, "-c1").output
    table = (
        pd.read_csv(folder / "usage.tsv", sep=" ", names=["job", "cpu", "peak", "read"])
        .groupby("job")
        .max()
    )
    declared = re.findall(
        r"rule (?:study_)?(\w+):.*?mem_mb=(\d+)",
        re.sub(r"localrule (default|all|biomarkers):", "", output),
        re.DOTALL,
    )
    return table.assign(declared=pd.Series({job: int(mb) for job, mb in declared}))


def long_recordings(scratch: Path) -> None:
    write_recording(
        piece := scratch / "piece.edf",
        Traits(1, 2000, seconds=432, severity=0.6, coupling=0.5, ripples=30),
    )
    (scratch / "sitecustomize.py").write_text(_PROBE)
    os.environ["PYTHONPATH"] = str(scratch)
    found = {}
    for name, times in (("ten minutes", 0), ("1.2 h", 10), ("12 h", 100)):
        file = lengthen(piece, scratch / f"{times}.edf", times or 2)
        folder = write_study(scratch / f"study{times}", [file], "pac: {epochs: all}")
        if not times:
            (folder / "recordings.tsv").write_text(f"subject\tpath\tduration\ns\t{file}\t600\n")
        found[name] = usage(folder)

    print(
        "All jobs on 19 channels at 2000 Hz: CPU for 1.2 h and 12 h; peak and declared memory for"
        " 12 h"
    )
    short, long = found["1.2 h"], found["12 h"]
    for job, row in long.iterrows():
        ratio = row["cpu"] / short.loc[job, "cpu"]
        text = (
            f"{short.loc[job, 'cpu']:5.1f} s, {row['cpu']:5.1f} s ({ratio:4.1f} times);"
            f" {row['peak']:4.0f} of {row['declared']:.0f} MB"
        )
        report(str(job), text, ratio <= 11 and row["peak"] <= min(row["declared"], 2000))
    ratio = long["cpu"].sum() / short["cpu"].sum()
    report("together; target at most 11 times", f"{ratio:.1f} times", ratio <= 11)
    share = max((table["peak"] / table["declared"]).max() for table in found.values())
    report("largest share of declared memory used, at any length", f"{share:.0%}", share <= 1)

    print("A ten-minute clip from the middle of the 12 h file, beside one of a 14-minute file")
    folder = write_study(scratch / "clip", [])
    (folder / "recordings.tsv").write_text(
        f"subject\tpath\tstart\tduration\ns\t{file}\t20000\t600\n"
    )
    clip = usage(folder, "biomarkers")
    for job in ("quality", "mse", "hfo"):
        read, reference = clip.loc[job, "read"], found["ten minutes"].loc[job, "read"]
        report(
            f"{job}: bytes read, libraries included",
            f"{read:.0f} MB; {reference:.0f} MB",
            read < 1.1 * reference,
        )
    del os.environ["PYTHONPATH"]


def dry_runs(scratch: Path) -> None:
    print("A dry run")
    write_recording(file := scratch / "small.edf", Traits(1, seconds=10))
    costs = [snakemake(write_study(scratch / f"dry{n}", [file] * n), "-n").cpu for n in (100, 1000)]
    ratio = costs[1] / costs[0]
    report(
        "100 and 1,000 recordings; target at most 12 times",
        f"{costs[0]:.1f} s, {costs[1]:.1f} s: {ratio:.1f} times",
        ratio <= 12,
    )


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        dry_runs(Path(folder))
        long_recordings(Path(folder))
