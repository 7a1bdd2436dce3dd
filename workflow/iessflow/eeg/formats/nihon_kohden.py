"""Nihon Kohden's EEG-1100 and EEG-2100 layout.

MNE's reader fails across two blocks and on a blank date, and drops remarks that are not UTF-8.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from iessflow.eeg.formats.binary import Block, Multiplexed
from iessflow.eeg.formats.names import EXPORT_ADVICE
from iessflow.eeg.formats.text import field, pairs, read_sections
from iessflow.eeg.source import Run, Signal
from iessflow.errors import InputError

_DEVICE = re.compile(rb"(EEG-\d{4}|QI-403A|DAE-2100D)")
_LIST = 0x91  # a count of blocks, and then their addresses, 20 bytes apart
_EXTENSION = 0x3EE  # where the EEG-1200A layout's chain of pointers starts
_FRACTIONS = 22  # so many places after a block of the log comes the one with its fractions
_DEFAULT_LABELS = dict(
    enumerate("FP1 FP2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 FZ CZ PZ E PG1 PG2 A1 A2".split())
)
_DC_INPUTS = {*range(42, 74), 76, 77}


class _Waveform(NamedTuple):
    codes: bytes  # of the inputs
    sfreq: int
    block: Block


class NihonKohden(Multiplexed):
    """Opens the .EEG file, with the labels in any .21E file and the remarks in any .LOG."""

    def __init__(self, files: Sequence[Path]) -> None:
        super().__init__(files[0])
        beside = {file.suffix.upper(): file for file in files[1:]}
        with self.path.open("rb") as file:
            self._check_layout(file)
            waveforms = [waveform for waveform in _waveforms(file) if waveform.block.samples]
        if not waveforms or not waveforms[0].codes:
            raise self.refuse("holds no block of EEG")
        codes, sfreq, _ = waveforms[0]
        if any((waveform.codes, waveform.sfreq) != (codes, sfreq) for waveform in waveforms):
            raise InputError(
                f"{self.path}: its channels or sampling rate change during the recording. "
                "Export each part as EDF from the EEG system."
            )
        self.data_file = self.path
        self.dtype = np.dtype("<u2")
        self.columns = len(codes) + 1  # the last holds markers
        self._describe(codes, sfreq, beside.get(".21E"))
        self._lay_out([waveform.block for waveform in waveforms], sfreq)
        if ".LOG" in beside:
            with beside[".LOG"].open("rb") as file:
                for onset, text in _remarks(file):
                    self.annotate(onset, 0.0, text)

    def _check_layout(self, file: BinaryIO) -> None:
        devices = _bytes(file, 0, 16), _bytes(file, 0x81, 16)
        if not _DEVICE.match(devices[0]):
            raise InputError(
                f"{self.path}: is not a Nihon Kohden file; it may be BrainVision data without its "
                f".vhdr, or another maker's format. {EXPORT_ADVICE}"
            )
        if not any(name.startswith(b"EEG-12") for name in devices):
            return
        has_extension = _integer(file, _EXTENSION, 4) != 0
        if has_extension or all(len(waveform.codes) <= 1 for waveform in _waveforms(file)):
            raise InputError(
                f"{self.path}: has Nihon Kohden's EEG-1200A layout, which iessflow cannot read. "
                f"{EXPORT_ADVICE}"
            )

    def _describe(self, codes: bytes, sfreq: int, electrodes: Path | None) -> None:
        labels = dict(_DEFAULT_LABELS)
        if electrodes:
            sections = read_sections(electrodes)
            lines = sections.get("electrode", []) + sections.get("reference", [])
            labels |= {int(code): name for code, name in pairs(lines) if code.isdecimal()}
        else:
            self.notes.append("the .21E file is missing, so the maker's default labels are assumed")
        self.signals, self.scales = [], []
        for code in codes:
            if code in _DC_INPUTS:
                unit, low, high = "mV", -12002.9, 12002.56
            else:
                unit, low, high = "uV", -3200.0, 3199.902
            self.signals.append(Signal(labels.get(code, f"input {code}"), float(sfreq), unit))
            self.scales.append(((high - low) / 65535, low))

    def _lay_out(self, blocks: list[Block], sfreq: int) -> None:
        """Blocks follow each other without a gap, as the times in the log do."""
        size = self.path.stat().st_size
        sample_bytes = 2 * self.columns
        self.blocks = []
        for address, samples in blocks:
            in_file = min(samples, (size - address) // sample_bytes)
            if in_file > 0:
                self.blocks.append(Block(address, in_file))
        claimed = sum(block.samples for block in blocks)
        present = sum(block.samples for block in self.blocks)
        self.usable_count(claimed, present, "samples")  # notes or refuses a file that is cut short
        self.runs = []
        stored = 0
        for block in self.blocks:
            self.runs.append(Run(stored / sfreq, stored / sfreq, block.samples / sfreq))
            stored += block.samples


def _bytes(file: BinaryIO, address: int, size: int) -> bytes:
    file.seek(address)
    return file.read(size)


def _integer(file: BinaryIO, address: int, size: int) -> int:
    return int.from_bytes(_bytes(file, address, size), "little")


def _addresses(file: BinaryIO, at: int) -> list[int]:
    return [_integer(file, at + 1 + 20 * index, 4) for index in range(_integer(file, at, 1))]


def _waveforms(file: BinaryIO) -> Iterator[_Waveform]:
    for control in _addresses(file, _LIST):
        for at in _addresses(file, control + 0x11):
            sfreq = _integer(file, at + 0x1A, 2) & 0x3FFF
            tenths = _integer(file, at + 0x1C, 4)  # of a second
            inputs = _bytes(file, at + 0x27, 10 * _integer(file, at + 0x26, 1))
            block = Block(at + 0x27 + len(inputs), tenths * sfreq // 10)
            yield _Waveform(inputs[::10], sfreq, block)


def _remarks(file: BinaryIO) -> Iterator[tuple[float, str]]:
    count = _integer(file, _LIST, 1)
    for index in range(count):
        entries = _entries(file, index)
        extras = _entries(file, index + _FRACTIONS) if count < _FRACTIONS else []
        if len(extras) != len(entries):
            extras = [b""] * len(entries)
        for entry, extra in zip(entries, extras, strict=True):
            if time := re.fullmatch(rb"(\d\d)(\d\d)(\d\d)", entry[20:26]):
                fraction = int(extra[24:30]) / 1e6 if extra[24:30].isdigit() else 0.0
                onset = int(time[1]) * 3600 + int(time[2]) * 60 + int(time[3]) + fraction
                yield onset, field(entry[:20] + extra[:20])


def _entries(file: BinaryIO, index: int) -> list[bytes]:
    at = _integer(file, _LIST + 1 + 20 * index, 4)
    count = _integer(file, at + 0x12, 1) if at else 0
    return [_bytes(file, at + 0x14 + 45 * entry, 45) for entry in range(count)]
