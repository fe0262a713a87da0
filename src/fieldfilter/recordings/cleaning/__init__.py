"""A recording is cleaned, masked, binned and put in millivolts."""
