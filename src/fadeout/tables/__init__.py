"""Tables of values: specs, running, formats and plots."""
