"""The SIMULATED EEG behind stored/. It uses no code of iessflow, so that it never changes."""

import edfio
import numpy as np

NAMES = "Fp1 Fp2 F3 F4 F7 F8 C3 C4 P3 P4 T3 T4 T5 T6 O1 O2 Fz Cz Pz".split()


def write_all(folder):
    for number in range(6):
        sfreq = 200 if number else 1000
        time, noise = np.arange(24 * sfreq) / sfreq, np.random.RandomState(number)
        hertz = np.fft.rfftfreq(len(time), 1 / sfreq)
        spectra = np.fft.rfft(noise.normal(size=(19, len(time)))) / (1 + hertz) ** (1 + number / 20)
        data = np.fft.irfft(spectra)
        data *= 30 / data.std()
        for onset in (3, 9, 17) if sfreq == 1000 else ():
            data[4] += 40 * np.exp(-(((time - onset) / 0.03) ** 2)) * np.sin(2 * np.pi * 140 * time)
        options = {"physical_dimension": "uV", "physical_range": (-3276.8, 3276.7)}
        signals = [
            edfio.EdfSignal(x, sfreq, label=name, **options)
            for name, x in zip(NAMES, data, strict=True)
        ]
        edfio.Edf(signals).write(folder / f"s{number}.edf")
