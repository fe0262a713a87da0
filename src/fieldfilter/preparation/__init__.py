"""Stage 2: a raw movie becomes a masked, binned movie in millivolts."""
