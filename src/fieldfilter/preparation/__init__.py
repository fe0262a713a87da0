"""A raw movie becomes a masked, binned movie in millivolts."""
