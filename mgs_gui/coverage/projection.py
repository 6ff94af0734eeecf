"""Between degrees and kilometres east and north of a place."""

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.support.arrays import Array


class Projection:
    """The azimuthal equidistant one."""

    def __init__(self, longitude: float, latitude: float) -> None:
        from pyproj import Proj

        self.longitude = longitude
        self.latitude = latitude
        self._project = Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84", units="km")

    def of(self, longitudes: ArrayLike, latitudes: ArrayLike, *, inverse: bool = False) -> Array:
        """A row of eastings and a row of northings, or with `inverse` the other way round."""
        # pyproj takes an array of one for a number
        x, y = (np.append(np.asarray(each, dtype=float), [0.0, 0.0]) for each in (longitudes, latitudes))
        return np.array(self._project(x, y, inverse=inverse))[:, :-2]
