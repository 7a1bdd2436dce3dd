"""One folder per measure, found by its `MEASURE`. `declaration` says what a folder holds."""

import importlib
import pkgutil

from iessflow.measures.declaration import Measure


def _declared() -> list[Measure]:
    folders = (module.name for module in pkgutil.iter_modules(__path__) if module.ispkg)
    homes = (importlib.import_module(f"{__name__}.{name}") for name in folders)
    return [home.MEASURE for home in homes if hasattr(home, "MEASURE")]


BUILT_IN = {measure.name: measure for measure in sorted(_declared(), key=lambda m: m.order)}
