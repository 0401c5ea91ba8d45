"""One small file in each producer's layout. The values are made up."""

import numpy as np
import pandas as pd
import pytest

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

KNOT = 1852 / 3600
NAN = np.nan


def check(frame, dialect, first, step, **columns):
    assert frame.attrs["skwind"]["dialect"] == dialect
    assert frame.index[0].isoformat() == first
    assert frame.index.freq == step
    assert list(frame.columns) == list(columns)
    for name, values in columns.items():
        np.testing.assert_allclose(frame[name], values, atol=1e-9, err_msg=name)


def power_file(standard, table):
    return (
        f"-BEGIN HEADER-\nNASA/POWER Data\nDates (month/day/year): 01/01/2020 in {standard}\n"
        "The value for missing source data: -999\nParameter(s):\n"
        "WS50M     Wind Speed at 50 Meters (m/s)\nPS     Surface Pressure (kPa)\n"
        f"PRECTOTCORR     Precipitation Corrected (mm/day)\n-END HEADER-\n{table}"
    )


def test_nasa_power_hourly_in_utc(read):
    table = (
        "YEAR,MO,DY,HR,WS10M,WS50M,PS,T2MDEW\n2020,1,1,23,3,5,100.1,2\n2020,1,2,0,4,-999,100,3\n"
    )
    check(read(power_file("UTC", table)), "NASA POWER", "2020-01-01T23:00:00+00:00", "h",
          wind_speed=[5, NAN], pressure=[1001, 1000])  # fmt: skip


def test_nasa_power_daily_by_day_of_year(read):
    table = "YEAR,DOY,WS50M_MAX,WS50M_RANGE,WS2M,PRECTOTCORR\n2020,366,9,4,2,7\n2021,1,8,3,1,0\n"
    check(read(power_file("LST", table)), "NASA POWER", "2020-12-31T00:00:00", "D",
          wind_speed=[2, 1], precipitation=[7, 0])  # fmt: skip


def test_nasa_power_monthly_has_months_across(read):
    months = "JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC,ANN"
    rows = [f"PARAMETER,YEAR,{months}"]
    rows += [f"PRECTOTCORR,{year}" + ",1" * 13 for year in (2020, 2021)]
    rows += [f"WS50M,{2020 + k}," + ",".join(str(12 * k + m) for m in range(13)) for k in (0, 1)]
    days = pd.date_range("2020", periods=24, freq="MS").days_in_month
    check(read(power_file("LST", "\n".join(rows))), "NASA POWER", "2020-01-01T00:00:00", "MS",
          wind_speed=range(24), precipitation=days)  # fmt: skip


def test_nasa_power_regional_file_is_several_sites(read):
    rows = [
        f"{lat},{lon},2020,1,{d},{d + lat + lon}"
        for d in (1, 2, 3)
        for lat in (1, 2)
        for lon in (4, 7)
    ]
    with pytest.raises(ValueError, match="site_column='LAT,LON'"):
        read(power_file("LST", "\n".join(["LAT,LON,YEAR,MO,DY,WS50M", *rows])))


def test_ndbc_before_1999(read):
    text = """
    YY MM DD hh WD   WSPD GST  WVHT  DPD   APD  MWD  BAR    ATMP  WTMP  DEWP  VIS
    98 12 31 22 099 06.0 07.5 99.00 99.00 99.00 999 0999.0  11.0  12.0 999.0 99.0
    98 12 31 23 999 99.0 99.0 99.00 99.00 99.00 999 9999.0 999.0  12.0 999.0 99.0
    """
    check(read(text), "NOAA NDBC", "1998-12-31T22:00:00+00:00", "h", wind_speed=[6, NAN],
          wind_direction=[99, NAN], temperature=[11, NAN], pressure=[999, NAN])  # fmt: skip


def test_ndbc_with_a_column_added_in_mid_year(read):
    text = """
    YYYY MM DD hh WD   WSPD GST  VIS  TIDE
    2000 07 31 22 200  6.0  7.5 99.0
    2000 07 31 23 210  7.0  8.5 99.0
    2000 08 01 00 220  8.0  9.5 99.0 99.00
    """
    check(read(text), "NOAA NDBC", "2000-07-31T22:00:00+00:00", "h",
          wind_speed=[6, 7, 8], wind_direction=[200, 210, 220])  # fmt: skip


