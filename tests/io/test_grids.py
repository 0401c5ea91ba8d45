"""One point of GRIB and gridded NetCDF files, which the tests write or take from real models."""

import bz2
import io
import json
import sys
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from skwind import WindWarning
from skwind.cli import main
from skwind.io import read_sites, read_table, read_wind
from skwind.io._grids import messages, nearest
from skwind.io._interface import read_site_tables

eccodes = pytest.importorskip("eccodes")
netCDF4 = pytest.importorskip("netCDF4")

AT = (52.1, -8.8)  # Nearest to 52, -9: row 2 and column 1 of the default grids, or point 11.
RUN = pd.Timestamp("2024-06-01", tz="UTC")
SHAPE = {"Ni": 5, "Nj": 5}


def lat_lon(north=54, south=50, west=350, east=354, step=1):
    return {
        "Ni": round((east - west) % 360 / step) + 1,
        "Nj": round((north - south) / step) + 1,
        "latitudeOfFirstGridPointInDegrees": north,
        "latitudeOfLastGridPointInDegrees": south,
        "longitudeOfFirstGridPointInDegrees": west,
        "longitudeOfLastGridPointInDegrees": east,
        "iDirectionIncrementInDegrees": step,
        "jDirectionIncrementInDegrees": step,
    }


def field(name, values, grid=None, edition=2, **keys):
    """Return a GRIB message. A number fills the grid, and NaN is masked by a bitmap."""
    grid = grid or lat_lon()
    handle = eccodes.codes_grib_new_from_samples(f"regular_ll_sfc_grib{edition}")
    for key, value in ({"dataDate": 20240601, "dataTime": 0} | grid | keys).items():
        if key != "LaDInDegrees" or edition == 2:  # Edition 1 has it fixed.
            eccodes.codes_set(handle, key, value)
    eccodes.codes_set(handle, "shortName", name)
    values = np.broadcast_to(values, grid["Ni"] * grid["Nj"]).astype(float)
    eccodes.codes_set(handle, "bitmapPresent", int(np.isnan(values).any()))
    eccodes.codes_set(handle, "bitsPerValue", 24)
    eccodes.codes_set_values(handle, np.nan_to_num(values, nan=9999))
    message = eccodes.codes_get_message(handle)
    eccodes.codes_release(handle)
    return message


def wind(u=3, v=4, height=10, **keys):
    return field(f"{height}u", u, **keys) + field(f"{height}v", v, **keys)


def read(content, at=AT, **options):
    return read_table(io.BytesIO(content), at=at, **options)


def speeds(frame):
    return pytest.approx(frame["wind_speed_10m"].tolist(), abs=1e-4, nan_ok=True)


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(content)
    return folder


def netcdf(path, variables, kind="NETCDF4", **replaced):
    """Write variables, each as its dimensions, values and attributes, on a default grid."""
    usual = {
        "time": ("time", [0, 1], {"units": "hours since 2024-06-01"}),
        "lat": ("lat", np.arange(54, 49, -1), {"units": "degrees_north"}),
        "lon": ("lon", np.arange(350, 355), {"units": "degrees_east"}),
    }
    with netCDF4.Dataset(path, "w", format=kind) as file:
        for name, stated in (usual | replaced | variables).items():
            if stated:
                dimensions, values, attributes = stated[0].split(), *stated[1:]
                for dimension, size in zip(dimensions, np.shape(values), strict=False):
                    if dimension not in file.dimensions:
                        file.createDimension(dimension, size)
                variable = file.createVariable(name, "f8", dimensions)
                variable.setncatts(attributes)
                variable[...] = values
    return path


def cube(values, dimensions="time lat lon", **attributes):
    return dimensions, values, {"units": "m s-1"} | attributes


# Real files


