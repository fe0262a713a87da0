"""Each filter is a page of pure functions of a `StateSpace`. `driver.py` runs them all."""