def test_ndbc_realtime_is_newest_first(read):
    text = """
    #YY  MM DD hh mm WDIR WSPD GDR GST GTIME
    #yr  mo dy hr mn degT m/s degT m/s hhmm
    2023 03 01 00 10  MM   MM 999 99.0 9999
    2023 03 01 00 00 120  4.0 130  6.0 2355
    2023 02 28 23 50 110  3.0 999 99.0 9999
    """
    check(read(text), "NOAA NDBC", "2023-02-28T23:50:00+00:00", "10min",
          wind_speed=[3, 4, NAN], wind_direction=[110, 120, NAN])  # fmt: skip


def test_ndbc_derived_speeds_name_their_height(read):
    text = """
    #YY  MM DD hh mm CHILL  HEAT   ICE WSPD10 WSPD20
    #yr  mo dy hr mn  degC  degC cm/hr    m/s    m/s
    2023 03 01 01 00    MM    MM    MM      5      6
    2023 03 01 00 00    MM    MM    MM      7      8
    """
    check(read(text), "NOAA NDBC", "2023-03-01T00:00:00+00:00", "h", wind_speed=[8, 6])


def test_knmi_hourly_runs_to_hour_24(read):
    text = """
    # SOURCE: ROYAL NETHERLANDS METEOROLOGICAL INSTITUTE (KNMI)
    # STN         LON(east)   LAT(north)  ALT(m)      NAME
    # 260         5.180       52.100      1.90        De Bilt
    # FF        : Mean wind speed (in 0.1 m/s)
    # STN,YYYYMMDD,    H,   DD,   FF,   FH,   FX,    T,   RH,    P,    U
    #
      260,20201231,   24,  990,   20,   31,   70,  -12,   -1,10101,   90
      260,20210101,    1,  360,   40,     ,   80,    3,   12,10099,   91
    """
    check(read(text), "KNMI", "2021-01-01T00:00:00+00:00", "h", wind_speed=[3.1, NAN],
          wind_direction=[NAN, 360], temperature=[-1.2, 0.3], pressure=[1010.1, 1009.9],
          humidity=[90, 91], precipitation=[0, 1.2])  # fmt: skip
    assert read(text, "FX")["wind_speed"].tolist() == [7, 8]


def test_knmi_daily_without_its_preamble(read):
    text = """
    STN,YYYYMMDD,DDVEC,FHVEC,   FG,  FHX, FHXH,  FXX,   TG,   SP,   RH,   PG,   UG
    260,20200101,  100,   20,   25,   40,    3,   70,   15,   10,    0,10200,   88
    260,20200102,  200,   30,   35,   60,   14,   90,   25,   20,   31,10100,   80
    """
    check(read(text), "KNMI", "2020-01-01T00:00:00+00:00", "D", wind_speed=[2.5, 3.5],
          wind_direction=[100, 200], temperature=[1.5, 2.5], pressure=[1020, 1010],
          humidity=[88, 80], precipitation=[0, 3.1])  # fmt: skip
    with pytest.raises(ValueError, match="converted; pass unit"):
        read(text.replace("   25,   40", "  2.5,   40"))


MET_EIREANN = (
    "Station Name: SOMEWHERE\nLatitude:53.1  ,Longitude: -9.1\n\n\nwdsp:  -  Speed (knot)\n\n"
)


def test_met_eireann_hourly(read):
    table = (
        "date,ind,rain,ind,temp,ind,wetb,dewpt,vappr,rhum,msl,ind,wdsp,ind,wddir,ww,w\n"
        "31-dec-2019 23:00,0,0.2,0,7.0,0,6.0,5.0,9.0,85,1010.0,2,10,2,250,2,11\n"
        "01-jan-2020 00:00,0,0.0,0,7.5,0,6.0,5.0,9.0,86,1011.0,2, ,2,260,2,11\n"
    )
    check(read(MET_EIREANN + table), "Met Éireann", "2019-12-31T23:00:00+00:00", "h",
          wind_speed=[10 * KNOT, NAN], wind_direction=[250, 260], temperature=[7, 7.5],
          pressure=[1010, 1011], humidity=[85, 86], precipitation=[0.2, 0])  # fmt: skip