def test_real_files_give_the_expected_rows(data_folder):
    folder = data_folder / "grids"
    for name, expected in json.loads((folder / "expected.json").read_text()).items():
        if not expected["rows"]:
            with pytest.raises(ValueError, match=r"only 'v at 10m'.*both u and v"):
                read_table(folder / name, at=expected["point"])
            continue
        frame = read_table(folder / name, at=expected["point"])
        point = frame.attrs["skwind"]["nearest"]
        place = [point["latitude"], point["longitude"]]
        assert place == pytest.approx(expected["nearest"], abs=2e-4), name
        for row in expected["rows"]:
            found = frame.loc[[pd.Timestamp(row["time"])]]
            if "issued" in row:
                found = found[found["issued"] == pd.Timestamp(row["issued"])]
            level = row.get("level", "10 m").replace(" ", "")
            assert found[f"wind_speed_{level}"].item() == pytest.approx(row["speed"], abs=1e-4)
            if "direction" in row:
                direction = found[f"wind_direction_{level}"].item()
                assert direction == pytest.approx(row["direction"], abs=0.01), name


def test_real_member_files_give_all_members(data_folder):
    frame = read_table(sorted(data_folder.glob("grids/gefs_*.nc"))[::-1], at=(32.2, -110.3))
    assert frame["member"].iloc[:3].tolist() == [0, 1, 2]
    assert speeds(frame.iloc[:3]) == [2.0469, 1.6172, 1.8828]


# GRIB


@pytest.mark.parametrize("edition", [1, 2])
def test_columns_and_report(edition):
    aloft = {"typeOfLevel": "isobaricInhPa", "level": 850, "edition": edition, "step": 6}
    content = (
        field("u", 0, **aloft)
        + field("v", -20, **aloft)
        + field("t", 270, **aloft)
        + wind(np.arange(25), 0, edition=edition, step=6)
        + field("2t", 283.15, edition=edition, step=6)
        + field("sp", 101300, edition=edition, step=6)
    )
    frame = read(content, "52.1, -8.8")
    assert frame.index.tolist() == [RUN + pd.Timedelta("6h")]
    assert frame["issued"].tolist() == [RUN]
    assert frame.drop(columns="issued").iloc[0].round(3).to_dict() == {
        "wind_speed_10m": 11,
        "wind_direction_10m": 270,
        "wind_speed_850hPa": 20,
        "wind_direction_850hPa": 0,
        "temperature_2m": 10,
        "surface_pressure": 1013,
    }
    report = json.loads(json.dumps(frame.attrs["skwind"]))
    facts = report["quantities"]
    assert facts["wind_speed_10m"] == {"quantity": "wind_speed", "height": 10, "unit": "m/s"}
    assert facts["wind_speed_850hPa"]["height"] is None
    distance = np.hypot(0.1, 0.2 * np.cos(np.radians(52.05))) * 111.195
    assert list(report["nearest"].values()) == pytest.approx([52, -9, distance], abs=0.01)
    pd.testing.assert_frame_equal(read(content, **report["options"]), frame)
    assert list(read(content, keep="temperature_2m")) == ["issued", "temperature_2m"]


def sections(message):
    position, found = 16, {}
    while position < len(message) - 4:
        length = int.from_bytes(message[position : position + 4])
        found[message[position + 4]] = message[position : position + length]
        position += length
    return found


def test_two_fields_in_one_message_share_a_bitmap():
    masked = np.where(np.arange(25) < 7, np.nan, np.arange(25))
    u, v = field("10u", 3 * masked), sections(field("10v", 4 * masked))
    body = u[16:-4] + v[4] + v[5] + b"\0\0\0\6\6\xfe" + v[7] + b"7777"
    assert speeds(read(u[:8] + (16 + len(body)).to_bytes(8) + body)) == [55]


def test_a_large_message_of_edition_1_is_cut_whole():
    grid = lat_lon(90, -70, 0, 359.9, 0.1)  # 17 MB, past the 24 bits of the length
    large, small = field("10u", np.arange(3600 * 1601), grid, 1), field("10v", 1, edition=1)
    cut = list(messages.fields(io.BytesIO(large + small)))
    assert cut[0].endswith(b"7777")
    assert [large.startswith(cut[0]), cut[1:]] == [True, [small]]


def test_masked_values_are_blank_and_named():
    masked = np.where(np.arange(25) == 11, np.nan, 3)
    with pytest.warns(WindWarning, match="blank in 1 row"):
        assert speeds(read(wind() + wind(masked, step=1))) == [5, np.nan]
    with pytest.raises(ValueError, match="masked"):
        read(wind(masked))


def test_speed_and_direction_in_place_of_components():
    frame = read(field("10si", 7) + field("10wdir", 360))
    assert frame.iloc[0].tolist()[1:] == [7, 0]


