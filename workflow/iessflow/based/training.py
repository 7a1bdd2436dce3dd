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
    """The scored segments of all usable clips."""

    def __init__(self, clips: Sequence[Mapping[str, Any]]) -> None:
        self.clips = {clip["recording"]: Segments(clip["segments"]) for clip in clips}
        rows = [
            (clip["recording"], clip["subject"], clip["level"], segment)
            for clip in clips
            for segment in self.clips[clip["recording"]].scored(clip["based_start"])
        ]
        self.table = pd.DataFrame(rows, columns=["recording", "subject", "level", "segment"])
        self.labels = torch.tensor([BASED_LEVELS.index(row[2]) for row in rows])
        self._where = [(self.clips[row[0]], row[3]) for row in rows]

    def __getitem__(self, row: int) -> NDArray[np.float32]:
        clip, segment = self._where[row]
        return clip[segment]

    def obstacle(self, folds: int) -> str | None:
        patients, levels = self.table["subject"].nunique(), self.table["level"].nunique()
        if patients >= folds and levels > 1:
            return None
        problem = next(
            (f" (one is left out: {c.problem})" for c in self.clips.values() if c.problem), ""
        )
        return (
            f"{patients} patients at {levels} BASED levels have usable scored segments; {folds}"
            f" folds need {folds} patients and 2 levels{problem}"
        )


def assign_folds(table: pd.DataFrame, split: str, folds: int, rng: np.random.Generator) -> Rows:
    """Each segment's fold. Patients are dealt out by their levels, so the folds hold like mixes."""
    if split == "segment":
        return rng.permutation(len(table)) % folds
    patients = table.groupby("subject")["level"].agg(["min", "max"])
    order = np.lexsort((rng.random(len(patients)), patients["min"], patients["max"]))
    dealt = np.concatenate([rng.permutation(folds) for _ in range(math.ceil(len(order) / folds))])
    return np.asarray(table["subject"].map(dict(zip(patients.index[order], dealt, strict=False))))


def fit(
    data: TrainingData, train: Rows, test: Rows, settings: Based, seed: int, checkpoint: Path
) -> tuple[BasedNetwork, list[dict[str, float]]]:
    """Each epoch has its own seed, so a resumed run ends exactly as an unbroken one does."""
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
            reported, loss = time.monotonic(), history[-1]["training_loss"]
            print(
                f"{checkpoint.stem}: epoch {epoch + 1} of {settings.epochs}, loss {loss:.3f}",
                flush=True,
            )
    return network, history


def _train_epoch(
    network: BasedNetwork, optimiser: torch.optim.Optimizer, data: TrainingData, rows: Rows
) -> dict[str, float]:
    network.train()
    device, size = next(network.parameters()).device, network.settings.batch_size
    loss_sum = right = 0.0
    for batch in torch.from_numpy(rows)[torch.randperm(len(rows))].split(size):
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
    """`part` is 'final', or the likes of 'subject-1-3': split, repeat and fold."""
    torch.set_num_threads(1)  # sums, and so the weights, depend on the number of threads
    data = TrainingData(clips)
    checkpoint = Path(f"{output}.checkpoint")
    with atomic(output, folder=True) as folder:
        obstacle = data.obstacle(settings.folds)
        write_json(folder / "status.json", {"obstacle": obstacle})
        if obstacle:
            return
        split, repeat, fold = ("", "0", "0") if part == "final" else part.split("-")
        held = np.zeros(len(data.table), bool)
        if split:
            rng = np.random.default_rng([seed, int(repeat)])
            held = assign_folds(data.table, split, settings.folds, rng) == int(fold) - 1
        own_seed = int(np.random.SeedSequence([seed, int(repeat), int(fold)]).generate_state(1)[0])
        test = np.flatnonzero(held)
        network, history = fit(data, np.flatnonzero(~held), test, settings, own_seed, checkpoint)
        labels = {"split": split, "repeat": int(repeat), "fold": int(fold)}
        if split:
            for name, rows in (("held_out", test), ("training", np.flatnonzero(~held))):
                scores = pd.DataFrame(probabilities(network, data, rows), rows, PROBABILITIES)
                scored = data.table.join(scores, how="inner").assign(**labels)
                scored.to_parquet(folder / f"{name}.parquet")
            pd.DataFrame(history).assign(**labels).to_parquet(folder / "history.parquet")
        else:
            about = {
                "simulated": any(c.simulated for c in data.clips.values()),
                "patients": data.table["subject"].nunique(),
            }
            save_network(network, folder / "model.safetensors", about)
    checkpoint.unlink()
