"""How time and memory grow with a recording's length, and a dry run with the cohort's size.

It needs Linux, 4 GB of disk and about half an hour.
"""

from measuring import machine, report

# isort: split
import os
import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pandas as pd
from playwright.sync_api import sync_playwright

from iessflow.simulate.roster import Traits
from iessflow.simulate.write import write_recording
from studies import lengthen, snakemake, write_study

_SETTINGS = "pac: {epochs: all}\nbased: {epochs: 1, folds: 2, repeats: 1}\nclips: {count: 4}"
# Reading a pixel back makes the browser finish drawing.
_TURN = """() => {
  const start = performance.now();
  act(ACTIONS.arrowright);
  element("eeg").getContext("2d").getImageData(0, 0, 1, 1);
  return performance.now() - start;
}"""


def usage(folder: Path, file: Path, short: Path) -> pd.DataFrame:
    """What the largest job of each rule used. Two short recordings let the network train.

    Naming a rule gives each its own jobs.
    """
    write_study(folder, [], _SETTINGS)
    rows = f"long\t{file}\t5\t\n" + "".join(f"s{n}\t{short}\t{n}\t30\n" for n in (2, 3))
    (folder / "recordings.tsv").write_text(f"subject\tpath\tbased_score\tduration\n{rows}")
    snakemake(folder, "all", "clips", "-c1", "--set-resources", "quality:mem_mb=2000")
    (table,) = folder.glob("results/logs/runs/*.tsv")
    return pd.read_csv(table, sep="\t").groupby("rule").max(numeric_only=True)


def viewer(file: Path) -> None:
    print("The viewer's page of the 12 h file, in Chromium")
    megabytes = file.stat().st_size / 1e6
    report("size; target under 30 MB", f"{megabytes:.1f} MB", megabytes < 30)
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(file.as_uri())
        opening = page.evaluate("performance.timing.loadEventEnd - performance.timeOrigin") / 1000
        turns = [page.evaluate(_TURN) for _ in range(100)]
    report("opening; target 2 s", f"{opening:.2f} s", opening <= 2)
    usual, slow = pd.Series(turns).quantile([0.5, 0.95])
    report(
        "a page, median and 95th percentile; target 50 ms",
        f"{usual:.0f}, {slow:.0f} ms",
        slow <= 50,
    )


def long_recordings(scratch: Path) -> None:
    traits = Traits(1, 2000, seconds=432, severity=0.6, coupling=0.5, ripples=30)
    write_recording(piece := scratch / "piece.edf", traits)
    files = [lengthen(piece, scratch / f"{times}.edf", times) for times in (10, 100)]

    print("19 channels at 2000 Hz: CPU for 1.2 h and 12 h; peak and declared memory for 12 h")
    with ThreadPoolExecutor() as pool:
        short, long = pool.map(lambda file: usage(scratch / file.stem, file, piece), files)
    for rule, row in long.iterrows():
        before, after = short.loc[rule, "cpu_seconds"], row["cpu_seconds"]
        times = f"{before:5.1f} s, {after:5.1f} s ({after / before:4.1f} times)"
        met = after <= 11 * before and row["peak_mb"] <= min(row["requested_mb"], 2000)
        report(str(rule), f"{times}; {row['peak_mb']:4.0f} of {row['requested_mb']:.0f} MB", met)

    ratio = long.loc["night", "cpu_seconds"] / long.loc["quality", "cpu_seconds"]
    report("night against quality; target at most 2 times", f"{ratio:.2f} times", ratio <= 2)
    viewer(max((scratch / files[1].stem).glob("results/viewer/*.html"), key=os.path.getsize))

    print("A ten-minute clip from the middle of the 12 h file, beside one of the 1.2 h file")
    read = []
    for file in files:
        folder = write_study(scratch / f"clip{file.stem}", [], "analyses: [mse]")
        sheet = f"subject\tpath\tstart\tduration\ns\t{file}\t2000\t600\n"
        (folder / "recordings.tsv").write_text(sheet)
        read.append(snakemake(folder, "biomarkers", "-c1").processes.loc["measure", "read"])
    text = f"{read[1]:.0f} MB; {read[0]:.0f} MB"
    report("bytes read, libraries included", text, read[1] < 1.1 * read[0])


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
