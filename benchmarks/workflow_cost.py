"""Whole runs, beside the released commit. Name some of the parts to run those alone."""

from measuring import machine, report

# isort: split
import os
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from iessflow.cohort.tables import read_tsv
from iessflow.measures import BUILT_IN
from iessflow.simulate.roster import Traits
from iessflow.simulate.write import write_recording
from released import checkout
from studies import ROOT, Cost, python, snakemake, write_study

INFANTS = Path(os.environ.get("IESSFLOW_TEST_DATA", ROOT.parent / "shared/data"), "infants")
_ON_EEG = [
    "snakemake",
    "simulate",
    "train",
    "measure",
    "quality",
    "segments",
    "mse_scored",
    "night",
    *BUILT_IN,
]
_SHORT_EPOCHS = "analyses: [mse, bmse]\nmse: {epoch_seconds: 60}\nbmse: {epoch_seconds: 60}"


def both(run: Callable[[str, Path], Cost]) -> tuple[Cost, Cost]:
    """The released commit and this one at once, a core each."""
    with ThreadPoolExecutor() as pool:
        released, ours = pool.map(run, ("released", "ours"), (checkout(), ROOT))
    return released, ours


def compare(what: str, released: float, ours: float, target: float) -> None:
    ratio = released / ours
    text = f"{released:.1f} s, now {ours:.1f} s: {ratio:.1f} times less"
    report(f"{what}; target {target:g}", text, ratio >= target)


def _simulated(scratch: Path, count: int, seconds: int) -> list[Path]:
    files = [scratch / f"{seconds}_{seed}.edf" for seed in range(6)]
    for seed, file in enumerate(files):
        write_recording(file, Traits(seed, seconds=seconds, awake=seed % 2 == 1, severity=seed / 6))
    return [files[number % len(files)] for number in range(count)]


def warm_up(scratch: Path) -> None:
    """Kernels are compiled once per installation."""
    files, settings = _simulated(scratch, 1, 60), _SHORT_EPOCHS

    def run(name: str, root: Path) -> Cost:
        folder = write_study(scratch / f"warm_{name}", files, settings)
        return snakemake(folder, "biomarkers", "-c1", root=root)

    both(run)


def infants(scratch: Path) -> None:
    files = sorted(INFANTS.absolute().rglob("*.edf"))
    print(f"MSE and BMSE of {len(files)} REAL clips in 60 s epochs, to biomarkers.tsv")

    def run(name: str, root: Path) -> Cost:
        folder = write_study(scratch / f"infants_{name}", files, _SHORT_EPOCHS)
        return snakemake(folder, "biomarkers", "-c1", root=root)

    warm_up(scratch)
    released, ours = both(run)
    compare("CPU", released.cpu, ours.cpu, 4)
    before, after = (
        read_tsv(scratch / f"infants_{name}/results/biomarkers.tsv").set_index(
            ["recording", "biomarker", "channel"]
        )["value"]
        for name in ("released", "ours")
    )
    same = before.eq(after).groupby("recording").all()
    report("recordings with identical values; the rest are corrected", f"{same.sum()}")


def cohort(scratch: Path) -> None:
    print("The cohort steps of the same REAL clips, to the report")
    files = sorted(INFANTS.absolute().rglob("*.edf"))

    def run(name: str, root: Path) -> Cost:
        folder = write_study(scratch / f"cohort_{name}", files, _SHORT_EPOCHS)
        return snakemake(folder, "-c1", root=root)

    released, ours = map(_cohort_steps, both(run))
    compare("CPU", released, ours, 3)


def _cohort_steps(cost: Cost) -> float:
    return float(cost.processes["cpu"].drop(_ON_EEG, errors="ignore").sum())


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


def demo(scratch: Path) -> None:
    print("The demo, each release's own")
    warm_up(scratch)
    released, ours = both(lambda name, root: snakemake(scratch / name, "-c1", root=root))
    compare("CPU", released.cpu, ours.cpu, 2)
    compare("its cohort steps", _cohort_steps(released), _cohort_steps(ours), 3)
    print(released.processes.groupby("job")["cpu"].sum().round().to_string())
    (table,) = scratch.glob("ours/results/demo/logs/runs/*.tsv")
    print(read_tsv(table, ["cpu_seconds"]).groupby("rule")["cpu_seconds"].sum().round().to_string())


def tests(scratch: Path) -> None:
    print("The tests, each release's own")
    os.environ["IESSFLOW_TEST_DATA"] = str(INFANTS.parent.absolute())
    released, ours = both(
        lambda name, root: python(root, root, "-m", "pytest", f"--basetemp={scratch}/test_{name}")
    )
    compare("CPU", released.cpu, ours.cpu, 2)


if __name__ == "__main__":
    print(machine())
    every = (infants, cohort, hfo, scheduler, zhang, iesseeg, demo, tests)
    parts = {part.__name__: part for part in every}
    with tempfile.TemporaryDirectory() as scratch:
        for name in sys.argv[1:] or parts:
            parts[name](Path(scratch))
