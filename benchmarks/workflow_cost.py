"""Whole runs, beside the released commit. Name some of the parts to run those alone."""

from measuring import machine, report

# isort: split
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd

from iessflow.cohort.tables import read_tsv
from iessflow.simulate.roster import Traits, demo_roster
from iessflow.simulate.write import write_cohort, write_recording
from released import checkout
from studies import ROOT, Cost, lengthen, snakemake, write_study

INFANTS = Path(os.environ.get("IESSFLOW_TEST_DATA", ROOT.parent / "shared/data"), "infants")
_SHORT_EPOCHS = "analyses: [mse, bmse]\nmse: {epoch_seconds: 60}\nbmse: {epoch_seconds: 60}"


def both(run: Callable[[str, Path], Cost]) -> tuple[Cost, Cost]:
    """The released commit and this one at once, a core each."""
    with ThreadPoolExecutor() as pool:
        released, ours = pool.map(run, ("released", "ours"), (checkout(), ROOT))
    return released, ours


def compare(what: str, released: float, ours: float, target: float) -> None:
    ratio = released / ours
    text = f"{released:.1f} s, now {ours:.1f} s: {ratio:.2f} times less"
    report(f"{what}; target {target:.3g}", text, ratio >= target)


def _simulated(scratch: Path, count: int, seconds: int) -> list[Path]:
    files = [scratch / f"{seconds}_{seed}.edf" for seed in range(6)]
    for seed, file in enumerate(files):
        write_recording(file, Traits(seed, seconds=seconds, awake=seed % 2 == 1, severity=seed / 6))
    return [files[number % len(files)] for number in range(count)]


def warm_up(scratch: Path) -> None:
    """Kernels are compiled once per installation."""
    write_recording(file := scratch / "warm.edf", Traits(1, 1000, 60, severity=0.6, ripples=40))
    settings = "\n".join(f"{name}: {{epoch_seconds: 20}}" for name in ("mse", "bmse", "hfo"))

    def run(name: str, root: Path) -> Cost:
        folder = write_study(scratch / f"warm_{name}", [file], settings)
        return snakemake(folder, "biomarkers", "-c1", root=root)

    both(run)


def compare_tables(released: Path, ours: Path, pattern: str = "biomarkers.tsv") -> None:
    """Of two results folders. Numbers may differ by 1e-4, as the HFOs' couplings do."""
    names = [file.relative_to(released) for file in released.glob(pattern)]
    names = [name for name in names if name.parts[0] != "logs"]
    differing = [str(name) for name in names if not _is_same(released / name, ours / name)]
    report(f"of {len(names)} tables, those that differ", ", ".join(differing) or "none")


def _is_same(first: Path, second: Path) -> bool:
    if not second.exists():
        return False
    one, other = (pd.read_csv(file, sep="\t", low_memory=False) for file in (first, second))
    try:
        pd.testing.assert_frame_equal(one, other, rtol=1e-4, atol=1e-12)
    except AssertionError:
        return False
    return True


def clips(scratch: Path) -> None:
    print("Every measure of four 25-minute clips of a 200 Hz night, to biomarkers.tsv")
    write_recording(piece := scratch / "piece.edf", Traits(1, 200, 1500, severity=0.6))
    night = lengthen(piece, scratch / "night.edf", 20)
    rows = "".join(f"s\t{night}\t{7200 * hour}\t1500\n" for hour in range(4))

    def run(name: str, root: Path) -> Cost:
        folder = write_study(scratch / f"clips_{name}", [])
        (folder / "recordings.tsv").write_text(f"subject\tpath\tstart\tduration\n{rows}")
        return snakemake(folder, "biomarkers", "-c1", root=root)

    released, ours = both(run)
    compare("CPU", released.cpu, ours.cpu, 1.25)
    compare_tables(scratch / "clips_released/results", scratch / "clips_ours/results")


