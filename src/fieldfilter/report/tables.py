"""A table that is also shown in Snakemake's report."""

from collections.abc import Sequence

import pandas as pd

from fieldfilter.base.storage import save_table
from fieldfilter.base.writing import save_text

_TABLE_HEAD = """<!doctype html><meta charset="utf-8"><style>
table { border-collapse: collapse; font: 13px sans-serif; white-space: nowrap }
td, th { border-bottom: 1px solid #ccc; padding: 4px 8px; text-align: left }
</style>
"""


def save_shown_table(table: pd.DataFrame, paths: Sequence[str]) -> None:
    """As CSV, and as a small HTML page, which Snakemake's report can show."""
    as_csv, as_page = paths
    save_table(table, as_csv)
    body = table.to_html(index=False, float_format="{:.3g}".format, na_rep="", border=0)
    save_text(_TABLE_HEAD + body, as_page)