def test_a_calm_has_no_direction():
    assert read(wind(0, 0))["wind_direction_10m"].isna().all()


def test_one_component_gives_no_speed():
    with pytest.raises(ValueError, match="only 'u at 10m'"):
        read(field("10u", 3))
    with pytest.warns(WindWarning, match="Left out 'v at 100m'"):
        assert "wind_speed_100m" not in read(wind() + field("100v", 3))


@pytest.mark.parametrize(
    "keys",
    [
        {"productDefinitionTemplateNumber": 2, "derivedForecast": 4},
        {"typeOfGeneratingProcess": 7},
        {"edition": 1, "dataType": "es"},
    ],
)
def test_spreads_and_errors_are_not_wind(keys):
    with pytest.raises(ValueError, match=r"no wind.*a statistic of 10u"):
        read(wind(**keys))


@pytest.mark.parametrize(
    "keys", [{"productDefinitionTemplateNumber": 1}, {"edition": 1, "dataType": "pf"}]
)
def test_members(keys):
    content = b"".join(wind(number, 0, **keys, number=number) for number in (2, 1))
    frame = read(content)
    assert frame["member"].dtype == int
    assert speeds(frame) == frame["member"].tolist() == [1, 2]
    with pytest.raises(ValueError, match="several members"):
        read_wind(io.BytesIO(content), at=AT)
    with pytest.raises(ValueError, match="an ensemble member"):
        read(content + wind())


def test_fields_that_differ_are_not_merged_silently():
    assert speeds(read(wind() + wind())) == [5]
    with pytest.raises(ValueError, match="given again with other values"):
        read(wind() + wind(6, 8))
    with pytest.warns(WindWarning, match="differ in 2 values"):
        assert speeds(read(wind() + wind(step=1) + wind(6, 8))) == [5, 5]
    with pytest.warns(WindWarning, match="different grids"):
        read(wind() + wind(grid=lat_lon(step=2), step=1))


# True north


def projected(kind, latitude, longitude, **keys):
    first = {
        "latitudeOfFirstGridPointInDegrees": latitude,
        "longitudeOfFirstGridPointInDegrees": longitude,
    }
    steps = {"DxInMetres": 5000, "DyInMetres": 5000, "jScansPositively": 1}
    return {"gridType": kind} | SHAPE | first | steps | keys


def lambert(latitude, longitude, first, second, meridian):
    cone = {"Latin1InDegrees": first, "Latin2InDegrees": second, "LaDInDegrees": first}
    grid = projected("lambert", latitude, longitude, LoVInDegrees=meridian, **cone)
    return grid, {
        "grid_mapping_name": "lambert_conformal_conic",
        "standard_parallel": sorted({first, second}),
        "longitude_of_central_meridian": meridian,
    }


def polar(latitude, longitude, meridian):
    pole = {"projectionCentreFlag": 128 * (latitude < 0), "LaDInDegrees": np.sign(latitude) * 60.0}
    grid = projected("polar_stereographic", latitude, longitude, **pole)
    return grid | {"orientationOfTheGridInDegrees": meridian}, {
        "grid_mapping_name": "polar_stereographic",
        "latitude_of_projection_origin": np.sign(latitude) * 90,
        "straight_vertical_longitude_from_pole": meridian,
    }


def rotated(latitude, longitude):
    pole = {
        "latitudeOfSouthernPoleInDegrees": latitude,
        "longitudeOfSouthernPoleInDegrees": longitude,
    }
    rows = lat_lon(5.4, 5, 15, 15.4, 0.1) | {
        "jScansPositively": 1,
        "latitudeOfFirstGridPointInDegrees": 5,
        "latitudeOfLastGridPointInDegrees": 5.4,
    }
    return {"gridType": "rotated_ll"} | rows | pole, {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_latitude": -latitude,
        "grid_north_pole_longitude": longitude - 180,
    }


PROJECTIONS = {
    "tangent": lambert(45, 240, 38.5, 38.5, 262.5),
    "secant": lambert(50, 20, 30, 60, 350),
    "southern cone": lambert(-35, 185, -30, -60, 160),
    "north pole": polar(65, 200, 250),
    "south pole": polar(-70, 40, 350),
    "rotated": rotated(-40, 10),
}


