"""The words in which files name their values: "GPS height", "H_zerotide", "Complete Bouguer anomaly"."""

import re
import unicodedata
from functools import lru_cache
from typing import Any, NamedTuple

from ._units import si_factor

NORMAL, ORTHOMETRIC, ELLIPSOIDAL = "normal", "orthometric", "ellipsoidal"
LEVELLED = "above sea level"  # normal or orthometric
EITHER = "normal or ellipsoidal"
HEIGHT_KINDS = (NORMAL, ORTHOMETRIC, ELLIPSOIDAL, LEVELLED, EITHER)

# In lower case, without spaces or punctuation. Earlier ones win where a file has two for one name.
_SPELLINGS = {
    "id": "id stationid pointid siteid stationname pointname sitename name station point site stn sta pt pid "
    "code label benchmark bm mark number no nr num punkt nom nombre номер пункт название имя identifier",
    "lat": "lat latitude phi fi b glat lats latitudes breite latitud latitudine φ ϕ широта шир в latn "
    "northlatitude",
    "lon": "lon longitude long lng lambda lam l glon lons longitudes länge laenge longitud longitudine λ "
    "долгота долг lone eastlongitude",
    "height": "height h heights altitude alt hgt ht upward höhe hoehe altura hauteur высота н elevation elev "
    "elevations htopo dem dtm topo topography",
    "anomaly": "anomaly gravityanomaly freeairanomaly freeairgravityanomaly freeairgravity freeair faa fa "
    "dg deltag δg dgfa fag anom ganom anomalie gravityanomalycl gravityanomalysa аномалия anomalies "
    "gravityanomalies freeairanomalies freeairgravityanomalies anomalyfreeair gravityanomalyfreeair "
    "gravityfreeair freeairanom faanomaly faanom",
    "disturbance": "disturbance gravitydisturbance gravitydisturbancesa disturbances gravitydisturbances "
    "gravdisturbance freeairdisturbance freeairgravitydisturbance",
    "gravity": "gravity observedgravity absolutegravity gravityobserved gobs obsg gabs grav g gravityearth "
    "graobs gravityell",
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
    spelling: (name, float(rank))
    for name, spellings in _SPELLINGS.items()
    for rank, spelling in enumerate(spellings.split())
}
# What is added to a spelling's rank. A flight's height goes before any other, and the ground's after.
_QUALIFIED, _ORTHOMETRIC, _FLOWN, _OF_GROUND, _IMPLIED, _DOUBTFUL = 0.5, 2.25, -30.0, 15.0, 30.0, 40.0
# Labels that are written as one word, and the words that they stand for.
_HEIGHT = "height|hgt|ht|elevation|elev|altitude|alt|h|z"
_OF_HEIGHT = (
    r"gps|gnss|ell(?:ip|ips|ipsoid|ipsoidal)?|ortho(?:metric)?|norm(?:al)?|gnd|ground|stn|a?msl|navd88|wgs84"
)
_GLUED = [
    (re.compile(pattern), words)
    for pattern, words in (
        (rf"\b({_OF_HEIGHT})({_HEIGHT})\b", r"\1 \2"),
        (rf"\b({_HEIGHT})({_OF_HEIGHT})\b", r"\1 \2"),
        (r"\bhover(ell|geoid)\b", r"h over \1"),
        (r"^h ?[n\u03b3]\b", "h normal"),
        (r"\bhae\b", "height ellipsoid"),
    )
]

