"""The Amari neural field and its forcing."""
