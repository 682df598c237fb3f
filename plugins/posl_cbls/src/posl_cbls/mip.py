"""The earlier home of the problems `mip` and `mip_one_way`, which programs may still import."""

from posl_mip import Mip, OneWayMip

__all__ = ["Mip", "OneWayMip"]
