"""Sleep stages from any supported file, as one table of bouts: start, stop, stage."""

import json
import logging
import re
import unicodedata
from pathlib import Path

import numpy as np
import pandas as pd

from fieldfilter.core.errors import InputError
from fieldfilter.core.text import read_text
from fieldfilter.recording.formats.catalogue import (
    READERS,
    arrays_in,
    listing,
    reading,
    require_content,
)
from fieldfilter.sleep.bids import sidecar
from fieldfilter.sleep.scoresheets import read_columns
from fieldfilter.sleep.settings import Staging

_SPELLINGS = {
    "SWS": "sws nrem nonrem nr n slowwavesleep slowwave nremsleep",
    "REM": "rem r ps paradoxicalsleep remsleep",
    "Wake": "wake w awake waking",
    "unclassified": "unclassified undefined unknown unscored na none",
    "artifact": "artifact artefact",
}
_STAGES = {word: stage for stage, words in _SPELLINGS.items() for word in words.split()}
_TOUCHING = 1e-3  # s
_log = logging.getLogger(__name__)


def _key(label: object) -> str:
    """A label without its case and punctuation; a number without trailing zeros."""
    try:
        return f"{float(str(label).replace(',', '.')):g}".replace("nan", "")
    except ValueError:
        return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(label)).lower())


def _is_code(key: str) -> bool:
    return bool(re.fullmatch(r"-?[\d.]+", key))


def _code_table(path: Path, staging: Staging) -> dict[str, str]:
    codes = staging.codes or sidecar(path) or {}
    if not isinstance(codes, dict):
        require_content(file := Path(codes))
        with reading(file):
            described = json.loads(read_text(file)).items()
            levels = {k: v["Levels"] for k, v in described if isinstance(v, dict) and "Levels" in v}
        fitting = [levels[key] for key in levels if key == (staging.column or "stage")]
        codes = next(iter(fitting or (levels.values() if len(levels) == 1 else ())), {})
        _log.info("Stage codes from %s: %s", file, codes)
    return {_key(code): str(meaning) for code, meaning in codes.items()}


def _from_arrays(path: Path, column: str | None) -> dict[str, np.ndarray]:
    arrays = arrays_in(path)
    values = {
        name: a.read((slice(None),) * len(a.shape))
        for name, a in arrays.items()
        if len(a.shape) < 3
    }
    states = {
        m[1]: values[n].reshape(-1, 2) for n in values if (m := re.search(r"ints\.(\w+)state$", n))
    }
    if states and not column:
        start, stop = np.concatenate(list(states.values())).T.astype(float)
        labels = np.repeat(list(states), [len(bouts) for bouts in states.values()])
        return {"label": labels, "start": start, "stop": stop}
    vectors = [n for n, v in values.items() if v.squeeze().ndim == 1 and column in (None, n)]
    if len(vectors) != 1:
        raise InputError(
            f"{path} has neither SleepState.ints nor one list of labels. Name it in "
            f"`stages.column`. It holds:\n{listing(arrays)}"
        )
    return {"label": values[vectors[0]].ravel()}


def _intervals(
    path: Path, columns: dict[str, np.ndarray], epoch: float | None
) -> tuple[np.ndarray, np.ndarray]:
    start, length = columns.get("start"), columns.get("duration", epoch)
    if start is not None and "stop" in columns:
        return start, columns["stop"]
    if (
        start is not None
        and length is None
        and start.size > 1
        and np.ptp(np.diff(start)) < _TOUCHING
    ):
        length = start[1] - start[0]
    if length is None or "stop" in columns:
        raise InputError(
            f"{path} does not say how long each label lasts. Set `stages.epoch` in seconds, or "
            "give it the columns start and stop."
        )
    lengths = np.broadcast_to(length, columns["label"].shape)
    start = np.cumsum(lengths) - lengths if start is None else start
    return start, start + lengths


def read_stages(staging: Staging) -> pd.DataFrame:
    """Bouts in order, in seconds from the first frame. NREM and SWS are one stage, `SWS`."""
    if staging.path is None:
        return pd.DataFrame({"start": [], "stop": [], "stage": []})
    require_content(path := Path(staging.path).expanduser())
    codes = _code_table(path, staging)
    with reading(path):
        if path.suffix.lower() in READERS:
            columns = _from_arrays(path, staging.column)
        else:
            known = _STAGES | codes
            columns = read_columns(
                path, staging.column, lambda s: _key(s) in known or _is_code(_key(s))
            )
    keys = [_key(label) for label in columns["label"]]
    if undefined := sorted({key for key in keys if _is_code(key) and key not in codes}):
        raise InputError(
            f"{path} uses the codes {', '.join(undefined[:12])}, and labs disagree on what they "
            "mean. Say so in `stages.codes`, for example {1: REM, 2: Wake, 3: NREM}."
        )
    meanings = [_key(codes.get(key, key)) or "unclassified" for key in keys]
    if blank := keys.count(""):
        _log.warning("%s: %d blank labels count as unclassified.", path, blank)
    if others := sorted(set(meanings) - set(_STAGES)):
        _log.warning("%s: kept as stages of their own: %s", path, ", ".join(others[:12]))

    start, stop = _intervals(path, columns, staging.epoch)
    table = pd.DataFrame(
        {"start": start, "stop": stop, "stage": [_STAGES.get(m, m) for m in meanings]}
    )
    if (backwards := stop < start).any():
        raise InputError(f"{path}: the bout at {start[backwards][0]:g} s ends before it starts.")
    table = table[stop > start].sort_values("start", kind="stable")
    gap, changes = table.start - table.stop.cummax().shift(), table.stage != table.stage.shift()
    if (clash := (gap < -_TOUCHING) & changes).any():
        raise InputError(f"{path}: two stages overlap at {table.start[clash].iloc[0]:g} s.")
    bouts = table.groupby((changes | (gap > _TOUCHING)).cumsum())
    table = bouts.agg({"start": "min", "stop": "max", "stage": "first"}).reset_index(drop=True)
    table[["start", "stop"]] -= staging.first_frame_at
    return table
