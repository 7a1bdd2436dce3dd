"""The three kernels beside their peers and their floors, on one core."""

from measuring import machine, report, timed

# isort: split
import re
import warnings
from typing import Any

import antropy
import neurokit2
import numba
import numpy as np
from scipy import fft, signal

import iessflow
from iessflow.arrays import Floats
from iessflow.kernels import matches
from iessflow.simulate.eeg import simulate
from iessflow.simulate.roster import Traits

with warnings.catch_warnings(action="ignore"):
    import tensorpac


def neurokit_mse(x: Floats) -> Floats:
    tolerance = 0.15 * x.std()
    return np.array(
        [
            neurokit2.entropy_sample(c, dimension=2, tolerance=tolerance)[0]
            for c in coarse_grained(x)
        ]
    )


def coarse_grained(x: Floats) -> list[Floats]:
    return [x[: len(x) // scale * scale].reshape(-1, scale).mean(axis=1) for scale in range(1, 257)]


def vector_instructions() -> set[str]:
    """Compiled afresh, since cached code cannot be inspected."""
    kernel = numba.njit(matches.entropies.py_func)
    kernel(np.zeros(9), np.array([0, 9]), np.array([1]), 2, np.ones(1), False, False)
    assembly = kernel.inspect_asm(kernel.signatures[0])
    found = re.findall(
        r"\b(vpopcntq|vpshufb|vpternlogq|vpandq?|vpxorq?)\s[^\n]*%([yz]mm)", assembly
    )
    return {f"{name} ({register})" for name, register in found} | set(
        re.findall(r"\bcnt(?=\s+v)", assembly)
    )


def entropy() -> None:
    print("MSE, 153,600 samples and 256 scales")
    eeg = simulate(Traits(seed=1, seconds=600, severity=0.5))[0]
    for name, x in (
        ("EEG", eeg[9] - eeg.mean(axis=0)),
        ("white noise", np.random.default_rng(0).normal(size=153_600)),
    ):
        ours, values = timed(lambda x=x: iessflow.multiscale_entropy(x, 256))  # type: ignore[misc]
        peer, theirs = timed(lambda x=x: neurokit_mse(x), 1)  # type: ignore[misc]
        report(f"{name}: iessflow", f"{ours:.3f} s")
        report(
            f"{name}: neurokit2; target 250 times",
            f"{peer:.1f} s, {peer / ours:.0f} times",
            peer / ours >= 250,
        )
        report(
            f"{name}: largest difference",
            f"{np.abs(values - theirs).max():.1e}",
            np.abs(values - theirs).max() < 1e-12,
        )
    series = coarse_grained(x)
    peer, _ = timed(lambda: [antropy.sample_entropy(c, 2, 0.15 * x.std()) for c in series], 1)
    report("white noise: antropy", f"{peer:.1f} s, {peer / ours:.0f} times")
    report("vector instructions in the counter", ", ".join(sorted(vector_instructions())) or "none")


def short_series() -> None:
    print("Short series")
    eeg = simulate(Traits(seed=1, seconds=60, severity=0.5))[0]
    x = eeg[9] - eeg.mean(axis=0)
    epoch, _ = timed(lambda: iessflow.multiscale_entropy(x, 256), 200)
    report("MSE of a 60 s epoch", f"{1000 * epoch:.2f} ms")
    chapter: dict[str, Any] = {"r": 0.2, "entropy": "approximate", "coarse_graining": "decimate"}
    piece, _ = timed(lambda: iessflow.multiscale_entropy(x[:2000], 20, **chapter), 200)
    report("a BMSE slice", f"{1000 * piece:.2f} ms")


def coupling() -> None:
    print("MI and MVL, 19 channels of 158 epochs at 200 Hz, filters included")
    x = simulate(Traits(seed=2, sfreq=200, seconds=158 * 6, severity=0.5, coupling=0.6))[0]
    x -= x.mean(axis=0)

    def peer_values() -> list[Floats]:
        pac = tensorpac.Pac(f_pha=[3, 4], f_amp=[35, 70], verbose=False)
        epochs = x.reshape(-1, 1200)
        phase, amplitude = (
            pac.filter(200, epochs, ftype=kind, n_jobs=1) for kind in ("phase", "amplitude")
        )
        values = []
        for method in (2, 1):
            pac.idpac = (method, 0, 0)
            values.append(pac.fit(phase, amplitude, n_jobs=1, verbose="error").ravel())
        return values

    ours, found = timed(lambda: iessflow.phase_amplitude_coupling(x, 200, (3, 4), (35, 70), 6))
    padded = np.zeros((19, fft.next_fast_len(x.shape[1] + 662, real=True)))
    floor, _ = timed(
        lambda: [[fft.ifft(s, len(row)) for s in [fft.rfft(row)] * 2] for row in padded]
    )
    peer, (mi, _) = timed(peer_values, 3)
    report("iessflow; floor (the FFTs)", f"{ours:.3f} s; {floor:.3f} s")
    report("tensorpac; target 4 times", f"{peer:.2f} s, {peer / ours:.1f} times", peer / ours >= 4)
    report(
        "median MI, ours and theirs (the filters differ)",
        f"{np.median(found.mi):.4f}, {np.median(mi):.4f}",
    )


def hfos() -> None:
    print("HFO detection, ten minutes at 2000 Hz")
    eeg = simulate(Traits(seed=3, sfreq=2000, seconds=600, severity=0.5, ripples=40))[0]
    x = eeg[9] - eeg[15]
    order, edges = signal.cheb2ord([80, 500], [79.5, 500.5], 0.5, 93, fs=2000)
    sections = signal.cheby2(order, 93, edges, "bandpass", output="sos", fs=2000)
    assert np.isfinite(sections).all()
    first, _ = timed(lambda: iessflow.detect_hfos(x, 2000, (80, 500)), 1)
    ours, events = timed(lambda: iessflow.detect_hfos(x, 2000, (80, 500)))
    floor, _ = timed(lambda: fft.irfft(fft.rfft(x)))
    peer, _ = timed(lambda: signal.sosfiltfilt(sections, x), 3)
    report(
        f"iessflow ({len(events)} events); floor (FFT and inverse)", f"{ours:.3f} s; {floor:.3f} s"
    )
    report("a first call, which also designs the filter", f"{first:.3f} s")
    report(
        f"SciPy's {len(sections)} sections alone; target 15 times",
        f"{peer:.2f} s, {peer / ours:.1f} times",
        peer / ours >= 15,
    )


if __name__ == "__main__":
    print(machine())
    entropy()
    short_series()
    coupling()
    hfos()