_ABOVE = r"(?:above|over|below|relative to|referenced to|with respect to|wrt|w r t) (?:the )?"
_NORMAL_DATUMS = (
    r"(?:ngf )?ign ?(?:69|78)|evr[fs] ?\d*|dhhn ?(?:92|2016)|nhn|baltic(?: \d+)?|bsv ?77|bpv"
    r"|kron(?:stadt)? ?\d*"
    r"|rh ?(?:2000|70)|n2000|nn ?2000|eh2000|las ?(?:07|2000)|european vertical reference frame \d+"
)
_ORTHOMETRIC_DATUMS = (
    r"north american vertical datum (?:of )?1988|navd ?88|napgd ?2022|cgvd ?2013a?"
    r"|egm ?(?:84|96|08|2008)|lhn ?95|dvr ?90|n60|jgd ?20\d\d"
)
_OTHER_DATUMS = r"ngvd ?29|cgvd ?28|ahd ?\d*|odn|nzvd ?\d+|nap|ln ?02"
_FRAMES = (
    r"wgs(?: ?(?:19)?84)?|grs ?(?:19)?80|etr[sf] ?\d+|itr[sf] ?\d*|ig[sb] ?\d+|nad ?83(?: 2011| csrs)?"
    r"|gda ?(?:94|2020)|rgf ?93|sirgas ?\d*|nzgd ?2000|sweref ?99|pz ?90|gsk ?2011"
)
OLD_DATUMS = {
    "nad27": "EPSG:4267",
    "ed50": "EPSG:4230",
    "osgb36": "EPSG:4277",
    "agd66": "EPSG:4202",
    "agd84": "EPSG:4203",
    "sad69": "EPSG:4618",
    "nzgd49": "EPSG:4272",
    "tokyo": "EPSG:4301",
    "pulkovo1942": "EPSG:4284",
    "sk42": "EPSG:4284",
}
_OLD_DATUM = "|".join(re.sub(r"(\d+)", r" ?\1", name) for name in OLD_DATUMS)
_LENGTH = re.compile(r"\b\d+(?:\.\d+)? ?(?:km|m|ft)\b")
_RESOLUTION = re.compile(
    rf"\b(?:gridded|sampled|spacing|resolution|cells?) (?:at |of |to )?{_LENGTH.pattern}"
    rf"|{_LENGTH.pattern} (?:line )?(?:res|spac|grid|interval|cell|pixel)\w*"
)
_LEVEL = r"(?:flight |constant )?(?:altitude|height|elevation|level)"
_ALTITUDE = re.compile(
    rf"(?:(?<!gridded )(?<!sampled )\b(?:at (?:an? )?(?:{_LEVEL} (?:of )?)?|continued (?:to |by )?|flown at "
    rf"|(?:flight (?:height|level)|altitude) (?:of )?)|\b(?=\S+ ?\w* (?:above|a?msl|a?sl|altitude)\b))"
    r"(?P<size>\d+(?:\.\d+)?) ?(?P<unit>km|m|ft)\b"
    rf"(?! (?:line|res|spac|grid|interval|cell|pixel|depth|below|above (?:the )?ground))(?: {_LEVEL})?"
)
# Each with what it says. Where a label has several that say a height's kind, the first counts.
_OF_ANYTHING: list[tuple[str, dict[str, Any]]] = [
    (r"tide ?free|non ?tidal", {"tide_system": "tide-free"}),
    (r"zero ?tid(?:e|al)", {"tide_system": "zero-tide"}),
    (r"mean ?tid(?:e|al)", {"tide_system": "mean-tide"}),
    (r"geocentric|spherical(?= lat)", {"is_geocentric": True}),
    (r"local field", {"is_local": True}),
    (_OLD_DATUM, {"old_datum": ...}),
]
_OF_HEIGHTS: list[tuple[str, dict[str, Any]]] = [
    (r"normal ortho(?:metric)?", {"height_kind": LEVELLED}),
    (rf"{_ABOVE}quasi ?geoid|norm(?:al)?(?! gravity)|normalhöhen?", {"height_kind": NORMAL}),
    (r"ortho(?:metric)?", {"height_kind": ORTHOMETRIC}),
    (_NORMAL_DATUMS, {"height_kind": NORMAL, "datum": ...}),
    (rf"(?:{_ORTHOMETRIC_DATUMS})(?: geoid(?! (?:h|el|und)))?", {"height_kind": ORTHOMETRIC, "datum": ...}),
    (_OTHER_DATUMS, {"height_kind": LEVELLED, "datum": ...}),
    (rf"{_ABOVE}geoid", {"height_kind": ORTHOMETRIC}),
    (r"(?:mean )?sea ?level|a?msl|m?asl|levell?ed|levell?ing|geopotential datum", {"height_kind": LEVELLED}),
    (
        rf"(?:reference )?el+ipso[iï]d(?:ale?|ische?|ica)?|ell(?:ips?)?|{_ABOVE}(?:{_FRAMES})",
        {"height_kind": ELLIPSOIDAL},
    ),
    (r"gps|gnss|rtk|geodetic|geometric", {"height_kind": ELLIPSOIDAL}),
    (_FRAMES, {"height_kind": EITHER}),
]
# Words that change nothing, in a column's name and in a description.
_IDLE = re.compile(
    r"\b(?:deg|degrees?|dd|dec|decimal|dms|geographic|station|point|site|stn|surface|above|over|in|of|the"
    r"|obs|observed|astro|nav|град|84)\b"
)
_IDLE_IN_HEIGHT = re.compile(
    r"\b(?:ground|gnd|flight|aircraft|plane|baro(?:metric)?|ship|observation|bench ?mark|bm)\b"
)
_IDLE_ELSEWHERE = re.compile(rf"\b(?:gps|gnss|geodetic|{_FRAMES})\b")
_IDLE_IN_PROSE = re.compile(
    r"\b(?:below|(?:relative|referenced|with respect) to|wrt|w r t|(?:[a-z]+ ?\d\d+ )?gravity formula"
    r"|gravity related|sea ?floor|sea ?bed|upward continued|flight|flown|continued"
    r"|an?|and|at|on|for|to|as|with|values?|data\d*|grid(?:ded|\d*)|(?:gdal )?band(?: number)? ?\d*|layer\d*"
    r"|column\d*|z|model(?:l?ed)?|digital|global|regional|marine|airborne|terrestrial|satellite|altimetr[yi]c?"
    r"|land|ocean|sea|earth|s|solid|bare|bedrock|ice|terrain|ground|relief|field|gravimetric|hybrid|synthetic"
    r"|mean|absolute|merged|combined|final|levell?ed|adjusted|version|v?\d[\d.]*[a-z]?|srtm\w*|gebco\w*|etopo\w*"
    r"|aster|dtu\d+|arc ?(?:min|sec)\w*|resolution|datum|vertical|system|positive|up|upwards?|down|downwards?"
    r"|k?m|cm|mm|ft|feet|meters?|metres?|[mu]? ?gals?|milligals?|units?|water|molodensky|geoid|grd|shm"
    r"|ellipsoidal"
    rf"|{_HEIGHT}|heights|elevations|bathymetry|topography|gravity|grav|anomal\w*|anom|undulations?)\b"
)
_PROVENANCE = re.compile(r" (?:from|using|based on|derived|computed|(?<!continued )by)\b.*")
# What a description speaks of. An earlier group outweighs a later one, and within one the first word counts.
_SUBJECTS = [
    {
        "bouguer": r"(?:(?:complete|simple|refined|spherical cap) )?\w*boug\w*|\u0431\u0443\u0433\u0435"
        r"|[cs]c?ba\d*|anomaly bg"
        r"|ba(?: ?\d{3,4})?|topography (?:free|corrected|reduced)",
        "separation": r"geoid height (?:less|minus) height anomaly",
        "xi": r"north deflection(?: of the vertical)?",
        "eta": r"east deflection(?: of the vertical)?",
        "isostatic": r"isostatic\w*",
        "normal gravity": r"(?:normal|theoretical) gravity",
        "gravitation": r"gravitation",
        "gradient": r"(?:vertical )?(?:gravity )?gradient",
        "magnetic": r"magnetic",
        "terrain effect": r"(?:terrain|topographic) (?:corr(?:ection)?|effect)s?",
        "disturbance": r"(?:free air (?:gravity )?)?disturbances?|schwerestörung\w*",
        "anomaly": r"free ?air|faa|freiluft\w*",
        "zeta": r"heights? anomal\w*|quasi ?geoid\w*|zeta|höhenanomalie\w*",
    },
    {"anomaly": r"(?<!geoid )anomal\w*|anom|dg"},
    {
        "gravity": r"gravity(?! related)|grav",
        "geoid": r"geoid(?:al)?|undulations?",
        "depth": r"(?:corr(?:ected)? )?depths?|tiefe|глубина",
        "height": r"elevations?|elev|topography|topo|bathymetry|bathy|dem|dtm|altitudes?|alt",
        "lat": r"latitude|lat",
        "lon": r"longitude|lon|long",
    },
    {"height": r"heights?|hgt|ht|^h|höhe|hoehe"},
]
_NO_PLACE = re.compile(
    rf"{_ABOVE}(?:ground|terrain|surface|sea ?floor)|\bagl\b|\bsea surface\b(?<!below sea surface)"
)

