"""Infer hidden cortical activity, and the travelling wave that drives it, from a recording.

The names in `__all__` are the public interface, and `__init__.pyi` lists them. Each is imported on
first use, so that a job of the workflow pays only for its own stage. The subpackages are private.
"""

import lazy_loader

from fieldfilter.base.version import VERSION

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = VERSION
