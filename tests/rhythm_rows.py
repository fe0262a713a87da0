"""The row of a recording's one rhythm."""

import fieldfilter as ff
from fieldfilter.waves.rhythms.tables import rhythm_table


def only_rhythm(recording, **settings):
    return rhythm_table(ff.find_waves(recording, **settings)).query("kind == 'rhythm'").squeeze()
