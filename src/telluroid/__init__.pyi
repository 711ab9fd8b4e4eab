from ._choices import APPROXIMATIONS as APPROXIMATIONS
from ._errors import InputError as InputError
from ._errors import TelluroidWarning as TelluroidWarning
from ._progress import observe_stages as observe_stages
from .boundary._constants import constants as constants
from .boundary._figure import figure as figure
from .boundary._integrals import Integrals as Integrals
from .io._read import describe as describe
from .io._read import read_grid as read_grid
from .io._read import read_model as read_model
from .io._read import read_points as read_points
from .io._write import write_grid as write_grid
from .io._write import write_points as write_points
from .reference._ellipsoid import Ellipsoid as Ellipsoid
from .reference._global_model import GlobalModel as GlobalModel
from .reference._normal_field import geopotential_number as geopotential_number
from .reference._normal_field import gravity_formula as gravity_formula
from .reference._normal_field import normal_field as normal_field
from .reference._normal_field import normal_height as normal_height
from .reference._sphere import Sphere as Sphere
from .reference._synthesis import synthesize as synthesize
from .survey._compare import compare as compare
from .survey._geoid import geoid_separation as geoid_separation
from .survey._gridding import grid_stations as grid_stations
from .survey._solve import solve as solve
from .survey._terrain import terrain_effects as terrain_effects

__version__: str
