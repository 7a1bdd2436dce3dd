"""The SIMULATED EEG behind stored/. It uses no code of iessflow, so that it never changes."""

import edfio
import numpy as np

NAMES = "Fp1 Fp2 F3 F4 F7 F8 C3 C4 P3 P4 T3 T4 T5 T6 O1 O2 Fz Cz Pz".split()
FIELDS = [("T5", "T3", "P3"), ("F4", "Fp2", "C4"), ("O2", "T6", "P4")]  # each focus comes first


def write_all(folder, version):
    for number in range(6):
        _write(folder / f"s{number}.edf", *_EEG[version](number))


def _of_version_1(number):
    """None has a spike, and the first has ripples."""
    if number:
        return _background(number, 24, 200), 200
    return _with_ripples(_background(number, 24, 1000)), 1000


def _of_version_2(number):
    """Two have ripples, and the others spikes: 0.2.0 failed if the first had none."""
    if number in (1, 2):
        return _with_ripples(_background(number, 24, 1000)), 1000
    return _with_spikes(_background(number, 90, 200)), 200


_EEG = {"0.1.0": _of_version_1, "0.2.0": _of_version_2}


def _background(number, seconds, sfreq):
    noise = np.random.RandomState(number).normal(size=(19, seconds * sfreq))
    hertz = np.fft.rfftfreq(seconds * sfreq, 1 / sfreq)
    data = np.fft.irfft(np.fft.rfft(noise) / (1 + hertz) ** (1 + number / 20))
    return data * (30 / data.std())


def _with_ripples(data):
    time = np.arange(data.shape[1]) / 1000
    for onset in (3, 9, 17):
        data[4] += 40 * np.exp(-(((time - onset) / 0.03) ** 2)) * np.sin(2 * np.pi * 140 * time)
    return data


def _with_spikes(data):
    time = np.arange(data.shape[1]) / 200
    for count, peak in enumerate(np.arange(1.5, time[-1] - 1, 1.25)):
        peak += 0.3 * np.sin(count**2)  # a steady beat would be taken for the heart's
        spike = -220 * np.exp(-(((time - peak) / 0.018) ** 2))
        for name, share in zip(FIELDS[count % 3], (1, 0.5, 0.4), strict=True):
            data[NAMES.index(name)] += share * spike
    return data


def _write(path, data, sfreq):
    options = {"physical_dimension": "uV", "physical_range": (-3276.8, 3276.7)}
    signals = [
        edfio.EdfSignal(x, sfreq, label=name, **options)
        for name, x in zip(NAMES, data, strict=True)
    ]
    edfio.Edf(signals).write(path)
