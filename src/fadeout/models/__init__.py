"""One module a process: its parameters, states, rates and closed forms."""
