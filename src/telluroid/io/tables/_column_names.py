"""The standard name and the unit of a column or variable, from the label that a user gave it."""

import re

from ..._units import Kind, kind_of
from .._numbers import tidy

# Spellings in lower case, without spaces or punctuation. Earlier ones win where a file has two for one name.
_SPELLINGS = {
    "id": "id stationid pointid siteid stationname pointname sitename name station point site stn sta pt pid "
    "code label benchmark bm mark number no nr num punkt nom nombre номер пункт название имя",
    "lat": "lat latitude phi fi b glat lats latitudes breite latitud latitudine φ ϕ широта шир в latn "
    "northlatitude",
    "lon": "lon longitude long lng lambda lam l glon lons longitudes länge laenge longitud longitudine λ "
    "долгота долг lone eastlongitude",
    "height": "height h normalheight hnormal hnorm hn h\u03b3 elevation elev altitude alt hgt ht "
    "orthometricheight orthoheight hortho hovergeoid hmsl dem dtm topo topography "
    "höhe hoehe altura hauteur высота н",
    "ellipsoidal_height": "ellipsoidalheight ellipsoidheight heightellipsoid hellipsoidal "
    "hell hellip hoverell ellheight ellipheight ellipsht hae",
    "anomaly": "anomaly gravityanomaly freeairanomaly freeairgravityanomaly freeairgravity freeair faa fa "
    "dg deltag δg dgfa fag anom ganom anomalie gravityanomalycl gravityanomalysa аномалия",
    "disturbance": "disturbance gravitydisturbance gravitydisturbancesa",
    "gravity": "gravity observedgravity absolutegravity gravityobserved gobs obsg gabs grav g gravityearth",
    "sigma": "sigma sd std stdev stddev standarddeviation error err uncertainty accuracy sigmag sigmadg",
    "zeta": "zeta heightanomaly quasigeoid quasigeoidheight heightanomalyell ζ",
    "geoid": "geoid n geoidheight geoidundulation undulation ngeoid",
    "xi": "xi ksi ξ",
    "eta": "eta η",
    "northing": "northing north",
    "easting": "easting east e",
    "x": "x",
    "y": "y",
    "z": "z",
    "value": "value val",
    **{
        f"{axis}_{part}": " ".join(f"{stem}{ending}" for stem in stems for ending in endings)
        for axis, stems in (("lat", ("lat", "latitude", "b")), ("lon", ("lon", "long", "longitude", "l")))
        for part, endings in (("min", ("min", "minutes")), ("sec", ("sec", "seconds")))
    },
}
_STANDARD = {
    spelling: (name, rank)
    for name, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
_QUALIFIERS = {
    *("deg", "degree", "degrees", "dd", "dec", "decimal", "dms", "geodetic", "geographic", "gps", "gnss"),
    *("wgs", "wgs84", "84", "grs80", "etrs89", "nad83", "station", "point", "site", "stn", "surface"),
    *("above", "msl", "amsl", "sea", "level", "in", "of", "obs", "observed", "astro", "nav", "град"),
}
_RUSSIAN_UNITS = {"м": "m", "мгал": "mGal"}
_ANGLE_UNIT = re.compile(r"(?i)rad(ians?)?|gons?|dms|k?m|[nsew]|north|south|east|west")

KINDS: dict[str, Kind] = {
    **dict.fromkeys(("height", "ellipsoidal_height", "zeta", "geoid"), "length"),
    **dict.fromkeys(("anomaly", "disturbance", "gravity"), "gravity"),
    **dict.fromkeys(("xi", "eta"), "angle"),
}


def split_unit(label: str) -> tuple[str, str | None]:
    """The name and the unit of "height (ft)", "height, ft" or "height_ft"."""
    label = tidy(label)
    if bracketed := re.fullmatch(r"(.+?)\s*[(\[]\s*(.*?)\s*[)\]]", label):
        if is_bouguer(bracketed[2]):  # a remark that must stay with the name
            return label, None
        return bracketed[1], _RUSSIAN_UNITS.get(bracketed[2].lower(), bracketed[2]) or None
    for separator in re.finditer(r"(?<=\w)[\s_,/]+", label):
        name, unit = label[: separator.start()], label[separator.end() :]
        unit = _RUSSIAN_UNITS.get(unit.lower(), unit)
        if standard_name(name) in ("lat", "lon"):
            if _ANGLE_UNIT.fullmatch(unit):
                return name, unit
        elif kind_of(unit):
            return name, unit
    return label, None


def is_bouguer(label: str) -> bool:
    return bool(re.search(r"(?i)boug|\u0431\u0443\u0433\u0435|(?<![a-z])[cs]ba(?![a-z])", label))


def standard_name(label: str) -> str | None:
    return ranked_name(label)[0]


def ranked_name(label: str) -> tuple[str | None, int]:
    """The standard name of a label without its unit, and how far the spelling is from the usual one."""
    if re.fullmatch(r"\u03b4[\s_]?g", tidy(label)):  # and with a capital delta, the anomaly
        return "disturbance", 0
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", tidy(label)).casefold())
    for kept in (words, [word for word in words if word not in _QUALIFIERS]):
        if (spelling := "".join(kept)) in _STANDARD:
            return _STANDARD[spelling]
    return None, 0


def with_angle_parts_spelled_out(labels: list[str]) -> list[str]:
    """The labels, with lat_d, lat_m, lat_s made unmistakable: alone, m is metres and s is south."""
    labels = list(labels)
    for column, label in enumerate(labels):
        stem = label[:-1].lower()
        axis = standard_name(stem) if label.lower().endswith("d") else None
        if axis in ("lat", "lon"):
            for offset, (letter, part) in enumerate(zip("dms", ("deg", "min", "sec"), strict=True)):
                if "".join(labels[column + offset :][:1]).lower() == stem + letter:
                    labels[column + offset] = f"{axis}_{part}"
    return labels


def names_a_position(labels: list[str]) -> bool:
    names = {standard_name(split_unit(label)[0]) for label in with_angle_parts_spelled_out(labels)}
    pairs = ("lat", "lon"), ("x", "y"), ("northing", "easting"), ("geoid", "easting")
    return any({*pair} <= names for pair in pairs)
