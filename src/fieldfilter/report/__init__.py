"""Results as a person reads them: figures, tables and the page."""