def infants(scratch: Path) -> None:
    files = sorted(INFANTS.absolute().rglob("*.edf"))
    print(f"MSE and BMSE of {len(files)} REAL clips in 60 s epochs, to biomarkers.tsv")

    def run(name: str, root: Path) -> Cost:
        folder = write_study(scratch / f"infants_{name}", files, _SHORT_EPOCHS)
        return snakemake(folder, "biomarkers", "-c1", root=root)

    released, ours = both(run)
    compare("CPU", released.cpu, ours.cpu, 1 / 1.4)
    compare_tables(scratch / "infants_released/results", scratch / "infants_ours/results")


def outcome(scratch: Path) -> None:
    print("The demo's cohort to its report, and again after one response is corrected")
    write_cohort(scratch / "demo_released", demo_roster(0))
    shutil.copytree(scratch / "demo_released", scratch / "demo_ours")

    def run(name: str, root: Path) -> Cost:
        return snakemake(scratch / f"demo_{name}", "-c1", root=root)

    def correct(name: str, root: Path) -> Cost:
        sheet = scratch / f"demo_{name}/participants.tsv"
        sheet.write_text(sheet.read_text().replace("\tresponder", "\tnonresponder", 1))
        return run(name, root)

    released, ours = both(run)
    report("the first run's CPU", f"{released.cpu:.0f} s, now {ours.cpu:.0f} s")
    released, ours = both(correct)
    compare("the second run's", released.cpu, ours.cpu, 2)
    usage = max(scratch.glob("demo_ours/results/logs/runs/*.tsv"))
    print(read_tsv(usage, ["cpu_seconds"]).groupby("rule")["cpu_seconds"].sum().to_string())
    compare_tables(scratch / "demo_released/results", scratch / "demo_ours/results", "**/*.tsv")


def hfo(scratch: Path) -> None:
    print("The `hfo` job, on ten minutes of 20 channels at 2000 Hz")
    write_recording(file := scratch / "fast.edf", Traits(3, 2000, 600, severity=0.5, ripples=40))

    def run(name: str, root: Path) -> Cost:
        folder = write_study(scratch / f"hfo_{name}", [file], "analyses: [hfo]")
        snakemake(folder, "biomarkers", "-c1", "--until", "quality", root=root)
        return snakemake(folder, "biomarkers", "-c1", "--until", "hfo", root=root)

    released, ours = (c.processes["cpu"].drop("snakemake").sum() for c in both(run))
    compare("CPU", released, ours, 2)


def scheduler(scratch: Path) -> None:
    print("Snakemake's own CPU, with a job for each channel's PAC")

    def run(jobs: int) -> tuple[float, float]:
        files = _simulated(scratch, jobs // 20, 120)
        folder = scratch / f"jobs_{jobs}"
        write_study(folder, files, "analyses: [pac]\njobs: {channels: 1}")
        cost = snakemake(folder, "biomarkers", "-c2")
        return cost.processes.loc["snakemake", "cpu"], cost.cpu

    for jobs in (200, 1000):
        own, total = run(jobs)
        text = f"{own:.1f} of {total:.0f} s: {own / total:.1%}"
        report(f"{jobs} jobs", text, own < 0.05 * total if jobs == 1000 else None)


def zhang(scratch: Path) -> None:
    print("MSE of Zhang's cohort, 190 ten-minute clips, on two cores")
    folder = write_study(scratch / "zhang", _simulated(scratch, 190, 600), "analyses: [mse]")
    cost = snakemake(folder, "biomarkers", "-c2")
    report("wall; CPU", f"{cost.wall / 60:.1f} min; {cost.cpu / 60:.1f} min")


def iesseeg(scratch: Path) -> None:
    print("Every measure of IESSEEG's 600 clips of 25 minutes: 50 times a timed 12, on two cores")
    write_recording(file := scratch / "clip.edf", Traits(1, 200, 1500, severity=0.6))
    cost = snakemake(write_study(scratch / "iesseeg", [file] * 12), "biomarkers", "-c2")
    report("wall", f"{50 * cost.wall / 60:.0f} min")


if __name__ == "__main__":
    print(machine())
    every = (clips, infants, hfo, outcome, scheduler, zhang, iesseeg)
    parts = {part.__name__: part for part in every}
    with tempfile.TemporaryDirectory() as scratch:
        warm_up(Path(scratch))
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
