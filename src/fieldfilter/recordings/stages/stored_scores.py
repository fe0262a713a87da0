"""Sleep stages that are kept in arrays: the Buzsaki lab's, NWB's intervals, or a list of codes."""

import re
from pathlib import Path

import h5py
import numpy as np

from fieldfilter.base.errors import SettingNeeded
from fieldfilter.base.stage_names import known_stage
from fieldfilter.base.units import as_text
from fieldfilter.recordings.formats.catalogue import arrays_in, listing
from fieldfilter.recordings.formats.hdf5 import open_hdf5
from fieldfilter.recordings.formats.nwb import reference_time
from fieldfilter.recordings.formats.stored import Stored
from fieldfilter.recordings.stages.scored_rows import Scores

_BUZSAKI_STATE = re.compile(r"ints\.(\w+)state$")
_BUZSAKI_BIN = 1.0  # s, unless the file has the bins' times


def _buzsaki(arrays: dict[str, Stored]) -> Scores | None:
    labels = []
    bouts = []
    bin_length = _BUZSAKI_BIN
    for name, array in arrays.items():
        state = _BUZSAKI_STATE.search(name)
        if state:
            bouts.append(array.whole().reshape(-1, 2).astype(float))
            labels += [state[1]] * len(bouts[-1])
        elif name.endswith("idx.timestamps"):
            bin_length = float(np.median(np.diff(array.whole().ravel())))
    if not bouts:
        return None
    start, stop = np.concatenate(bouts).T
    # A stop is the last bin's own time, except in files where the bouts touch already.
    touch = np.isin(stop[stop > start], start).any()
    return Scores(labels, start, stop if touch else stop + bin_length)


def _stage_among(tags: list[str]) -> str:
    """Tags that name different stages stay together, and so make a stage of their own."""
    stages = {known_stage(tag): tag for tag in tags if known_stage(tag)}
    return " and ".join(stages.values() or tags)


def _nwb_intervals(path: Path, column: str | None) -> Scores:
    found = {}
    with open_hdf5(path) as file:
        for table_name, table in file.get("intervals", {}).items():
            for name, values in table.items():
                is_text = h5py.check_string_dtype(values.dtype) is not None
                labels = [as_text(value) for value in values[()]]
                if f"{name}_index" in table:  # each row then has any number of them
                    rows = np.split(np.array(labels), table[f"{name}_index"][:-1].astype(int))
                    labels = [_stage_among(list(map(str, tags))) for tags in rows]
                is_wanted = column in (name, f"{table_name}/{name}")
                is_likely = not column and is_text and any(map(known_stage, filter(None, labels)))
                if (is_wanted or is_likely) and len(labels) == len(table["start_time"]):
                    times = table["start_time"][()], table["stop_time"][()]
                    scores = Scores(labels, *times, origin=reference_time(file))
                    found[f"{table_name}/{name}"] = scores
    if len(found) != 1:
        raise SettingNeeded(
            f"{path} has {len(found)} columns of sleep stages under intervals/ "
            f"({', '.join(found) or 'none'}). Name one in `stages.column`, as table/column."
        )
    return next(iter(found.values()))


def read_stored_scores(path: Path, column: str | None) -> Scores:
    if path.suffix.lower() == ".nwb":
        return _nwb_intervals(path, column)
    arrays = arrays_in(path)
    states = None if column else _buzsaki(arrays)
    if states:
        return states
    lists = [name for name, array in arrays.items() if len(array.long_axes) == 1]
    lists = [name for name in lists if column in (None, name)]
    if len(lists) != 1:
        raise SettingNeeded(
            f"{path} has neither SleepState.ints nor one list of labels. Name it in "
            f"`stages.column`.\nIt holds:\n{listing(arrays)}"
        )
    return Scores([str(code) for code in arrays[lists[0]].whole().ravel()])
