"""The whole workflow, from files to biomarkers.tsv, beside a neurokit2 loop."""

from measuring import machine, report, timed

# isort: split
import tempfile
from pathlib import Path

import iessflow
from iessflow.eeg import filters
from iessflow.simulate.roster import Traits
from iessflow.simulate.write import write_recording
from kernels import neurokit_mse
from studies import snakemake, write_study

FILES, SAMPLED_CHANNELS, ZHANG_CLIPS = 6, 4, 2 * 95


def zhang_cohort(scratch: Path, files: list[Path]) -> None:
    print(f"Zhang's size, {ZHANG_CLIPS} ten-minute clips on two cores: five times a timed fifth")
    clips = [files[number % FILES] for number in range(ZHANG_CLIPS // 5)]
    cost = snakemake(write_study(scratch / "zhang", clips, "analyses: [mse]"), "biomarkers", "-c2")
    report("wall; CPU", f"{5 * cost.wall / 60:.1f} min; {5 * cost.cpu / 60:.1f} min")


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        files = [Path(scratch, f"{seed}.edf") for seed in range(FILES)]
        for seed, file in enumerate(files):
            write_recording(
                file, Traits(seed, seconds=600, awake=seed % 2 == 1, severity=seed / FILES)
            )
        iessflow.multiscale_entropy([0, 1, 2, 3], 1)  # compiled once per installation

        print(f"MSE of {FILES} ten-minute recordings, 16 channels each, on one core")
        ours = snakemake(
            write_study(Path(scratch, "few"), files, "analyses: [mse]"), "biomarkers", "-c1"
        ).cpu
        sample = []
        for number in range(SAMPLED_CHANNELS):
            data = iessflow.read_recording(
                files[number * (FILES - 1) // (SAMPLED_CHANNELS - 1)]
            ).data[:16]
            spectrum = filters.Spectrum(data[4 * number] - data.mean(axis=0), 4000)
            sample.append(
                spectrum.filtered(filters.butterworth_band(spectrum.size, 256, (0.5, 50), 6))
            )
        loop = (
            timed(lambda: [neurokit_mse(x) for x in sample], 1)[0] * 16 * FILES / SAMPLED_CHANNELS
        )
        kernel = (
            timed(lambda: [iessflow.multiscale_entropy(x, 256) for x in sample])[0]
            * 16
            * FILES
            / SAMPLED_CHANNELS
        )
        report(
            "iessflow, CPU of Snakemake and all jobs; its kernel alone",
            f"{ours:.1f} s; {kernel:.1f} s",
        )
        report(
            f"neurokit2, from a sample of {SAMPLED_CHANNELS} channels; target 40 times",
            f"{loop:.0f} s, {loop / ours:.0f} times",
            loop / ours >= 40,
        )

        zhang_cohort(Path(scratch), files)
