"""Reading GeoJSON as OpenStreetMap's exporters, GIS programs and drawing sites write it."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from u2g_secure_ros.settings.errors import InputError
from u2g_secure_ros.settings.yaml_text import decode_text

_WGS84_NAMES = ("CRS84", "4326", "4979")
_EXPORT_AGAIN = "Export it again in WGS 84 (EPSG:4326)."
_HSTORE_PAIR = re.compile(r'"([^"]*)"=>"((?:[^"\\]|\\.)*)"')  # as in GDAL's other_tags
_NAME_TAGS = ("name", "@id", "osm_way_id", "osm_id", "id")
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Feature:
    geometry: BaseGeometry  # in degrees of longitude and latitude
    tags: dict[str, str]  # with keys in lower case, and without empty values
    label: str  # for messages


def read_features(path: Path) -> list[Feature]:
    """Features that have no geometry are left out. Raises InputError."""
    try:
        features = (_feature(entry, number) for number, entry in enumerate(_entries(_document(path)), 1))
        return [feature for feature in features if feature is not None]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _document(path: Path) -> Any:
    try:
        return json.loads(decode_text(path.read_bytes()), strict=False, object_pairs_hook=_without_conflicts)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}.") from None
    except json.JSONDecodeError as error:
        raise InputError(f"is not GeoJSON. At line {error.lineno}, column {error.colno}: {error.msg}.") from None
    except RecursionError:
        raise InputError("is nested too deeply.") from None


def _without_conflicts(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if members.setdefault(key, value) != value:
            raise InputError(f"the key {key[:_LONGEST_NAME]!r} is given twice with different values. Keep one.")
    return members


def _entries(document: Any) -> list[Any]:
    if isinstance(document, dict) and "elements" in document and "features" not in document:
        raise InputError("is Overpass's own JSON. In Overpass Turbo, choose Export and then GeoJSON.")
    if not isinstance(document, dict) or "type" not in document:
        raise InputError('is not GeoJSON: it has no "type" such as "FeatureCollection".')
    if (crs := document.get("crs")) and not any(name in str(crs).upper() for name in _WGS84_NAMES):
        raise InputError(f"is not in longitude and latitude, but in {str(crs)[: 2 * _LONGEST_NAME]}. {_EXPORT_AGAIN}")
    if document["type"] == "Feature":
        return [document]
    if document["type"] != "FeatureCollection":
        return [{"geometry": document}]
    if not isinstance(document.get("features"), list):
        raise InputError('its "features" must be a list.')
    return list(document["features"])


def _feature(entry: Any, number: int) -> Feature | None:
    if not isinstance(entry, dict) or "geometry" not in entry:
        raise InputError(f'feature {number} has no "geometry".')
    tags = _tags(entry.get("properties"))
    name = next((tags[key] for key in _NAME_TAGS if key in tags), entry.get("id"))
    label = f"feature {number}" + ("" if name is None else f" ({str(name)[:_LONGEST_NAME]!r})")
    if entry["geometry"] is None:
        return None
    try:
        geometry = shapely.force_2d(shape(entry["geometry"]))
    except (ShapelyError, AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"the geometry of {label} is not valid GeoJSON ({error!s:.100}).") from None
    if not (np.abs(shapely.get_coordinates(geometry)) <= (180, 90)).all():
        raise InputError(f"the coordinates of {label} are no [longitude, latitude]. {_EXPORT_AGAIN}")
    return None if geometry.is_empty else Feature(geometry, tags, label)


def _tags(properties: Any) -> dict[str, str]:
    """Exporters put the tags among the properties, under "tags", or as text in "other_tags"."""
    if not isinstance(properties, dict):
        return {}
    nested = properties.get("tags")
    pairs = [*_HSTORE_PAIR.findall(str(properties.get("other_tags"))), *properties.items()]
    pairs += nested.items() if isinstance(nested, dict) else ()
    plain = ((key.strip().lower(), str(value).strip()) for key, value in pairs if isinstance(value, str | int | float))
    return {key: text for key, text in plain if text}
