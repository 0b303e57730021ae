"""The declared models, each imported only when it is asked for."""

from __future__ import annotations

from importlib import import_module

from fadeout.errors import InputError
from fadeout.models.declaration import Declaration

_MODULES = {
    "birth-death": "birth_death",
    "sis": "sis",
    "walkers": "walkers",
    "sir": "sir",
    "localities": "localities",
    "discrete-sis": "discrete",
    "discrete-sirs": "discrete",
    "discrete-siv": "discrete",
    "two-countries": "simulated",
    "non-markov-sis": "simulated",
}
MODEL_NAMES = tuple(_MODULES)


def declaration(name: str) -> Declaration:
    """Each model's module or package lists its declarations in ``DECLARATIONS``."""
    if not isinstance(name, str):
        raise InputError(f"name the model as text, such as 'sis', and give its parameters; not a {type(name).__name__}")
    spelled = name.replace("_", "-").lower()
    if spelled not in _MODULES:
        raise InputError(f"there is no model {name[:40]!r}; the models are {', '.join(MODEL_NAMES)}")
    module = import_module(f"fadeout.models.{_MODULES[spelled]}")
    return next(found for found in module.DECLARATIONS if found.name == spelled)
