"""How often the 95% intervals of the raters' agreement hold the truth. All is SIMULATED."""

from measuring import machine, report

# isort: split
import itertools
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from panels import coverage

COHORTS = 500

if __name__ == "__main__":
    print(machine())
    print("Coverage of exact agreement, Fleiss' kappa and the mean weighted kappa")
    designs = [(2, 0.0, 1), (2, 0.0, 2), (4, 0.25, 2), (7, 0.0, 2)]
    for skill, patients, design in itertools.product((0, 0.5, 0.9), (6, 10, 30), designs):
        count, missing, nights = design
        shares = coverage(COHORTS, patients, count, skill, missing, nights)
        what = f"r = {skill}, {patients} x {nights} nights, {count} raters, {missing:.0%} missing"
        report(what, ", ".join(f"{share:.1%}" for share in shares), min(shares) >= 0.93)