def coordinates(grid):
    handle = eccodes.codes_new_from_message(field("10u", 0, grid))
    found = [eccodes.codes_get_array(handle, k).reshape(5, 5) for k in ("latitudes", "longitudes")]
    eccodes.codes_release(handle)
    return found


@pytest.mark.parametrize(("grid", "mapping"), PROJECTIONS.values(), ids=PROJECTIONS)
def test_a_wind_along_the_y_axis_blows_towards_the_next_row(grid, mapping, tmp_path):
    lat, lon = coordinates(grid)
    at = lat[2, 2], lon[2, 2]
    east = (lon[3, 2] - lon[1, 2]) * np.cos(np.radians(at[0]))
    expected = (np.degrees(np.arctan2(east, lat[3, 2] - lat[1, 2])) + 180) % 360
    assert abs(expected - 180) > 10

    def direction(frame):
        return pytest.approx(frame["wind_direction_10m"].iloc[0], abs=0.02)

    for edition, flags, answer in ((2, 56, expected), (2, 48, 180), (1, 136, expected)):
        content = wind(0, 5, grid=grid, edition=edition, resolutionAndComponentFlags=flags)
        if edition == 1 and grid.get("projectionCentreFlag"):
            with pytest.raises(ValueError, match="wrong hemisphere"):
                read(content, at)
        else:
            assert direction(read(content, at)) == answer

    def as_netcdf(u, v):
        variables = {
            "lat": ("y x", lat, {}),
            "lon": ("y x", lon, {}),
            "crs": ("", 0, mapping),
            "u10": cube(0, "time y x", grid_mapping="crs", **u),
            "v10": cube(5, "time y x", grid_mapping="crs", **v),
        }
        return read_table(netcdf(tmp_path / "a.nc", variables), at=at)

    along = {"standard_name": "x_wind"}, {"standard_name": "y_wind"}
    true = {"standard_name": "eastward_wind"}, {"standard_name": "northward_wind"}
    assert direction(as_netcdf(*along)) == expected
    assert direction(as_netcdf(*true)) == 180
    if grid["gridType"] == "lambert":  # As cfgrib writes it.
        keys = {f"GRIB_{key}": value for key, value in (grid | {"uvRelativeToGrid": 1}).items()}
        assert direction(as_netcdf(true[0] | keys, true[1] | keys)) == expected
        with pytest.warns(WindWarning, match="no wind direction"):
            assert list(as_netcdf({}, {})) == ["wind_speed_10m"]


def test_an_unknown_projection_gives_no_direction():
    centre = {"standardParallelInDegrees": 52, "centralLongitudeInDegrees": 10}
    grid = {
        "gridType": "lambert_azimuthal_equal_area",
        **SHAPE,
        "latitudeOfFirstGridPointInDegrees": 52,
        "longitudeOfFirstGridPointInDegrees": 20,
        "Dx": 5_000_000,
        "Dy": 5_000_000,
        "jScansPositively": 1,
        "resolutionAndComponentFlags": 56,
    }
    with pytest.warns(WindWarning, match="no wind direction"):
        assert list(read(wind(grid=grid | centre), (52.05, 20.1))) == ["issued", "wind_speed_10m"]


def test_an_unusual_order_of_points_is_refused():
    with pytest.raises(ValueError, match="order that is not read"):
        read(wind(grid=PROJECTIONS["secant"][0], jScansPositively=0), (50, 20))


# The place


@pytest.mark.parametrize(
    ("grid", "at", "expected"),
    [
        (lat_lon(), (54.4, 349.6), [54, -10]),
        (lat_lon(west=358, east=2), (52, -0.6), [52, -1]),
        (lat_lon(west=178, east=182), (52, -179.2), [52, -179]),
        (lat_lon(90, -90, 0, 350, 10), (50, -4.99), [50, 0]),
        (lat_lon(90, -90, 0, 350, 10), (48, 354.99), [50, -10]),
        (lat_lon(90, -90, 0, 350, 10), (-90, 123), [-90]),
    ],
)
def test_nearest_point(grid, at, expected):
    point = read(wind(grid=grid), at).attrs["skwind"]["nearest"]
    assert list(point.values())[: len(expected)] == expected


