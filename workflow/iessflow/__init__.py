"""EEG biomarkers of infantile epileptic spasms syndrome. For research, not diagnosis."""

from importlib import import_module
from typing import Any

__version__ = "0.3.0"

# Imported on first use, so that a call loads only the libraries it needs.
_EXPORTS = {
    "compute_biomarkers": "iessflow.measures.one_call",
    "read_recording": "iessflow.eeg.recording",
    "multiscale_entropy": "iessflow.kernels.entropy",
    "phase_amplitude_coupling": "iessflow.kernels.coupling",
    "detect_hfos": "iessflow.kernels.hfo",
    "measure": "iessflow.measures.own",
}
__all__ = list(_EXPORTS)


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module 'iessflow' has no attribute {name!r}")
    return getattr(import_module(_EXPORTS[name]), name)


def __dir__() -> list[str]:
    return [*_EXPORTS, "__version__"]
