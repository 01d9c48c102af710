"""Between the world frame and latitude and longitude. The world frame is WGS84 east-north-up about its origin."""

from dataclasses import dataclass

import numpy as np
import pymap3d

from u2g_secure_ros.settings.px4 import Px4Settings


@dataclass(frozen=True)
class WorldOrigin:
    latitude_deg: float
    longitude_deg: float
    altitude_m: float = 0.0  # it changes the scale by only 0.016% for each kilometre

    @classmethod
    def of(cls, px4: Px4Settings) -> "WorldOrigin | None":
        """None unless the scenario places the world frame on Earth."""
        if px4.origin_latitude_deg is None or px4.origin_longitude_deg is None:
            return None
        return cls(px4.origin_latitude_deg, px4.origin_longitude_deg, px4.origin_altitude_m or 0.0)

    def latitude_longitude_deg(self, position_m: np.ndarray) -> tuple[float, float]:
        latitude_deg, longitude_deg, _ = pymap3d.enu2geodetic(*position_m, *self._place)
        return float(latitude_deg), float(longitude_deg)

    def east_north_m(self, longitude_latitude_deg: np.ndarray) -> np.ndarray:
        """Places (n, 2) on the ground, in GeoJSON's order of coordinates, as points (n, 2) of the world frame."""
        longitudes_deg, latitudes_deg = longitude_latitude_deg.T
        east_m, north_m, _ = pymap3d.geodetic2enu(latitudes_deg, longitudes_deg, self.altitude_m, *self._place)
        return np.column_stack([east_m, north_m])

    def distances_m(self, longitude_latitude_deg: np.ndarray) -> np.ndarray:
        """The straight distance (n,) to each place (n, 2). Unlike east and north, it also holds far round the Earth."""
        longitudes_deg, latitudes_deg = longitude_latitude_deg.T
        return np.linalg.norm(
            pymap3d.geodetic2enu(latitudes_deg, longitudes_deg, self.altitude_m, *self._place), axis=0
        )

    @property
    def _place(self) -> tuple[float, float, float]:
        return self.latitude_deg, self.longitude_deg, self.altitude_m
