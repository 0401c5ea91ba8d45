"""The words and codes that name columns, as patterns for text in `plain` form.

That is lower case, without accents or punctuation, and with camel case split.
"""

import re


def whole(pattern: str) -> str:
    """Return a pattern that matches whole words only. Digits may adjoin them."""
    return rf"(?<![a-z])(?:{pattern})(?![a-z])"


# Codes that mean one thing wherever they occur: the whole name, its quantity and its unit.
# Those that differ between producers, such as "F" or "wspd", belong to a dialect.
CODES: dict[str, tuple[str, str | None]] = {
    # Iowa Environmental Mesonet
    "sknt": ("wind_speed", "knots"),
    "sped": ("wind_speed", "mph"),
    "tmpf": ("temperature", "F"),
    "tmpc": ("temperature", "C"),
    "p01i": ("precipitation", "inches"),
    "p01m": ("precipitation", "mm"),
    # NOAA's daily summaries. The unit of AWND is chosen at download.
    "wdsp": ("wind_speed", "knots"),
    "awnd": ("wind_speed", None),
    "wsf[5gi]|wpgt": ("gust", None),
    "wsf[12m]|mxspd": ("other", None),  # the highest means over a minute or so
    "tavg": ("temperature", None),
    # MeteoSwiss: the last digit is 0 for a mean and 1 for a gust.
    "fkl010[zhdmy]0": ("wind_speed", "m/s"),
    "fu3010[zhdmy]0": ("wind_speed", "km/h"),
    r"f(?:kl|u3)010[zhdmy][13]": ("gust", None),
    "dkl010[zhd]0": ("wind_direction", None),
    "tre200[shdmy]0": ("temperature", "C"),
    "ure200[shdmy]0": ("humidity", "%"),
    "presta[shdmy]0": ("pressure", "hPa"),
    "rre150[zhdmy]0": ("precipitation", "mm"),
    # Climate and weather models
    "sfc ?wind|si10|10si|si100|100si": ("wind_speed", "m/s"),
    "uas": ("u", "m/s"),
    "vas": ("v", "m/s"),
    "tas|2t": ("temperature", None),
    "psl|prmsl": ("pressure", None),
    "hurs": ("humidity", None),
    "i?10fg|i?fg10": ("gust", None),
    # SCADA systems, partly after IEC 61400-25
    r"patv|p (?:avg|mean)|(?:\w+ )?wtur w(?: avg)?|grd prod pwr avg": ("power", None),
}