def test_a_global_grid_covers_every_place():
    lat, lon = np.arange(-90.0, 91, 10)[:, None], np.arange(0.0, 360, 10)[None]
    for at in np.random.default_rng(0).uniform([-90, -12], [90, 2], (200, 2)):
        assert nearest.nearest_point(lat, lon, tuple(at)).distance_km < 790


@pytest.mark.parametrize("at", [AT[::-1], (52.1, 8.8), (54.6, -8), (52, -10.6), (-52, 172)])
def test_a_point_outside_is_refused(at):
    with pytest.raises(ValueError, match=r"outside the grid.*latitude comes first"):
        read(wind(), at)


def test_a_grid_without_rows_has_an_outside_too():
    lat, lon = np.array([50.0, 50, 51]), np.array([0.0, 1, 0.5])
    assert nearest.nearest_point(lat, lon, (50.2, 0.8)).position == (1,)
    with pytest.raises(ValueError, match="outside the grid"):
        nearest.nearest_point(lat, lon, (53, 0.5))


@pytest.mark.parametrize("at", [(-110, 32), (52, 400), (np.nan, 0), "52", (1, 2, 3), 52, "a,b"])
def test_an_impossible_place_is_refused(at):
    with pytest.raises(ValueError, match=r"\(--at\) is not understood"):
        read(b"", at)


def test_a_grid_needs_a_place(tmp_path):
    path = netcdf(tmp_path / "a.nc", {"si10": cube(5)})
    for source in (io.BytesIO(wind()), path, tmp_path):
        with pytest.raises((ValueError, IsADirectoryError), match=r"at=.*\(--at\)"):
            read_table(source)


def test_other_files_ignore_the_place(tmp_path):
    one = {"lat": ("lat", [10], {}), "lon": ("lon", [10], {})}
    point = netcdf(tmp_path / "a.nc", {"wind_speed": cube(5)}, **one)
    text = write(tmp_path, {"a.csv": b"time,ws (m/s)\n2024-01-01,5\n2024-01-02,6\n"}) / "a.csv"
    for path in (point, text):
        for reader in (read_table, read_wind):
            pd.testing.assert_frame_equal(reader(path, at=AT), reader(path))
            assert reader(path, at=AT).attrs == reader(path).attrs
    with pytest.raises(ValueError, match=r"is a grid and .*a\.csv is not"):
        read_table([io.BytesIO(wind()), text], at=AT)


def test_stations_and_points_as_sites_are_read_as_tables(tmp_path):
    places = {name: ("station", [1, 2], {}) for name in ("lat", "lon", "station")}
    stations = netcdf(tmp_path / "a.nc", {"wind_speed": cube(5, "time station")}, **places)
    assert list(read_site_tables(stations, "station", at=AT)) == ["1", "2"]
    two = {"lat": ("lat", [1, 2], {}), "lon": ("lon", [3], {})}
    grid = netcdf(tmp_path / "b.nc", {"wind_speed": cube(5)}, **two)
    assert len(read_sites(grid, "lat", at=AT)) == 2
    assert speeds(read_site_tables(io.BytesIO(wind()), "site", at=AT)) == [5]


def test_without_eccodes(monkeypatch):
    monkeypatch.setitem(sys.modules, "eccodes", None)
    with pytest.raises(ImportError, match="pip install eccodes"):
        read(wind())


# NetCDF


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
def test_netcdf_levels_units_and_missing_values(kind, tmp_path):
    values = np.ma.array(np.arange(100.0).reshape(2, 2, 5, 5))
    values[1, 0] = np.ma.masked
    variables = {
        "z": ("z", [10, 80], {"standard_name": "height", "units": "m"}),
        "ff": cube(values, "time z lon lat", standard_name="wind_speed", units="knots"),
        "p": ("p", [85000], {"units": "Pa"}),
        "u": cube(-3, "time p lat lon", scale_factor=0.5),
        "v": cube(0, "time p lat lon"),
        "u500": cube(30),
        "v500": cube(30),
    }
    path = netcdf(tmp_path / "a.nc", variables, kind)
    with pytest.warns(WindWarning, match="'10m' is blank in 1 row"):
        frame = read_table(path, at=AT)
    assert frame.index.tolist() == [RUN, RUN + pd.Timedelta("1h")]
    assert frame.iloc[0].tolist() == pytest.approx([7 * 1852 / 3600, 32 * 1852 / 3600, 3, 90])
    assert list(frame)[1:3] == ["wind_speed_80m", "wind_speed_850hPa"]
    assert "Left out 'u500', 'v500'" in frame.attrs["skwind"]["notes"][0]

    path.write_bytes(path.read_bytes()[:-8])
    with pytest.raises(ValueError, match="damaged"):
        read_table(path, at=AT)


