"""Checking the settings that name electrodes and stages."""

from iessflow.eeg.channels import parse_label, reference_name
from iessflow.eeg.stage_names import stage_of
from iessflow.settings import Settings


def channel_problems(settings: Settings) -> list[str]:
    """What is wrong with the settings that name electrodes and stages."""
    problems = [
        f"Setting 'eeg.channel_names': '{new}' (for '{old}') is neither a 10-20 name nor 'ignore'"
        " nor 'ECG'."
        for old, new in settings.eeg.channel_names.items()
        if new.casefold() not in ("ignore", "ecg") and parse_label(new) is None
    ]
    problems += [
        f"Setting 'eeg.stage_names': '{meant}' (for '{label}') is none of awake, sleep, N1, N2, N3,"
        " REM, other and ignore."
        for label, meant in settings.eeg.stage_names.items()
        if stage_of(label, {label: meant}) is None
    ]
    reference = settings.eeg.reference
    if reference not in ("auto", "none") and reference_name(reference) is None:
        problems.append(
            f"Setting 'eeg.reference': '{reference}' is not a 10-20 name, 'auto' or 'none'"
            ", nor 'linked ears'."
        )
    return problems
