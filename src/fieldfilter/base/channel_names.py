"""What a channel's name says of its electrode and its reference."""

import re

_REFERENCE = r"\s*[-:]\s*(ref|le|avg?|car|[am][12]|[am]1[am]2)$"


def plain_name(name: str) -> str:
    """`EEG Fp1-Ref` and `Fp1.` are one electrode."""
    return re.sub(r"^eeg[\s_]+|-ref$|\.+$", "", name.strip().lower())


def without_reference(name: str) -> str:
    return re.sub(_REFERENCE, "", plain_name(name))


def references_of(names: list[str]) -> list[str]:
    """The electrodes that names such as `C3-M2` or `Fp1-F7` say that their channels are against."""
    pairs = [re.split(r"\s*[-:]\s*", plain_name(name)) for name in names]
    if not all(len(pair) == 2 for pair in pairs):  # those that name none may share any one
        named = {plain_name(name).removeprefix(without_reference(name)) for name in names} - {""}
        return sorted(name.strip("-: ").upper() for name in named)
    own, against = map(set, zip(*pairs, strict=True))
    # `shank1-3` is one name. A reference is named as one, or is itself among the channels.
    is_meant = own & against or all(re.search(_REFERENCE, plain_name(name)) for name in names)
    return sorted(name.upper() for name in against) if is_meant else []
