"""A DEM gets the water of its basins: from the user, from the heights of points, or by asking."""

import numpy as np

from .._errors import InputError
from .._options import WaterLevel, water_levels_in
from .._points import Points
from .._spelling import spelt
from .._units import Array
from ._basins import DEEP, LOWEST_LAND, LOWEST_PLAIN, SHALLOW, Basins
from ._dem import Dem
from ._resampling import Constant
from ._water import DRY

DECK = 3.0  # m, within which readings on one body of water keep their height
FEWEST_AFLOAT = 3  # readings, that show a basin to hold water
_DEEPEST_SHORE = LOWEST_LAND + 120  # m; no lake can lie far below a station that is so low


def stand_dry(height: Array, solid: Array) -> np.ndarray:
    """Whether places below zero lie nearer to the solid ground than to sea level, and where land can be."""
    return (np.abs(height - solid) < -height) & (height > LOWEST_LAND)


def common_level(heights: Array) -> float:
    """The height that nearly all of these keep, as they do on one body of water; NaN if there is none."""
    if heights.size < FEWEST_AFLOAT:
        return np.nan
    level = float(np.median(heights))
    is_kept = np.sum(np.abs(heights - level) < DECK) >= max(FEWEST_AFLOAT, 0.9 * heights.size)
    return level if is_kept and LOWEST_LAND <= level <= 0 else np.nan


def with_water(dem: Dem, water_level: WaterLevel, lat: Array, lon: Array, height: Array | None = None) -> Dem:
    """For computing at these places, where no gravity tells more. Any heights may show dry land."""
    if dem.bathymetry is not None and water_level is None:
        return dem
    basins = Basins.of(dem if dem.is_checked else dem.round_places(lat, lon))
    levels = basins.stated(water_level, dem.source)
    if not basins.count:
        # A spline dips below a sea that is all zeros, and so do depths.
        return dem.under(Constant(water_levels_in(water_level).get(None, 0.0)))
    if height is not None and dem.bathymetry is None and (low := height <= 0).any():
        levels = _levels_by_heights(dem, basins, levels, Points(lat[low], lon[low], height[low]))
    require_levels(dem, basins, levels, basins.numbers_at(lat, lon))
    return settled(dem, basins, levels)


def _levels_by_heights(dem: Dem, basins: Basins, stated: Array, points: Points) -> Array:
    """The `stated` levels, and those that the points show: afloat, or standing on the ground."""
    lat, lon, height = points
    numbers, solid = basins.numbers_at(lat, lon), dem.solid_at(lat, lon)
    by_boats, is_over = basins.unknown(), height > solid + SHALLOW
    for number in np.unique(numbers[is_over]):
        level = common_level(height[is_over & (numbers == number)])
        # On a playa the points keep one height too, but most of them stand on the DEM.
        is_at_level = (np.abs(height - level) < DECK) & (numbers == number)
        if level == 0 or 2 * np.sum(is_at_level & is_over) > np.sum(is_at_level):
            by_boats[number] = level
    is_dry = stand_dry(height, solid) & ~(np.abs(height - by_boats[numbers]) < DECK)
    shown = basins.shown_by_stations(numbers[is_dry], height[is_dry], by_boats)
    # No plain by a sea lies so low, and no land at all lower still, so these heights may as well be depths.
    is_too_low = height < np.where(is_dry & (basins.openness[numbers] == 1), -LOWEST_PLAIN, LOWEST_LAND)
    shown[numbers[is_too_low]] = by_boats[numbers[is_too_low]]
    require_shores(dem, basins, np.where(np.isnan(stated) & (shown != by_boats), shown, np.nan))
    levels = np.where(np.isnan(stated), shown, stated)
    sunk = numbers[(numbers > 0) & is_dry & (height < -SHALLOW)]
    ask_for_level(dem, basins, sunk[np.isnan(levels[sunk])])
    return levels


def require_levels(dem: Dem, basins: Basins, levels: Array, wanted: np.ndarray) -> None:
    """Ask for the level of the first of the `wanted` basins that neither the data nor its form can tell."""
    wanted = np.unique(wanted)
    is_doubtful = basins.is_ambiguous | basins.is_costly_to_guess
    ask_for_level(dem, basins, wanted[is_doubtful[wanted] & np.isnan(levels[wanted])])


def require_shores(dem: Dem, basins: Basins, shores: Array) -> None:
    """Ask about a level that only the lowest station gives, if the survey may have ended on the slope."""
    is_on_slope = (shores < -LOWEST_PLAIN) & ((shores > _DEEPEST_SHORE) | (basins.openness == 1))
    ask_for_shore(dem, basins, shores, is_on_slope & (basins.lowest < shores + DEEP))


def ask_for_shore(dem: Dem, basins: Basins, shores: Array, is_doubtful: np.ndarray) -> None:
    if is_doubtful.any():
        number = int(is_doubtful.argmax())
        place, shore = basins.place(number), shores[number]
        raise InputError(
            f"{dem.source}: a basin goes down to {basins.lowest[number]:,.0f} m at {place}, and its stations "
            f"only to {shore:.0f} m; give the level of its water, 0 for a sea, or dry, with "
            f"{spelt('water_level', f'{place}=LEVEL')}"
        )


def ask_for_level(dem: Dem, basins: Basins, unknown: np.ndarray) -> None:
    if unknown.size and dem.bathymetry is None and not dem.grid.wraps:
        place = basins.place(unknown[0])
        raise InputError(
            f"{dem.source}: a basin goes down to {basins.lowest[unknown[0]]:,.0f} m at {place}, and nothing "
            f"shows whether water fills it; say {spelt('bathymetry', True)} if it is sea, or "
            f"{spelt('water_level', f'{place}=dry')} if it is dry, or give a lake's level in place of dry "
            "(without the place, for all basins)"
        )


def settled(dem: Dem, basins: Basins, levels: Array) -> Dem:
    """The DEM with water in its basins, of which these levels are known."""
    if not basins.count:
        return dem
    water = basins.water(basins.completed(levels, dem.bathymetry))
    return dem.under(water, basins.listed(water))


def basins_attribute(dem: Dem | None) -> dict[str, str]:
    """What was taken for water, in words: the few largest basins in which that matters."""
    notable = [basin for basin in dem.basins if basin[2] < -SHALLOW] if dem else []
    lines = [
        f"{'dry land' if level == DRY else f'water up to {level:.0f} m'} in the basin that is "
        f"{-lowest:,.0f} m below sea level at latitude {lat:.3f}, longitude {lon:.3f}"
        for number, (lat, lon, lowest, level) in enumerate(notable)
        if sum(each[3] == level for each in notable[:number]) < 3
    ]
    return {"basins": "\n".join(lines)} if lines else {}
