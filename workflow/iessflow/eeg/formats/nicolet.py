"""Nicolet's export as .data and .head. MNE's reader fails on a blank date or patient number."""

import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from iessflow.eeg.formats.binary import Multiplexed
from iessflow.eeg.formats.text import keyed, number, read_lines
from iessflow.eeg.source import Run, Signal


class Nicolet(Multiplexed):
    """Opens the .data file and the .head file, in that order."""

    def __init__(self, files: Sequence[Path]) -> None:
        super().__init__(files[0])
        header = keyed(read_lines(files[1]))
        sfreq = self.checked_rate(number(header.get("sample_freq", "")))
        gain = number(header.get("conversion_factor", ""))
        width = header.get("sample_bytes") or "2"
        if math.isnan(gain) or width not in ("2", "4") or "elec_names" not in header:
            raise self.refuse("its header lacks elec_names, conversion_factor or sample_bytes")
        labels = header["elec_names"].strip("[]").split(",")
        self.data_file = self.path
        self.dtype = np.dtype(f"<i{width}")
        self.columns = self.checked_count(len(labels))
        self.signals = [Signal(label.strip(), sfreq, "uV") for label in labels]
        self.scales = [(gain, 0.0)] * self.columns
        self.blocks = [self.rest_of_file(0)]
        claimed = number(header.get("num_samples", ""))
        samples = self.usable_count(claimed, self.blocks[0].samples, "samples")
        self.runs = [Run(0.0, 0.0, samples / sfreq)]