# Words that make of a quantity its error, a part of it or a difference.
_DERIVATIVE = re.compile(
    r"\b(?:sigmas?|std(?:ev|dev)?|sd|standard deviations?|err(?:ors?)?|uncertaint(?:y|ies)|accuracy|variance"
    r"|rms|residuals?|misfits?|diff(?:erences?)?|minus|less|separation|order \d+ of|(?:zeta|geoid) order \d+"
    r"|terms?|share|corrections?|effects?|changes?|rates?|trend|edge|flags?|mask)\b"
)
_OFF_ELLIPSOID = re.compile(
    r"\bgeoid(?:al)? (?:minus |to )?(?:ellipsoid(?: separation| difference)?|separation)"
)
_AFTERTHOUGHT = re.compile(r"(?i)[,;:(\[].*|\b(?:with|without|including|after|from|using|based on)\b.*")


class Wording(NamedTuple):
    """What one label says. It `is_whole` if its `name` can stand for it."""

    name: str | None = None
    is_whole: bool = False
    rank: float = 0.0  # how far it is from the usual spelling
    facts: tuple[tuple[str, Any], ...] = ()
    unread: tuple[str, ...] = ()


@lru_cache(maxsize=4096)
def wording_of(label: str) -> Wording:
    """A remark in brackets that is not understood leaves the rest of the label its name."""
    label = unicodedata.normalize("NFKC", label).strip()
    if re.fullmatch(r"\u03b4[\s_]?g", label):  # and with a capital delta, the anomaly
        return Wording("disturbance", True)
    if whole := _as_name(text := _words_of(label)):
        return whole
    prose, stem = _as_prose(text), _as_name(_words_of(re.sub(r"[(\[].*?[)\]]", " ", label)))
    if stem and (prose.name in (None, stem.name) or stem.name not in ("anomaly", "gravity", "height", "z")):
        rest = tuple(word for word in prose.unread if word not in _words_of(re.split(r"[(\[]", label)[0]))
        return prose._replace(
            name=stem.name, is_whole=True, rank=stem.rank + _DOUBTFUL * bool(rest), unread=rest
        )
    return prose