def test_met_eireann_daily_has_no_mean_direction(read):
    table = (
        "date,ind,maxtp,ind,mintp,cbl,wdsp,ind,hm,ind,ddhm,ind,hg,soil,smd_wd\n"
        "01-mar-2020,0,9,0,3,990,12,0,30,0,110,0,45,4,1.5\n"
        "02-mar-2020,0,8,0,2,991,14,0,31,0,120,0,46,4,2.5\n"
    )
    check(read(table), "Met Éireann", "2020-03-01T00:00:00+00:00", "D",
          wind_speed=[12 * KNOT, 14 * KNOT], temperature=[6, 5], pressure=[990, 991])  # fmt: skip


def test_met_eireann_monthly(read):
    table = "year,month,meant,maxtp,mintp,rain,wdsp,maxgt\n"
    table += "1960,12,5,9,1,80,10,50\n1961,1,4,8,0,70,20, \n"
    check(read(MET_EIREANN + table), "Met Éireann", "1960-12-01T00:00:00+00:00", "MS",
          wind_speed=[10 * KNOT, 20 * KNOT], temperature=[5, 4],
          precipitation=[80, 70])  # fmt: skip


def test_wind_toolkit_uses_the_data_zone_and_skips_empty_heights(read):
    text = """
    SiteID,12,Site Timezone,-7,Data Timezone,0,Longitude,-105.1,Latitude,39.9
    Year,Month,Day,Hour,Minute,wind speed at 80m (m/s),wind speed at 120m (m/s),\
wind direction at 10m (deg),wind direction at 80m (deg),air temperature at 80m (K),\
surface precipitation rate (mm/h)
    2012,1,1,0,0,5,N/A,10,20,273.15,12
    2012,1,1,0,5,6,N/A,11,21,274.15,0
    """
    check(read(text), "NREL WIND Toolkit", "2012-01-01T00:00:00+00:00", "5min", wind_speed=[5, 6],
          wind_direction=[20, 21], temperature=[0, 1], precipitation=[1, 0])  # fmt: skip


def srw(year, n_rows):
    return (
        f"1,town,CO,USA,{year},39.7,-105.1,1800,1,8760\nA description\n"
        "Temperature,Pressure,Speed,Direction,Speed,Direction\nC,atm,m/s,Degrees,m/s,Degrees\n"
        "50,50,50,50,80,80\n" + "".join(f"1,1,4,10,{5 + i % 2},20\n" for i in range(n_rows))
    )


def test_srw_has_no_times(read):
    check(read(srw(2013, 2)), "SAM wind resource", "2013-01-01T00:00:00", "h", wind_speed=[5, 6],
          wind_direction=[20, 20], temperature=[1, 1], pressure=[1013.25] * 2)  # fmt: skip
    assert read(srw(2012.0, 8760)).index[-1] == pd.Timestamp("2012-12-31 23:00")
    assert read(srw(2013, 17520)).index.freq == "30min"
    with pytest.warns(UserWarning, match="no year"):
        read(srw("year??", 2))


def test_nsrdb_typical_year(read):
    text = """
    Source,Location ID,City,State,Country,Latitude,Longitude,Time Zone,Elevation,Local Time Zone
    NSRDB,7,-,-,-,20.1,75.2,5.5,300,5.5
    Year,Month,Day,Hour,Minute,GHI,Dew Point,Wind Speed
    2009,1,31,22,30,0,1,2
    2009,1,31,23,30,0,1,3
    2003,2,1,0,30,0,1,4
    """
    check(read(text), "NREL NSRDB", "2009-01-31T22:30:00+05:30", "h", wind_speed=[2, 3, 4])


def test_tmy3_is_laid_on_its_first_year(read):
    text = """
    700001,"SOME PLACE, INTL",AK,-9.0,61.100,-150.000,35
    Date (MM/DD/YYYY),Time (HH:MM),ETRN (W/m^2),Dry-bulb (C),Wspd (m/s),Wspd source,Wspd uncert
    01/31/1991,23:00,0,-5,2,A,7
    01/31/1991,24:00,0,-6,-9900,?,0
    02/01/1977,01:00,0,-7,4,A,7
    """
    check(read(text), "NREL TMY3", "1991-01-31T23:00:00-09:00", "h",
          wind_speed=[2, NAN, 4], temperature=[-5, -6, -7])  # fmt: skip


