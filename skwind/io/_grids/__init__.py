"""One point of a weather model's grid, from GRIB or NetCDF."""
