"""Training one network: a fold of either evaluation, or the final model."""

import math
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import torch
from numpy.typing import NDArray
from torch.nn.functional import cross_entropy

from iessflow.based.network import BasedNetwork, best_device, save_network
from iessflow.based.scoring import PROBABILITIES, probabilities
from iessflow.based.segments import Segments
from iessflow.catalog import BASED_LEVELS
from iessflow.files import atomic, write_json
from iessflow.settings import Based

Rows = NDArray[np.intp]


class TrainingData:
    """The scored segments of all usable clips. `table` and `labels` have a row for each.

    Each of `clips` gives its `recording`, `subject`, BASED `level`, `based_start` and the folder
    of its `segments`.
    """

    def __init__(self, clips: Sequence[Mapping[str, Any]]) -> None:
        self.clips = {clip["recording"]: Segments(clip["segments"]) for clip in clips}
        rows = [
            (clip["recording"], clip["subject"], clip["level"], segment)
            for clip in clips
            for segment in self.clips[clip["recording"]].scored(clip["based_start"])
        ]
        self.table = pd.DataFrame(rows, columns=["recording", "subject", "level", "segment"])
        self.labels = torch.tensor([BASED_LEVELS.index(level) for _, _, level, _ in rows])
        self._where = [(self.clips[recording], segment) for recording, _, _, segment in rows]

    def __getitem__(self, row: int) -> NDArray[np.float32]:
        clip, segment = self._where[row]
        return clip[segment]

    def obstacle(self, folds: int) -> str | None:
        """Why these data cannot be evaluated in so many folds, or None if they can."""
        patients = self.table["subject"].nunique()
        levels = self.table["level"].nunique()
        if patients >= folds and levels > 1:
            return None
        problems = [clip.problem for clip in self.clips.values() if clip.problem]
        problem = f" (one is left out: {problems[0]})" if problems else ""
        return (
            f"{patients} patients at {levels} BASED levels have usable scored segments; {folds}"
            f" folds need {folds} patients and 2 levels{problem}"
        )


def assign_folds(table: pd.DataFrame, split: str, folds: int, rng: np.random.Generator) -> Rows:
    """The fold, from 0, of each segment in a `TrainingData.table`.

    If `split` is 'segment', segments are dealt out at random. Otherwise whole patients are, in the
    order of their levels, so that the folds hold like mixes.
    """
    if split == "segment":
        return rng.permutation(len(table)) % folds
    patients = table.groupby("subject")["level"].agg(["min", "max"])
    order = np.lexsort((rng.random(len(patients)), patients["min"], patients["max"]))
    rounds = math.ceil(len(order) / folds)
    dealt = np.concatenate([rng.permutation(folds) for _ in range(rounds)])
    fold_of_patient = dict(zip(patients.index[order], dealt, strict=False))
    return np.asarray(table["subject"].map(fold_of_patient))


def fit(
    data: TrainingData, train: Rows, test: Rows, settings: Based, seed: int, checkpoint: Path
) -> tuple[BasedNetwork, list[dict[str, float]]]:
    """Train a network on the rows `train` of the data.

    The state is saved to `checkpoint` after each epoch, and training resumes from that file if it
    exists. Each epoch has its own seed, so a resumed run ends exactly as an unbroken one does.

    Returns the network, and per epoch its loss and its accuracy on `train` and on any `test` rows.
    """
    torch.manual_seed(seed)
    torch.backends.cudnn.deterministic = True
    device = best_device()
    network = BasedNetwork(settings).to(device)
    optimiser = torch.optim.Adam(network.parameters(), settings.learning_rate, fused=True)
    history: list[dict[str, float]] = []
    if checkpoint.exists():
        state = torch.load(checkpoint, map_location=device, weights_only=True)
        network.load_state_dict(state["network"])
        optimiser.load_state_dict(state["optimiser"])
        history = state["history"]
        print(f"{checkpoint.stem}: resuming after epoch {len(history)}", flush=True)
    reported = -math.inf
    for epoch in range(len(history), settings.epochs):
        torch.manual_seed(seed + 1 + epoch)
        history.append({"epoch": epoch + 1} | _train_epoch(network, optimiser, data, train))
        if len(test):
            called = probabilities(network, data, test).argmax(axis=1)
            history[-1]["held_out_accuracy"] = float(np.mean(called == data.labels[test].numpy()))
        state = {"network": network.state_dict(), "optimiser": optimiser.state_dict()}
        with atomic(checkpoint) as temporary, temporary.open("wb") as file:
            torch.save(state | {"history": history}, file)
        if time.monotonic() - reported > 10 or epoch + 1 == settings.epochs:
            reported = time.monotonic()
            loss = history[-1]["training_loss"]
            print(
                f"{checkpoint.stem}: epoch {epoch + 1} of {settings.epochs}, loss {loss:.3f}",
                flush=True,
            )
    return network, history