def epw(*rows):
    top = (
        "LOCATION,Town,-,XYZ,TMYx,000000,50.0,8.0,1.0,100\nDESIGN CONDITIONS,0\n"
        "TYPICAL/EXTREME PERIODS,0\nGROUND TEMPERATURES,1,.5,,,,1,2,3,4,5,6,7,8,9,10,11,12\n"
        'HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0\nCOMMENTS 1,"Made up"\nCOMMENTS 2,\n'
        "DATA PERIODS,1,1,Data,Sunday, 1/ 1,12/31\n"
    )
    line = "{},?9?9,3.0,1.0,80,99900" + ",0" * 10 + ",180,{}" + ",9" * 10 + ",999,999,99\n"
    return top + "".join(line.format(*row) for row in rows)


@pytest.mark.parametrize("minute", [0, 60])
def test_epw_hourly(read, minute):
    text = epw((f"1995,1,31,24,{minute}", 2), (f"1987,2,1,1,{minute}", 999))
    check(read(text), "EnergyPlus EPW", "1995-02-01T00:00:00+01:00", "h", wind_speed=[2, NAN],
          wind_direction=[180] * 2, temperature=[3, 3], pressure=[999] * 2,
          humidity=[80] * 2)  # fmt: skip


def test_epw_minutes_count_within_the_hour_that_ends(read):
    frame = read(epw(("1995,1,1,1,30", 2), ("1995,1,1,1,60", 3), ("1995,1,1,2,30", 4)))
    assert frame.index.strftime("%H:%M").tolist() == ["00:30", "01:00", "01:30"]


def test_pvgis_series_with_a_legend_below_keeps_its_years(read):
    text = """
    Latitude (decimal degrees):\t45.000
    Radiation database:\tPVGIS-SARAH2

    Slope: 30 deg.
    time,P,G(i),H_sun,T2m,WS10m,Int
    20191231:2310,0.0,0.0,0.0,1.5,2.0,0.0
    20200101:0010,0.0,0.0,0.0,1.0,3.0,0.0

    P: PV system power (W)
    Int: 1 means solar radiation values are reconstructed


    PVGIS (c) European Union, 2001-2024
    """
    check(read(text), "PVGIS", "2019-12-31T23:10:00+00:00", "h",
          wind_speed=[2, 3], temperature=[1.5, 1])  # fmt: skip


def test_toa5(read):
    text = """
    "TOA5","Mast","CR1000","1","CR1000.Std.32","CPU:mast.CR1","2","Table10"
    "TIMESTAMP","RECORD","PTemp_C_Avg","WS_Peak","WS_TMx","WS_mph_S_WVT","WindDir_SD1_WVT",\
"WindDir_D1_WVT","AirTF_Avg","BP_inHg","Rain_in_Tot"
    "TS","RN","Deg C","miles/hour","","miles/hour","Deg","Deg","Deg F","inHg","inch"
    "","","Avg","Max","TMx","WVc","WVc","WVc","Avg","Smp","Tot"
    "2021-05-01 23:50:00",0,20,15,"2021-05-01 23:44:10",10,5,90,50,30,0.1
    "2021-05-01 24:00:00",1,20,16,"2021-05-01 23:51:30","NAN",6,100,32,30,0
    "2021-05-02 00:10:00",2,20,17,"2021-05-02 00:02:00",-7999,7,110,41,30,0
    """
    check(read(text), "Campbell TOA5", "2021-05-01T23:50:00", "10min",
          wind_speed=[4.4704, NAN, NAN], wind_direction=[90, 100, 110], temperature=[10, 0, 5],
          pressure=[1015.917] * 3, precipitation=[2.54, 0, 0])  # fmt: skip


def test_toa5_processing_row_marks_maxima(read):
    text = """
    TOA5,Mast,CR300
    TIMESTAMP,RECORD,WS(1),WS(2)
    TS,RN,m/s,m/s
    ,,Max,Avg
    2021-05-01 00:00:00,0,9,5
    2021-05-01 00:10:00,1,8,6
    """
    assert read(text)["wind_speed"].tolist() == [5, 6]


def test_windographer(read):
    text = """
    Created 01-02-2020 10:00 by Windographer 4.2

    Calm threshold = 0 m/s

    Time stamps indicate the end of the time step.

    Date/Time\tSpeed 60 m A SD [m/s]\tSpeed 60 m A [m/s]\tSpeed 40 m [m/s]\tDirection 58 m [°]
    2019-03-01 00:10\t0.5\t7\t6\t200
    2019-03-01 00:20\t0.6\t9999\t5\t210
    """
    check(read(text), "Windographer", "2019-03-01T00:10:00", "10min",
          wind_speed=[7, NAN], wind_direction=[200, 210])  # fmt: skip


