"""Downloads from the Donders (Radboud Data) Repository."""
