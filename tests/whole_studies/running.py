"""Two ways to give `iessflow run` a study: as a user does, and faster, for many seeds."""

import contextlib
import gc
import importlib
import os
import pkgutil
import re
import runpy
import subprocess
import sys
import tempfile
import traceback
from functools import partial
from pathlib import Path

from PIL import Image

import iessflow

# What the jobs import on demand.
_LIBRARIES = """
    snakemake.cli snakemake.workflow snakemake.executors.local scipy.signal scipy.stats
    scipy.interpolate sklearn.linear_model sklearn.tree sklearn.pipeline statsmodels.api
    matplotlib.backends.backend_pdf fontTools.subset pyarrow.dataset torch._dynamo
""".split()


def as_a_user(arguments):
    """The command's exit status, and all that it printed."""
    done = subprocess.run(
        [Path(sys.executable).with_name("iessflow"), *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    return done.returncode, done.stdout


def forked(arguments, paint=True):
    """The same, with the command and its jobs forked from this process: see `preload`.

    Without `paint`, figures are built and laid out, but saved blank.
    """
    with tempfile.TemporaryFile("w+") as printed:

        def command():
            from snakemake.script import PythonScript

            from iessflow.cli import main
            from iessflow.figures import canvas

            for stream in (1, 2):
                os.dup2(printed.fileno(), stream)
            PythonScript.execute_script = _fork_script
            canvas.save = partial(_check_and_save, canvas.save if paint else _save_blank)
            sys.exit(main(arguments))

        status = _in_a_child(command)
        printed.seek(0)
        return status, printed.read()


def preload():
    """Half of a tiny study's time goes to importing the same libraries in each of its jobs."""
    names = [module.name for module in pkgutil.walk_packages(iessflow.__path__, "iessflow.")]
    # Planning notes the time at which it is imported as the start of the run.
    names = [name for name in names if name.split(".")[1] not in ("plan", "commands", "cli")]
    for name in _LIBRARIES + names:
        with contextlib.suppress(ImportError):  # PyTorch is optional
            importlib.import_module(name)
    iessflow.multiscale_entropy([0.0, 1.0, 3.0] * 50, 1)  # Numba starts with its first kernel
    gc.freeze()


def check_labels(figure):
    texts = [text.get_text() for panel in figure.axes for text in (panel.title, *panel.texts)]
    legends = [*figure.legends, *filter(None, (panel.get_legend() for panel in figure.axes))]
    texts += [text.get_text() for legend in legends for text in legend.get_texts()]
    leaks = [text for text in texts if re.search(r"\b(nan|None)\b", text)]
    assert not leaks, f"a figure prints a missing value as Python does: {leaks[0]}"


def _check_and_save(save, figure, png, pdf):
    check_labels(figure)
    save(figure, png, pdf)


def _save_blank(figure, png, pdf):
    figure.get_layout_engine().execute(figure)
    Image.new("RGB", (1, 1)).save(png)
    pdf.touch()


def _fork_script(script, path, edit=False):
    if status := _in_a_child(lambda: runpy.run_path(str(path), run_name="__main__")):
        raise subprocess.CalledProcessError(status, str(path))


def _in_a_child(function):
    """The exit status of a forked process that calls the function."""
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    status = 1
    try:
        function()
        status = 0
    except SystemExit as stop:
        if isinstance(stop.code, str):
            print(stop.code, file=sys.stderr)
        status = int(bool(stop.code))
    except BaseException:
        traceback.print_exc()
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
