"""Conversion between degrees and kilometres east and north of a place."""

import numpy as np
from numpy.typing import ArrayLike

from mgs_gui.support.arrays import Array


class Projection:
    """The azimuthal equidistant map projection of WGS 84, centred on a `longitude` and `latitude`."""

    def __init__(self, longitude: float, latitude: float) -> None:
        from pyproj import Proj

        self.longitude = longitude
        self.latitude = latitude
        self._project = Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84", units="km")

    def of(self, longitudes: ArrayLike, latitudes: ArrayLike, *, inverse: bool = False) -> Array:
        """Return the kilometres east and north of the centre for these degrees, with shape (2, points).

        With `inverse`, the arguments are kilometres east and north, and the rows of the result are longitudes
        and latitudes.
        """
        # pyproj treats an array of length 1 as a scalar, so two dummy points are appended and dropped again.
        x, y = (np.append(np.asarray(each, dtype=float), [0.0, 0.0]) for each in (longitudes, latitudes))
        return np.array(self._project(x, y, inverse=inverse))[:, :-2]