def _train_epoch(
    network: BasedNetwork, optimiser: torch.optim.Optimizer, data: TrainingData, rows: Rows
) -> dict[str, float]:
    network.train()
    device = next(network.parameters()).device
    shuffled = torch.from_numpy(rows)[torch.randperm(len(rows))]
    loss_sum = right = 0.0
    for batch in shuffled.split(network.settings.batch_size):
        labels = data.labels[batch].to(device)
        segments = torch.from_numpy(np.array([data[row] for row in batch.tolist()]))
        logits = network(segments.to(device))
        loss = cross_entropy(logits, labels)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        loss_sum += loss.item() * len(batch)
        right += (logits.argmax(dim=1) == labels).sum().item()
    return {"training_loss": loss_sum / len(rows), "training_accuracy": right / len(rows)}


def train_part(
    part: str, clips: Sequence[Mapping[str, Any]], settings: Based, seed: int, output: str
) -> None:
    """Train one network on `clips` (see `TrainingData`), and write the folder `output`.

    `part` is 'final', which trains on everything and saves the model. Or it is the likes of
    'subject-1-3' (split, repeat and fold), which saves each segment's scores and the history.
    If there is too little data, the folder holds only `status.json`, with the reason.
    """
    torch.set_num_threads(1)  # sums, and so the weights, depend on the number of threads
    data = TrainingData(clips)
    checkpoint = Path(f"{output}.checkpoint")
    with atomic(output, folder=True) as folder:
        obstacle = data.obstacle(settings.folds)
        write_json(folder / "status.json", {"obstacle": obstacle})
        if obstacle:
            return
        if part == "final":
            _train_final(data, settings, seed, checkpoint, folder)
        else:
            _train_fold(part, data, settings, seed, checkpoint, folder)
    checkpoint.unlink()


def _part_seed(seed: int, repeat: int, fold: int) -> int:
    return int(np.random.SeedSequence([seed, repeat, fold]).generate_state(1)[0])


def _train_final(
    data: TrainingData, settings: Based, seed: int, checkpoint: Path, folder: Path
) -> None:
    train = np.arange(len(data.table))
    test = np.empty(0, np.intp)
    network, _ = fit(data, train, test, settings, _part_seed(seed, 0, 0), checkpoint)
    about = {
        "simulated": any(clip.simulated for clip in data.clips.values()),
        "patients": data.table["subject"].nunique(),
    }
    save_network(network, folder / "model.safetensors", about)


def _train_fold(
    part: str, data: TrainingData, settings: Based, seed: int, checkpoint: Path, folder: Path
) -> None:
    split, repeat_text, fold_text = part.split("-")
    repeat, fold = int(repeat_text), int(fold_text)
    rng = np.random.default_rng([seed, repeat])  # the folds of one repeat share their division
    is_held_out = assign_folds(data.table, split, settings.folds, rng) == fold - 1
    train = np.flatnonzero(~is_held_out)
    test = np.flatnonzero(is_held_out)
    network, history = fit(data, train, test, settings, _part_seed(seed, repeat, fold), checkpoint)
    labels = {"split": split, "repeat": repeat, "fold": fold}
    for name, rows in (("held_out", test), ("training", train)):
        scores = pd.DataFrame(probabilities(network, data, rows), index=rows, columns=PROBABILITIES)
        scored = data.table.join(scores, how="inner").assign(**labels)
        scored.to_parquet(folder / f"{name}.parquet")
    pd.DataFrame(history).assign(**labels).to_parquet(folder / "history.parquet")
