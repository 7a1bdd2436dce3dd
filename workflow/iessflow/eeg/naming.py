"""Checking the settings that name electrodes."""

from iessflow.eeg.channels import parse_label, reference_name
from iessflow.settings import Settings


def channel_problems(settings: Settings) -> list[str]:
    """What is wrong with the settings that name electrodes."""
    problems = [
        f"Setting 'eeg.channel_names': '{new}' (for '{old}') is neither a 10-20 name nor 'ignore'"
        " nor 'ECG'."
        for old, new in settings.eeg.channel_names.items()
        if new.casefold() not in ("ignore", "ecg") and parse_label(new) is None
    ]
    reference = settings.eeg.reference
    if reference not in ("auto", "none") and reference_name(reference) is None:
        problems.append(
            f"Setting 'eeg.reference': '{reference}' is not a 10-20 name, 'auto' or 'none'"
            ", nor 'linked ears'."
        )
    return problems
