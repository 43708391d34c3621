"""Array types shared by every room."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# The names say what an array holds. NumPy's stubs lose the dtype in most arithmetic, so it is left open.
Floats: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[Any]
# Positions, a mask or a slice. The stubs allow that reducing a mask gives a single Boolean.
Selection: TypeAlias = NDArray[Any] | np.bool_ | slice
