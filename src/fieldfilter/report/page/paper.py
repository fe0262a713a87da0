"""Our numbers beside those of the paper, arXiv:2512.07842."""

import pandas as pd

# Tables 3 and 4 of the paper. Rows A, nu, f; columns ST and S1 of eta1, k90, R1 and T1.
_SOBOL = {
    "wide": [
        [0.784, 0.405, 0.805, 0.1, 0.368, 0.076, 0.748, 0.355],
        [0.161, 0.063, 0.303, 0.063, 0.903, 0.493, 0.298, 0.082],
        [0.443, 0.065, 0.823, 0.061, 0.282, 0.028, 0.479, 0.127],
    ],
    "narrow": [
        [0.182, 0.066, 0.309, 0.018, 0.344, 0.018, 0.358, 0.060],
        [0.044, 0.0145, 0.162, 0.027, 0.574, 0.036, 0.712, 0.365],
        [0.936, 0.824, 1.038, 0.595, 0.997, 0.239, 0.628, 0.260],
    ],
}
# Its Tables 2 and 5: the RMSE in mV, and the deviation of the peak frequency in Hz.
_ERRORS = {
    "angle": {
        0: (1.6565, 0.008),
        60: (1.9295, 0.0409),
        90: (2.4985, 0.0222),
        150: (1.5523, 0.0331),
    },
    "taper": {0.3: (2.2565, 0.015), 0.5: (2.0712, 0.0156), 0.7: (2.0554, 0.0141)},
}
_QUANTITIES = ["eta1", "k90", "R1", "T1"]
_PARAMETERS = ["A", "nu", "f"]
_PRIOR_WIDTHS = {"A": 10, "nu": 1, "f": 1}


def is_narrower(priors: dict[str, list[float]]) -> bool:
    """Whether any of these is narrower than the paper's prior for its chirp."""
    return any(
        priors[name][1] - priors[name][0] < width
        for name, width in _PRIOR_WIDTHS.items()
        if priors.get(name)
    )


def chirp_beside_paper(errors: pd.DataFrame) -> pd.DataFrame:
    table = {
        "": [
            "RMSE to the observations",
            "Relative error of A",
            "Relative error of nu",
            "RMS error of f",
        ],
        "the paper": ["0.561 mV", "about 10 %", "about 10 %", "not given"],
    }
    for row in errors.itertuples():
        shares = [f"{100 * error:.2g} %" for error in (row.error_A, row.error_nu)]
        of_f = f"{row.rmse_f:.2g} Hz" if "rmse_f" in errors else ""
        table[str(row.method)] = [f"{row.rmse:.3f} mV", *shares, of_f]
    return pd.DataFrame(table)


def errors_beside_paper(errors: pd.DataFrame, key: str) -> pd.DataFrame:
    """By angle or by taper. The paper's are of its own recording."""
    theirs = pd.DataFrame(_ERRORS[key], ["rmse", "peak_deviation"]).T.reindex(errors[key])
    table = {key: errors[key].values}
    for name, heading in ("rmse", "RMSE, mV"), ("peak_deviation", "Deviation, Hz"):
        table[f"{heading}, the paper"] = theirs[name].values
        table[heading] = errors[name].values
    return pd.DataFrame(table)


def sobol_beside_paper(indices: pd.DataFrame) -> pd.DataFrame:
    """For those ranges that have the names of the paper's two."""
    rows = []
    for ours in indices[indices.range.isin(list(_SOBOL))].to_dict("records"):
        theirs = _SOBOL[ours["range"]][_PARAMETERS.index(ours["parameter"])]
        row = {name: ours[name] for name in ("range", "quantity", "parameter")}
        for offset, index in enumerate(["ST", "S1"]):
            row[f"{index}, the paper"] = theirs[2 * _QUANTITIES.index(ours["quantity"]) + offset]
            row[index] = ours[index]
            row[f"{index} ±"] = ours[f"{index}_conf"]
        rows.append(row)
    return pd.DataFrame(rows)