GUST = re.compile(
    r"gust|rafale|racha|rajada|raffic|windstoot|windstoten|boen?(?![a-z])|windspitze|byvind|"
    r"vindkast|vindst[oø]d|puuska|poryw|naraz|hamle|阵风|极大风|瞬間|순간|돌풍|порыв|"
    r"rafaga|ratxa|rukwind|windstoss|szellokes|sunk\w vetra|udar\w? vj?etra|gusis|陣風|"
    + whole("gst|rafal[aei]|raj(?= vent)|^fx")
)
NOT_A_MEAN = re.compile(
    r"max|maks|massim|minim|^min|min(?![a-z])|std|sd(?![a-z])|deviat|abweich|ecart|desvi|sigma|"
    r"dispersion|varian|turbul|peak|highest|lowest|fastest|sustained|speed(?:hi|lo)|spitze|"
    r"h[oø][gy]e?ste|hoogste|最大|最小|最高|最低|최대|최고|최저|макс|миним|shear|veer|weibull|"
    r"extreme|suurin|najwieksz|squared|cubed|pulses|"
    r"vertical|uncert|qualit|kvalit|品質|均質|現象なし|플래그|source|status|flag|count(?![yr])|"
    r"error|availab|samples|attributes|indicat|anomal|departure|"
    + whole(
        r"ti|dev|sig|var|range|hi|high|lo|low|qc|qa|ratio|diff|delta|units?|vert|code|valid|"
        r"lull|pk|cnt|rms|offset|slope|run|chill|sin|cos|lag|^[xyzq]|[xyzqj]$|id$|tmx|tmn|smm"
    )
)
NOT_THE_WIND = re.compile(
    r"rotor|generat|shaft|gear|motor|pump|blade|pitch|yaw|sound|current|wave|swell|ship|vessel|"
    r"vehicle|ground speed|drive|setpoint|power|energy|price|cut ?(?:in|out)|friction|stress|"
    r"drehzahl|转速|irradian|flow vel|cross ?wind|head ?wind|thrust|torque|schub|"
    + whole("rpm|gen|rot|fan|kwh|mwh|hz|rated|water|ustar|sog|ghi|dni|dhi")
)
WIND_SPEED = re.compile(
    r"wi?nd ?(?:spe?e?d|vel|sp(?![a-z]))|wd ?spd|anem|wind ?(?:geschw|snelh)|vind ?hast|vindstyrke|"
    r"middelvind|medelvind|windstae?rke|windkracht|"
    r"wind ?strength|^win s |"
    r"(?:vitesse|rapidez|velocidad|velocita|viteza|vel|vit|predkosc|rychlost|"
    r"brzina|hitrost|force).*(?:vent|viento|vant|wiatru|vetr|vjetra)|"
    r"(?:vent|viento).* (?:vel|vitesse|moyen|medi[oa])|ventomedi|"
    r"tuulen ?nopeus|keskituul|tuule kiirus|"
    r"szel ?sebesseg|ruzgar hiz|kecepatan angin|风速|風速|풍속|скорость ветра|швидк.сть в.тру|"
    r"ταχυτητα ανεμου|سرعة الرياح|" + whole("(?:avg|mean|h)?(?:ws|wspd|wsp|wdsp|sknt)(?:avg|mean)?")
)
SOME_SPEED = re.compile(
    r"speed|spd|veloci[td]|geschwindigkeit|vitesse|snelheid|hastighe[dt]|скорость|"
    + whole("vel|ff|velmedia|wspm")
)
RESCALED = re.compile("normali[sz]|scaled")
# Speeds that give way to one that was measured against the ground.
SECOND_BEST = re.compile(
    rf"forecast|predict|prognos|预测|apparent|relative|{RESCALED.pattern}|" + whole("pred|fcst|nwp")
)
SPEED_SYMBOL = re.compile(r"(?:wv|vv|[fmuv])?")
JUST_WIND = re.compile(r"(?:wind|vent|viento|vento|vind|wiatr|tuuli|ветер)(?:mittel)?")
DIRECTION = re.compile(
    r"direc|direz|richt|vane|retning|riktning|suunta|kierunek|irany|smer vetr|ruzgar yon|"
    r"tuule suund|^win d |wi?nd ?(?:dir|deg|bearing|angle)|风向|風向|풍향|направление|напрям|"
    + whole("(?:avg|mean)?(?:wd|wdir|wddir|dir|drct)(?:avg|mean)?")
)
NOT_THE_DIRECTION = re.compile(
    r"nacelle|^nac |gondel|relative|position|normal|radia[tc]|solar(?!.*wind)|"
    r"(?<![a-z])(?:sun|tp)\b|strahlung|to direction|toward|"
    r"(?<![a-z])direct(?![a-z])"
)
# What is left of a component's name without its height, as one word.
_AROUND = (
    r"(?:wind|wnd|speed|velocity|vel|comp(?:onent)?|grd|ws|model|nwp|ground|above|height|hub)*"
)
COMPONENTS = {
    "u": re.compile(rf"{_AROUND}(?:u|eastward|zonal|x(?=wind)|(?<=wind)x){_AROUND}"),
    "v": re.compile(rf"{_AROUND}(?:v|northward|meridional|y(?=wind)|(?<=wind)y){_AROUND}"),
}
SOME_COMPONENT = re.compile(r"compon|eastward|northward|zonal|meridional")
POWER = re.compile(
    r"power|pwr|leistung|puissance|potencia|potenza|vermogen|effekt|功率|発電出力|出力|출력|"
    r"мощность|" + whole("moc|teho|guc|gucu|vykon")
)
SOME_POWER = re.compile(
    r"production|generation|electricity|output|erzeugung|produc[ca]|einspeisung|발전량"
)
ENERGY = re.compile(r"энерги|电量|電力量|" + whole("(?:wind)?energ(?:y|i[ae]?)"))
NOT_AN_ENERGY = re.compile(
    r"price|preis|prix|precio|cost|densit|flux|kinetic|turbul|share|percent|capacit|"
    + whole("per|rate|ratio|eur|usd|gbp|m2")
)
ACTIVE = re.compile(r"activ|wirk|attiva|ativa|aktif|czynna|有功|实际|активн|" + whole("act|real"))
NOT_THE_POWER = re.compile(
    r"rea[ck]?t+i[vf]|blind|bierna|无功|реактив|apparent|aparente|schein|视在|factor|faktor|因数|"
    r"theor|teoric|理论|预测|possible|potential|expected|predict|forecast|prognos|curve|set ?point|"
    r"soll|limit|rated|nenn|nominal|capacit|install|referen|demand|consum|loss|lost|curtail|"
    r"density|energy|supply|batt|temp|volt|speed|frequen|current|cosphi|[ck]oeff?i[cz]|beiwert|"
    r"day ?ahead|intraday|previs|prevue|ennuste|予測|예측|прогноз|"
    + whole("ref|[kmg]wh|[km]?var?|sp|cp")
)
# Other weather is recognised by its whole name: turbines log many temperatures and pressures.
WEATHER = {
    "temperature": r"(?:air|amb|(?:nacelle)?ambient|out(?:door|side)?|ext(?:ernal)?|luft|aussen|"
    r"lucht|ohu|middel|screen|drybulb|surfaceair)?te?mp(?:eratur[ea]?|eratuur)?"
    r"(?:air|out|ambient|dry|(?:del?|do)l?a(?:i?re?|ria)(?:bulboseco)?|powietrza)?|airt[cf]?|"
    r"tair|tamb|tem|tmed(?:ia)?|drybulb|atmp|(?:ilman)?lampotila|teplota(?:vzduchu)?|"
    r"(?:hava)?sicakli[kg]i?|.*(?:气温|気温|氣溫|기온)|(?:环境)?温度|температура(?:воздуха)?",
    "pressure": r"(?:surf(?:ace)?|station|stn|(?:mean)?sealevel)?"
    r"(?:air|atmospheric|baro(?:metric)?|ambient|abs(?:olute)?|rel(?:ative)?|msl)?"
    r"press?(?:ure|ion|ao|ione)?"
    r"(?:msl|slm|sealevel|alastation|auniveau.*|atmosferica(?:aonivel.*)?)?|baro?(?:meter)?|bp|msl|"
    r"mslp|slp|ps|sp|prs|pnm|luftdruck|luchtdruk|lufttry[ck]k(?:ihavniva)?|ilmanpaine(?:msl)?|"
    r"cisnienie|tlak(?:vzduchu)?|"
    r".*(?:气压|気圧|氣壓|기압)|(?:атмосферное)?давление",
    "humidity": r"(?:rel|relative|rltv|air|out(?:door|side)?)?"
    r"h?um(?:i|idity|idite|edad|idade|idita)?"
    r"(?:rel(?:ativ[ae])?(?:doar)?|out)?|rh|rhum?|relh|"
    r"(?:relativ?e?)?(?:luft)?(?:feucht(?:igkeit|e)|fuktighet)|(?:relatieve)?(?:lucht)?vochtigheid|"
    r"wilgotnosc(?:wzgledna)?|(?:relativni)?vlhkost|nispinem|"
    r"(?:suhteellinen)?kosteus|.*(?:(?<!比)湿度|濕度|습도)|(?:относительная)?влажность",
    "precipitation": r"(?:surface|liquid|hauteurde)?"
    r"(?:precip(?:itation|itacao|itacion|itazione)?s?|"
    r"prcp|precp|rain(?:fall)?)(?:rate|amount|mm)?|chuva|lluvia|pluie|pioggia|srazky|"
    r"(?:suma)?opadu?|niederschlag|neerslag|nederbord|nedbør|sademaara|"
    r".*(?:降水量(?:の合計)?|강수량)|осадки",
}
# These phrases leave no doubt, whatever stands around them, unless it is a place that is sheltered.
WEATHER_PHRASES = {
    "temperature": r"(?<![a-z])(?:air|ambient|outdoor|outside) te?mp|lufttemp",
    "pressure": r"(?:air|atmospheric|barometric|sea level|station) press|luftdruck",
    "humidity": r"rel(?:ative)? (?:hum|(?:luft)?feucht)",
}
SHELTERED = re.compile(
    r"indoor|inside|intern|room|cabin|nacelle|hub|tower|box|cool|inlet|outlet|intake|exhaust|"
    r"convert|transform|panel|logger|control|batt|spinner|brake|compress|supply|return|duct|gear|"
    r"soil|dew|wet|feel|apparent|potential|virtual|tend|change|diff|gradient|"
    r"hpa|\d{3} ?mb|(?<![a-z])(?:int|nac|type|time)(?![a-z])"
)
INITIALS = {"t": "temperature", "ta": "temperature", "p": "pressure", "pre": "pressure"}
INITIALS |= {"d": "wind_direction", "dd": "wind_direction", "rr": "precipitation"}
BEAUFORT = re.compile(r"beaufort|bft|windst[aä]e?rke|windkracht|(?<![a-z])force(?![a-z])")
FILLER = re.compile(
    whole(
        "avg|ave|average|mean|tot|total|sum|smp|at|(?<!^)in|of|the|ch|analog|[nsew]|[ns][ew]|wvt|"
        "hourly|horari[ao]|media|moyenne|mittel|above ground|agl|set|ins|inst|obs|observed|met|"
        "modell?ed|measured|fraction|(?<=\\d)[ap]m"
    )
    + r"|^(?:mean|hourly)|(?:avg|mean|tot)$|\d"
)
DEW_POINT = re.compile(r"dew ?p|taupunkt|rosee|rocio|orvalho|露点|" + whole("dwp[tfc]|td|dew"))

