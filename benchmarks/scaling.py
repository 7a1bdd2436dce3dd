"""How time and memory grow with a recording's length, and a dry run with the cohort's size.

It needs Linux, 4 GB of disk and about half an hour.
"""

from measuring import machine, report

# isort: split
import os
import re
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from iessflow.measures import BUILT_IN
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
    """What each job of one run used, and the memory that it declared."""
    (folder / "usage.tsv").unlink(missing_ok=True)
    output = snakemake(folder, *arguments, "-c1").output
    table = pd.read_csv(folder / "usage.tsv", sep=" ", names=["job", "cpu", "peak", "read"])
    jobs = (
        re.search(r"rule (?:study_)?(\w+):.*mem_mb=(\d+)", job, re.DOTALL)
        for job in output.split("\n[")
    )
    return table.set_index("job").assign(
        declared=pd.Series({job[1]: int(job[2]) for job in jobs if job})
    )


def side_by_side(short: Path, long: Path, job: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The long job on one core while the short one repeats on the other.

    A shared machine's speed drifts by more than the target's margin within minutes.
    """
    arguments = ("biomarkers", "--until", job, "--forcerun", job)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(usage, long, *arguments)
        repeats = [usage(short, *arguments)]
        while not running.done():
            repeats.append(usage(short, *arguments))
    return pd.concat(repeats).groupby("job").mean(), running.result()


def long_recordings(scratch: Path) -> None:
    write_recording(
        piece := scratch / "piece.edf",
        Traits(1, 2000, seconds=432, severity=0.6, coupling=0.5, ripples=30),
    )
    (scratch / "sitecustomize.py").write_text(_PROBE)
    os.environ["PYTHONPATH"] = str(scratch)
    files = [lengthen(piece, scratch / f"{times}.edf", times) for times in (2, 10, 100)]
    folders = [write_study(scratch / file.stem, [file], "pac: {epochs: all}") for file in files]
    (folders[0] / "recordings.tsv").write_text(f"subject\tpath\tduration\ns\t{files[0]}\t600\n")
    ten_minutes = usage(folders[0])

    print("19 channels at 2000 Hz: CPU for 1.2 h and 12 h; peak and declared memory for 12 h")
    found = [side_by_side(folders[1], folders[2], job) for job in ("quality", *BUILT_IN)]
    found.append((usage(folders[1]), usage(folders[2])))  # the cohort's steps
    short, long = (pd.concat(tables) for tables in zip(*found, strict=True))
    for job, row in long.iterrows():
        ratio = row["cpu"] / short.loc[job, "cpu"]
        times = f"{short.loc[job, 'cpu']:5.1f} s, {row['cpu']:5.1f} s ({ratio:4.1f} times)"
        met = ratio <= 11 and row["peak"] <= min(row["declared"], 2000)
        report(str(job), f"{times}; {row['peak']:4.0f} of {row['declared']:.0f} MB", met)
    ratio = long["cpu"].sum() / short["cpu"].sum()
    report("together; target at most 11 times", f"{ratio:.1f} times", ratio <= 11)
    share = max((table["peak"] / table["declared"]).max() for table in (ten_minutes, short, long))
    report("largest share of declared memory used, at any length", f"{share:.0%}", share <= 1)

    print("A ten-minute clip from the middle of the 12 h file, beside one of a 14-minute file")
    folder = write_study(scratch / "clip", [])
    (folder / "recordings.tsv").write_text(
        f"subject\tpath\tstart\tduration\ns\t{files[2]}\t20000\t600\n"
    )
    clip = usage(folder, "biomarkers")
    for job in ("quality", "mse", "hfo"):
        read, reference = clip.loc[job, "read"], ten_minutes.loc[job, "read"]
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
