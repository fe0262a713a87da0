"""The names that scorers give to the stages of sleep."""

import re
import unicodedata

import numpy as np

from fieldfilter.base.sheets import words

UNCLASSIFIED = "unclassified"
_SPELLINGS = {
    "SWS": "sws nrem nonrem nr n slowwave nonrapideyemovement nrems",
    "REM": "rem r ps paradoxical rapideyemovement rems",
    "Wake": "wake w awake waking wakefulness",
    "N1": "n1 s1 nrem1 stage1",
    "N2": "n2 s2 nrem2 stage2",
    "N3": "n3 s3 nrem3 stage3 n4 s4 nrem4 stage4",  # the AASM's rules merge 3 and 4
    UNCLASSIFIED: "unclassified undefined unknown unscored notscored na none ? #na",
    "artifact": "artifact artefact movementtime",
}
_STAGES = {word: stage for stage, spelt in _SPELLINGS.items() for word in spelt.split()}
_KINDS = ("quiet", "active", "tonic", "phasic", "light", "deep")
_LONGEST_TRIAL = 10  # s


def key(label: object) -> str:
    """A label without its case, spaces and hyphens; a number without trailing zeros."""
    text = unicodedata.normalize("NFKC", str(label)).strip().lower()
    if re.fullmatch(r"-?\d+([.,]\d*)?(e[-+]\d+)?", text):
        return f"{float(text.replace(',', '.')):g}"
    return "" if text == "nan" else re.sub(r"[\s_./\u2010-\u2015-]", "", text)


def is_code(label: object) -> bool:
    return bool(re.fullmatch(r"-?[\d.]+", key(label)))


def known_stage(label: object) -> str | None:
    """Our name for it, also where it is dressed as `Sleep stage W` or `REM sleep`."""
    bare = key(label).removeprefix("sleep").removesuffix("sleep")
    if not key(label):
        return UNCLASSIFIED
    return _STAGES.get(bare) or _STAGES.get(bare.removeprefix("stage"))


def is_terse(label: object) -> bool:
    """It names a stage so briefly that a task could use it too, as with `R` or `S 1`."""
    return bool(re.fullmatch(r"[rwn]|nr|ps|s\d", key(label)))


def _of_stages(labels: list[str]) -> set[str]:
    return {one for one in set(labels) if known_stage(one) not in (None, UNCLASSIFIED, "artifact")}


def are_trials(labels: list[str], start: np.ndarray, stop: np.ndarray) -> bool:
    """Terse names on brief events with longer gaps between them. A scorer leaves few gaps."""
    stages = _of_stages(labels)
    if not all(map(is_terse, stages)):
        return False
    lengths = (stop - start)[np.isin(labels, list(stages))]
    lengths = lengths[lengths > 0]
    if not lengths.size or np.median(lengths) >= _LONGEST_TRIAL:
        return False
    return bool(lengths.sum() < (np.nanmax(stop) - np.min(start)) / 2)


def could_be_stages(labels: list[str]) -> bool:
    """Terse names need a plain one beside them, or else no other label that is as brief."""
    stages = _of_stages(labels)
    if not all(map(is_terse, stages)):
        return True
    is_trigger = any(re.fullmatch(r"[SR] {2}\d", one) for one in stages)  # as BrainVision writes it
    has_others = any(0 < len(key(one)) <= 3 and not known_stage(one) for one in labels)
    return bool(stages) and not is_trigger and not has_others


def is_like_a_stage(label: str) -> bool:
    """It is one, or a kind of one such as `Quiet wake` or `active sleep`."""
    last = next((word for word in reversed(words(label)) if word not in _KINDS), "")
    is_plain = last and known_stage(last) and not is_terse(last)
    return bool(known_stage(label) or is_plain or last in ("sleep", "drowsy", "drowsiness"))
