"""Verification suite and benchmark harness for time-fractional diffusion.

The public names are those of ``__init__.pyi``. Each is imported on first use, so that the command
line and the pytest plugin start at once. Everything in the subpackages is internal.
"""

import lazy_loader as _lazy_loader

__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
