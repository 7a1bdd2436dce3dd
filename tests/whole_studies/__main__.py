"""Check many generated studies. Seeds that passed in the same folder are not run again."""

import argparse
import multiprocessing
import os
import shutil
import sys
import traceback
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path


def seed_range(text):
    """'100' is 0 to 99, and '40-59' includes both ends."""
    first, dash, last = text.partition("-")
    return range(int(first), int(last) + 1) if dash else range(int(first))


def try_seed(seed, options):
    """Whether it passed, and a line that says so. The folder of a seed that fails is kept."""
    from whole_studies import checks, running

    folder = options.folder.absolute() / f"seed{seed}"
    shutil.rmtree(folder, ignore_errors=True)
    paint = not options.unpainted or seed % 10 == 0
    command = running.as_a_user if options.plain else partial(running.forked, paint=paint)
    started, passed = sum(os.times()[:4]), True
    try:
        verdict = f"passed ({checks.check_seed(seed, folder, options.data, command)})"
    except checks.RefusedError as message:
        verdict = f"passed, refused with: {message}"
    except AssertionError as fault:
        passed, verdict = False, f"FAILED, see {folder}: {fault}"
    except Exception:  # a result that is absent, say
        passed, verdict = False, f"FAILED, see {folder}: {traceback.format_exc(-1)}"
    if passed and not options.keep:
        shutil.rmtree(folder)
    seconds = sum(os.times()[:4]) - started
    return passed, f"{seed}\t{seconds:.0f} s of CPU\t{' '.join(verdict.split())}"


def main():
    parser = argparse.ArgumentParser("whole_studies", description=__doc__)
    parser.add_argument("seeds", type=seed_range, help=seed_range.__doc__)
    parser.add_argument("--data", type=Path, required=True, help="the real recordings")
    parser.add_argument("--folder", type=Path, required=True, help="where the studies are made")
    parser.add_argument("--workers", type=int, default=1, help="seeds at a time")
    parser.add_argument("--failures", type=int, default=5, help="stop after so many")
    parser.add_argument("--plain", action="store_true", help="start each job as a user's run does")
    parser.add_argument("--unpainted", action="store_true", help="save most seeds' figures blank")
    parser.add_argument("--keep", action="store_true", help="keep the studies that pass, too")
    options = parser.parse_args()
    if not (options.data / "infants").is_dir():
        parser.error(f"{options.data} lacks the real recordings; set IESSFLOW_TEST_DATA")

    # Before NumPy is loaded: a pool of threads does not survive a fork.
    os.environ |= dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1")
    from whole_studies import running

    if not options.plain:
        running.preload()
    options.folder.mkdir(parents=True, exist_ok=True)
    record = options.folder / "passed.tsv"
    record.touch()
    done = {int(line.split("\t")[0]) for line in record.read_text("utf-8").splitlines()}
    waiting, failures = [seed for seed in options.seeds if seed not in done], 0
    with ProcessPoolExecutor(options.workers, multiprocessing.get_context("fork")) as pool:
        for passed, line in pool.map(partial(try_seed, options=options), waiting):
            print(line, flush=True)
            if passed:
                with record.open("a", encoding="utf-8") as file:
                    print(line, file=file)
                done.add(int(line.split("\t")[0]))
            elif (failures := failures + 1) == options.failures:
                pool.shutdown(cancel_futures=True)
                break
    print(f"{len(done & set(options.seeds))} of {len(options.seeds)} seeds have passed: {record}")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
