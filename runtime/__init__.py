"""Mindwire's runtime. The names in `__init__.pyi` are the public interface; the modules are not.

Each is imported when it is first used, so that a command loads only what it needs.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
