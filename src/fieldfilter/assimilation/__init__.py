"""The core: neural fields, the filters that assimilate data into them, and their scores."""
