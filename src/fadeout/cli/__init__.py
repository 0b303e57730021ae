"""The ``fadeout`` command."""