TIME_PARTS = {
    "year": "year|.* in yyyy|yr|yy|yyyy|jahr|jaar|ano|anno|annee|an|ar|aar|vuosi|rok|yil|ev|"
    "aasta|tahun|год|年|년",
    "month": "month|mo|mon|mm|monat|maand|mes|mese|mois|manad|maned|kk|kuukausi|miesiac|mesic|ay|"
    "kuu|honap|bulan|месяц|月|월",
    "day": "day|dy|dd|day of month|tag|dag|dia|giorno|jour|pv|paiva|paev|dzien|den|gun|nap|день|"
    "число|日|일",
    "day of year": "doy|day of year|dayofyear|julian day|jday|yday",
    "hour": "hour|hr|hh|hh24|h|hhmm|hrmn|hr mn|hour minute|hour ending|hour of day|stunde|uur|hora|"
    "ora|heure|timme|tunti|godzina|hodina|saat|час|時|时|小时|시",
    "minute": "mi format.*|minute|minutes|min|mn|mi|minut[oa]?|minuut|minuutti|dakika|минута|分|분",
    "second": "second|seconds|sec|ss|sekunde|秒",
}
TIME = re.compile(
    r"date(?![a-z])|datetime|time(?![a-z])|tim?e?stamp|tmstamp|datum|zeit|fecha|horodat|epoch|"
    r"yyyymm|aaaamm|yearmoda|modahrmn|dateutc|tarih|tidspunkt|时间|時間$|日期|日時|年月日|일시|날짜|дата|время|"
    r"tanggal|^tid |^mtu(?![a-z])|"
    r"^(?:t|ts|dt|utc|gmt|valid|data|dato|data hora|tijd|tid|aika|czas|period|ds|mjd)$"
)
CLOCK = re.compile(
    r"(?:local |utc )?(?:time|zeit|uhrzeit|tijd|tid|klo|aika|czas|clock|время|時刻|时间)"
    r"(?: (?:utc|gmt|local|hh.*|\w{2,3}t))*"
)
ZONE = re.compile(
    r"time ?zone|tz(?: cd)?|zeitzone|tijdzone|tidszon|aikavyohyke|fuseau horaire|zona horaria"
)
UTC_OFFSET = re.compile("utc offset seconds")
ISSUE = re.compile(
    r"(?:forecast |model |fcst )?"
    + whole(
        "issued?|issuance|init|initial(?:i[sz]ation)?|reference|ref|run|base|analysis|cycle|origin"
    )
    + r"(?: at| on)?|^(?:issue|init|ref|run|base)(?=time|date)"
)
# A time by such a name is the issue time only if it comes before the valid time.
MAY_BE_ISSUE = re.compile(r"creat|updat|publish|generated|availab|retriev|fetch|download|receiv")
LEAD = re.compile(
    r"(?:(?:forecast |fcst )?(?:lead ?(?:time)?|step|horizon)|hors|fhr|fhour|fxx|"
    r"valid datetime|(?:forecast|fcst) (?:period|(?=hour|hr)))(?: ?(?:in )?(?P<unit>[a-z]+))?"
)
SITE = re.compile(
    r"(?:wind ?)?(?:site|station|stn|turbine|turb|wtg|asset|mast|location|farm|plant|buoy|city|"
    r"stations(?=.)|unique|device) ?(?:id|name|no|nr|number|code|abbr)?|num poste|numer sta"
)
IDENTIFIER = re.compile(
    r"(?:^| )(?:id|index|idx|record|rec|row|no|nr|number|serial|counter|unnamed|level|flag|qc|ind|"
    r"lat|lon|latitude|longitude|elevation|weekday|week|quarter|expver|wban)(?: \d+)?$|"
    rf"^column \d+$|loggerid|{UTC_OFFSET.pattern}"
)