@pytest.mark.parametrize("has_valid_time", [True, False])
def test_netcdf_runs_and_members(has_valid_time, tmp_path):
    since = {"units": "hours since 2024-06-01 01:00 +01:00"}
    values = np.arange(8.0).reshape(2, 2, 2, 1, 1)
    variables = {
        "number": ("number", [0, 1], {}),
        "time": ("time", [0, 12], since),
        "step": ("step", [6, 18], {"units": "hours"}),
        "valid_time": has_valid_time and ("time step", [[6, 18], [18, 30]], since),
        "heightAboveGround": ("", 100, {"units": "m"}),
        "si10": cube(0, "number time step lat lon", coordinates="heightAboveGround"),
    }
    path = netcdf(tmp_path / "a.nc", variables)
    with netCDF4.Dataset(path, "a") as file:
        file["si10"][...] = np.broadcast_to(values, (2, 2, 2, 5, 5))
    frame = read(path.read_bytes()).loc[RUN + pd.Timedelta("18h")]
    assert frame["issued"].dt.hour.tolist() == [0, 0, 12, 12]
    assert frame["member"].tolist() == [0, 1, 0, 1]
    assert speeds(frame) == [1, 5, 2, 6]


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"si10": cube(5, units="furlongs")}, "unit 'furlongs'"),
        ({"si10": cube(5, cell_methods="time: maximum")}, "no wind.*'si10'"),
        ({"u10": cube(5, standard_name="sea_water_x_velocity")}, "no wind"),
        ({"k": ("k", [1, 2], {}), "ws": cube(5, "time k lat lon")}, "no wind.*'ws'"),
        (
            {
                "time": ("time", [0], {"units": "days since 2024-01-01", "calendar": "360_day"}),
                "si10": cube(5),
            },
            "calendar '360_day'",
        ),
    ],
)
def test_netcdf_refusals(variables, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read_table(netcdf(tmp_path / "a.nc", variables), at=AT)


def test_an_undeclared_code_is_no_speed(tmp_path):
    u = np.full((2, 5, 5), 3.0)
    u[1] = -999
    with pytest.warns(WindWarning) as caught:
        frame = read_table(netcdf(tmp_path / "a.nc", {"u10": cube(u), "v10": cube(4)}), at=AT)
    assert speeds(frame) == [5, np.nan]
    assert "1 impossible value" in str(caught[0].message)


# Many files


def test_a_folder_of_runs(tmp_path, monkeypatch):
    files = {
        "00/u.grib2.bz2": bz2.compress(field("10u", 3, step=12)),
        "00/v": b"HEADER\r\r\n" + field("10v", 4, step=12) + bytes(5000) + wind(0, 1, step=18),
        "06.grib2": wind(6, 8, dataTime=600, step=6),
    }
    before = sorted(write(tmp_path, files).rglob("*"))
    searches, search = [], nearest.nearest_point
    monkeypatch.setattr(nearest, "nearest_point", lambda *a: searches.append(a) or search(*a))
    frame = read_table(tmp_path, at=AT)
    assert speeds(frame) == [5, 10, 1]
    assert frame["issued"].dt.hour.tolist() == [0, 6, 0]
    assert len(searches) == 1
    assert sorted(tmp_path.rglob("*")) == before
    with pytest.raises(ValueError, match="runs that overlap"):
        read_wind(tmp_path, at=AT)
    with pytest.raises(ValueError, match=r"u\.grib2\.bz2: The point 0, 0 is outside"):
        read_table(tmp_path, at=(0, 0))


def test_bad_files_in_a_folder_are_named(tmp_path):
    later = wind(step=1)
    bad = {
        "half.grib2": later[:-30],
        "start.grib2": later + b"GRI",
        "spliced.grib2": later[:100] + later,
        "half.bz2": bz2.compress(later)[:-9],
        "half.nc": b"\x89HDF\r\n\x1a\n",
        "empty": b"",
        "notes.txt": b"GRIB files of June",
        "rain.grib2": field("tp", 1, edition=1),
    }
    write(tmp_path, bad)
    with pytest.raises(ValueError, match="no grid that can be read"):
        read_table(tmp_path, at=AT)
    with pytest.warns(WindWarning) as caught:
        assert speeds(read_table(write(tmp_path, {"good": wind()}), at=AT)) == [5]
    said = " ".join(str(warning.message) for warning in caught)
    assert [name for name in bad if repr(name) not in said] == []
    with pytest.raises(ValueError, match=r"half\.grib2: The GRIB file is cut short"):
        read_table([tmp_path / "good", tmp_path / "half.grib2"], at=AT)


def test_memory_follows_one_field(tmp_path):
    grid = lat_lon(60, 40, 340, 359.9, 0.1)
    pair = wind(*[np.arange(201 * 200) % 7] * 2, grid=grid)
    peaks = []
    for n_pairs in (1, 1, 8):  # The first reading also imports.
        write(tmp_path, {"a": n_pairs * pair})
        tracemalloc.start()
        read_table(tmp_path / "a", at=AT)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < peaks[1] + len(pair)


# One series


def test_read_wind_takes_the_highest_height():
    aloft = {"typeOfLevel": "isobaricInhPa", "level": 850}
    high = b"".join(field(c, 20 * (c == "u"), **aloft, step=s) for s in (0, 1) for c in "uv")
    content = high + b"".join(
        wind(step=step) + wind(0, 8 + step, 100, step=step) + field("2t", 280.15, step=step)
        for step in (0, 1)
    )

    def series(content, **options):
        return read_wind(io.BytesIO(content), **{"at": AT} | options)

    frame = series(content)
    assert frame.index.freq == "h"
    expected = {"wind_speed": [8, 9], "wind_direction": [180, 180], "temperature": [7, 7]}
    assert frame.round(3).to_dict("list") == expected
    assert frame.attrs["skwind"]["nearest"]["latitude"] == 52
    pd.testing.assert_frame_equal(series(content, **frame.attrs["skwind"]["options"]), frame)
    assert series(content, keep="all").round(3)[list(expected)].to_dict("list") == expected
    assert series(content, column="wind_speed_850hPa").iloc[0].tolist()[:2] == [20, 270]
    assert series(content, timezone="Europe/Dublin").index[0].hour == 1
    with pytest.warns(WindWarning, match="a grid states its units"):
        assert series(content, unit="knots")["wind_speed"].iloc[0] == 8
    with pytest.raises(ValueError, match=r"pressure levels only.*'wind_speed_850hPa'"):
        series(high)


@pytest.mark.filterwarnings("default::skwind.WindWarning")
def test_the_command_fits_to_a_folder_and_remembers_the_point(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    times = pd.date_range(RUN, periods=24 * 4, freq="h", name="time")
    speed = pd.Series(np.random.default_rng(0).uniform(4, 14, len(times)).round(2), times)

    def run(day):
        fields = (
            field(
                "10si",
                np.r_[np.zeros(11), speed.iloc[24 * day + lead], np.zeros(13)],
                dataDate=20240601 + day,
                step=lead,
            )
            for lead in range(24)
        )
        return {f"{day}.grib2": b"".join(fields)}

    write(tmp_path / "archive", run(0) | run(1) | run(2))
    write(tmp_path / "today", run(3))
    speed[:72].rename("wind_speed (m/s)").to_csv("mast.csv")
    fit = "fit mast.csv --future gfs=archive --at 52.1,-8.8 --model ridge --window 2 --horizon 2"
    assert main(f"{fit} --quantiles none --save site.skwind".split()) == 0
    speed[:80].rename("wind_speed (m/s)").to_csv("mast.csv")
    assert main(["forecast", "mast.csv", "--future", "gfs=today", "--load", "site.skwind"]) == 0
    out, err = capsys.readouterr()
    assert pd.read_csv(io.StringIO(out))["forecast"].tolist() == pytest.approx(
        speed[80:82], abs=0.05
    )
    assert err == ""
