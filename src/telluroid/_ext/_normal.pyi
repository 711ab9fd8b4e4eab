from .._units import Array

def on_surface(flattening: float) -> tuple[float, float, float]: ...
def level_field(
    sin: Array,
    cos: Array,
    height: Array,
    a: float,
    flattening: float,
    gm: float,
    spin: float,
    centrifugal: bool,
) -> Array: ...