def standard_name(label: str) -> str | None:
    wording = wording_of(label)
    return wording.name if wording.is_whole else None


def is_derivative(label: str) -> bool:
    """Whether it names something about a quantity, as "geoid error" does. "Geoid separation" is N itself."""
    return bool(_DERIVATIVE.search(_OFF_ELLIPSOID.sub("geoid", _words_of(_AFTERTHOUGHT.sub("", label)))))


def is_of_the_ground(label: str) -> bool:
    """Whether a height is the terrain's, which a reading need not share."""
    return bool(re.search(r"(?i)dem|dtm|topo|bathy|terrain|bedrock", label))


def _words_of(label: str) -> str:
    label = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", label).casefold()
    text = " ".join(re.findall(r"\d+\.\d+[a-z]*|[^\W_]+", re.sub(r"(?<=\d),(?=\d{3}\b)", "", label)))
    for pattern, words in _GLUED:
        text = pattern.sub(words, text)
    return text


def _taken_out(text: str, phrases: list[tuple[str, dict[str, Any]]]) -> tuple[str, dict[str, Any]]:
    facts: dict[str, Any] = {}
    for pattern, said in phrases:
        if match := re.search(rf"\b(?:{pattern})\b", text):
            code = match[0].removesuffix("geoid").replace(" ", "").upper()
            facts = {key: code if value is ... else value for key, value in said.items()} | facts
            text = re.sub(rf"\b(?:{pattern})\b", " ", text)
    return " ".join(text.split()), facts


