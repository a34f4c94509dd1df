"""The kinds of array that kernels take, by dtype and number of dimensions.

Numba does not read annotations: it compiles for whatever it is given. A test holds these against
what was compiled. To a type checker they are all `Array`, so callers need no casts.
"""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
"""Any array. Only for plain functions, never for compiled ones."""

Bools = Annotated[Array, np.bool_, 1]
Int8s = Annotated[Array, np.int8, 1]
Int32s = Annotated[Array, np.int32, 1]
Int64s = Annotated[Array, np.int64, 1]
UInt8s = Annotated[Array, np.uint8, 1]
UInt32s = Annotated[Array, np.uint32, 1]
Float32s = Annotated[Array, np.float32, 1]
Float64s = Annotated[Array, np.float64, 1]

Bitmap = Annotated[Array, np.int64, 1]
"""A set of nodes. Node v is bit `v & 63` of word `v >> 6`."""
Records = Annotated[Array, np.void, 1]
"""Of a structured dtype, which stands in the same module."""

Int32Rows = Annotated[Array, np.int32, 2]
Int64Rows = Annotated[Array, np.int64, 2]
UInt8Rows = Annotated[Array, np.uint8, 2]
Float32Rows = Annotated[Array, np.float32, 2]
Float64Rows = Annotated[Array, np.float64, 2]

Int64Blocks = Annotated[Array, np.int64, 3]
