"""The released commit, for measuring beside it."""

import subprocess
import tempfile
from pathlib import Path

COMMIT = "aa66263"


def checkout() -> Path:
    """Its tree, which is kept between runs with its compiled kernels."""
    folder = Path(tempfile.gettempdir(), f"iessflow-{COMMIT}")
    if not folder.exists():
        repository = str(Path(__file__).parent.parent)
        subprocess.run(["git", "clone", "--quiet", "--no-checkout", repository, folder], check=True)
    subprocess.run(["git", "-C", folder, "checkout", "--quiet", COMMIT], check=True)
    return folder