def _as_name(text: str) -> Wording | None:
    def looked_up(words: str) -> tuple[str | None, float]:
        spellings = (each.replace(" ", "") for each in (words, _IDLE.sub("", words)))
        return next((_STANDARD[each] for each in spellings if each in _STANDARD), (None, 0.0))

    if (spelling := text.replace(" ", "")) in _STANDARD:
        return Wording(_STANDARD[spelling][0], True, _STANDARD[spelling][1])
    if _NO_PLACE.search(text):
        return None
    text, facts = _taken_out(text, _OF_ANYTHING)
    bare, of_height = _taken_out(text, _OF_HEIGHTS)
    name, rank = looked_up(_IDLE_IN_HEIGHT.sub("", bare))
    is_implied = re.fullmatch(r"ortho\w*|ellipsoidal|a?msl|m?asl|navd ?88|ngvd ?29", text)
    if name == "height" or (name == "z" and of_height) or is_implied:
        if of_height.get("height_kind") == EITHER and not re.search("elev|dem|dtm|topo", bare):
            of_height["height_kind"] = ELLIPSOIDAL
        marks = {
            _QUALIFIED: facts or of_height,
            _ORTHOMETRIC: of_height.get("height_kind") == ORTHOMETRIC,
            _FLOWN: re.search(r"\b(flight|aircraft|plane|observation|baro)", bare),
            _OF_GROUND: re.search(r"\b(ground|gnd)\b", bare),
            _IMPLIED: name != "height",
        }
        rank += sum(mark for mark, applies in marks.items() if applies)
        return Wording("height", True, rank, tuple((facts | of_height).items()))
    name, rank = looked_up(_IDLE_ELSEWHERE.sub("", text))
    return Wording(name, True, rank + _QUALIFIED * bool(facts), tuple(facts.items())) if name else None


def _as_prose(text: str) -> Wording:
    # A grid made "from flights at 4000 m" may or may not have been continued down.
    doubtful = [level[0] for origin in _PROVENANCE.findall(text) for level in _ALTITUDE.finditer(origin)]
    text, facts = _taken_out(_PROVENANCE.sub("", text), _OF_ANYTHING)
    if level := _ALTITUDE.search(text):
        facts["altitude"] = float(level["size"]) * (si_factor(level["unit"], "length") or 1)
        text = text.replace(level[0], " ")
    text = _RESOLUTION.sub(" ", text)
    off_place = _NO_PLACE.search(text)
    bare, of_height = _taken_out(_NO_PLACE.sub(" ", text), _OF_HEIGHTS)
    name, rest = _subject_of(bare)
    if name is None and re.search(r"\bgeoid\b", text):
        name = "geoid"
    if name in ("height", "depth"):
        facts |= of_height
    elif "altitude" in facts and "height_kind" in of_height:
        facts["altitude_kind"] = of_height["height_kind"]
    elif name in ("geoid", "zeta"):
        facts |= {key: value for key, value in of_height.items() if key == "datum"}
    unread = _IDLE.sub("", _IDLE_IN_PROSE.sub("", rest)).split()
    unread += [*_LENGTH.findall(rest), *doubtful] if name in ("anomaly", "disturbance", "gravity") else []
    unread += [off_place[0]] if off_place and name == "height" else []
    return Wording(name, False, 0.0, tuple(facts.items()), tuple(unread))


def _subject_of(text: str) -> tuple[str | None, str]:
    """And the other words."""
    for group in _SUBJECTS:
        patterns = {name: re.compile(rf"\b(?:{words})\b") for name, words in group.items()}
        starts = {name: match.start() for name, each in patterns.items() if (match := each.search(text))}
        if starts:
            name = min(starts, key=starts.__getitem__)
            return name, patterns[name].sub(" ", text)
    return None, text
