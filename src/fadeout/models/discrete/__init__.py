"""Epidemics on a graph in discrete time: the exact chain, and the mean-field map beside it."""

from fadeout.models.discrete.declarations import DECLARATIONS
from fadeout.models.discrete.epidemics import DiscreteSIRS, DiscreteSIS, DiscreteSIV

__all__ = ["DECLARATIONS", "DiscreteSIRS", "DiscreteSIS", "DiscreteSIV"]
