"""The two ways in which fadeout declines to answer."""


class FadeoutError(Exception):
    """Base class of every error that fadeout raises on purpose."""


class InputError(FadeoutError, ValueError):
    """The input is malformed or has no meaning in the model. The command exits with status 2."""


class LimitError(FadeoutError):
    """The question is well posed, but undecided or past a stated limit. The command exits with status 3."""
