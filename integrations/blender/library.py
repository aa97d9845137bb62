# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of the library that run inside Blender. The zip has its source under `lib/`.

Blender lets no extension change `sys.path`, so here the library is imported as a part of this package.
"""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from texinterp.errors import OutputError, ReadError, SettingError, TexinterpError
    from texinterp.runtime.children import KILLED, news_in, start_child
else:
    from .lib.texinterp.errors import OutputError, ReadError, SettingError, TexinterpError
    from .lib.texinterp.runtime.children import KILLED, news_in, start_child

__all__ = ["KILLED", "OutputError", "ReadError", "SettingError", "TexinterpError", "news_in", "start_child"]