def test_nrg_symphoniepro(read):
    text = """
    SymphoniePRO Desktop Application
    Site Properties
    Time Zone:\tUTC+05:30

    Sensor History
    Channel:\t1
    Effective Date:\t2020-01-01 00:00:00
    Height:\t60.00

    Data
    Timestamp\tCh1_Anem_60.00m_NW_Gust_m/s\tCh1_Anem_60.00m_NW_Avg_m/s\tCh2_Anem_40.00m_N_Avg_m/s\t\
Ch13_Vane_58.00m_N_GustDir_Deg\tCh13_Vane_58.00m_N_Avg_Deg\tCh16_Analog_3.00m_N_Avg_kPa
    2020-01-01 00:00:00\t9\t7\t6\t10\t20\t95
    2020-01-01 00:10:00\t10\t8\t7\t11\t21\t96
    """
    check(read(text), "NRG Systems", "2020-01-01T00:00:00+05:30", "10min",
          wind_speed=[7, 8], wind_direction=[20, 21], pressure=[950, 960])  # fmt: skip


def test_nrg_data_retriever_names_only_channels(read):
    sensors = [(1, "NRG #40 Anem", "30 m", "mph"), (2, "NRG #40 Anem", "50 m", "mph")]
    sensors += [(7, "#200P Wind Vane", "50 m", "deg")]
    block = "Channel #\t{}\nType\t1\nDescription\t{}\nHeight\t{}\nUnits\t{}\n\n"
    text = "SDR\t7.03\n-----Site Information-----\nTime offset (hrs)\t-6\n\n"
    text += "".join(block.format(*sensor) for sensor in sensors)
    text += "Date & Time Stamp\tCH1Avg\tCH2Avg\tCH2SD\tCH2Max\tCH7Avg\n"
    text += "3/14/2009 00:00:00\t5\t10\t1\t15\t90\n3/14/2009 00:10:00\t6\t20\t1\t25\t95\n"
    check(read(text), "NRG Systems", "2009-03-14T00:00:00-06:00", "10min",
          wind_speed=[4.4704, 8.9408], wind_direction=[90, 95])  # fmt: skip


def test_greenbyte_among_a_turbines_other_signals(read):
    text = """
    # This file was exported by Greenbyte at 2023-01-01 10:00:00.
    # Time zone: Europe/London
    #
    # Date and time,"Wind speed, Standard deviation (m/s)",Long Term Wind (m/s),\
Density adjusted wind speed (m/s),Wind speed Sensor 1 (m/s),Wind speed (m/s),Nacelle position (°),\
Vane position 1+2 (°),Wind direction (°),Gear oil temperature (°C),Nacelle temperature (°C),\
Nacelle ambient temperature (°C),Gear oil inlet pressure (bar),Rotor speed (RPM)
    2022-07-01 00:00:00,1,7,5.1,5.2,5,100,2,102,50,25,15,2,12
    2022-07-01 00:10:00,1,7,6.1,6.2,NaN,101,3,104,51,26,16,2,13
    """
    check(read(text), "Greenbyte SCADA", "2022-07-01T00:00:00+01:00", "10min",
          wind_speed=[5, NAN], wind_direction=[102, 104], temperature=[15, 16])  # fmt: skip


def test_row_of_heights_under_the_header(read):
    text = """
    variable_name,wind_speed,temperature,wind_speed
    height,10,2,80
    2010-01-01 00:00:00+01:00,4,273.15,6
    2010-01-01 01:00:00+01:00,5,274.15,7
    """
    assert read(text).iloc[1].to_dict() == {"wind_speed": 7, "temperature": 1, "wind_speed 10": 5}
    assert read(text, "wind_speed")["wind_speed"].tolist() == [6, 7]
    assert read(text, "wind_speed 10")["wind_speed"].tolist() == [4, 5]


def test_title_above_a_format_that_goes_by_position(read):
    for text in (epw(("1995,1,1,1,0", 2), ("1995,1,1,2,0", 3)), srw(2013, 2)):
        pd.testing.assert_frame_equal(read("My copy\n\n" + text), read(text))
