"""The types that records are declared with.

A record's annotations are its one schema. Its C++ struct is generated from them, and it is laid out in memory
by them, so the two sides agree by name and by type (`mrcpsp_gpu.backends.records`).
"""

from __future__ import annotations

from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


class InCpp(NamedTuple):
    """A field's type there. An array also has the type of its entries here, unless that varies."""

    name: str
    dtype: Any = None


Ints = Annotated[Array, InCpp("const int*", np.int32)]
Longs = Annotated[Array, InCpp("const i64*", np.int64)]
Floats = Annotated[Array, InCpp("const float*", np.float32)]
Flags = Annotated[Array, InCpp("const bool*", np.bool_)]
Bytes = Annotated[Array, InCpp("const unsigned char*", np.uint8)]
# A field of a row of 32-bit numbers. Given columns in place of numbers, the record is a whole table of them.
Column = Annotated[Any, InCpp("int")]
