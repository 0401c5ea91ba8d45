"""The words by which a grid operator's table names its fuels, for text in `plain` form."""

import re

from skwind._series.naming.words import whole

WIND = re.compile(
    r"wind(?!ing|ow)|vind|eolic|eolien|eolian|eolik|tuuli|tuule|wiatr|vj?etr[nao]|ruzgar|szeler|"
    r"ветр|ветер|в.тров|вэс|αιολικ|风|風|풍력|الرياح|" + whole("vent|viento|vento|szel|angin|bayu")
)
SHORE = re.compile(
    r"(?:on|off) ?shore|terrestre|" + whole("en mer|an land|auf see|op land|op zee|marina")
)
_OTHER_FUELS = (
    # Sun
    r"solar|solair|[fp]h?otovolt|fotowolt|solkraft|solcell|aurinko|sonne|gunes|slonecz|солн|сэс|"
    r"光伏|太阳|太陽|태양|" + whole("pv|sol|zon|zonne"),
    # Atom
    r"nuclea|nukle|kern(?:energ|kraft)|karnkraft|kjernekraft|ydinvoima|jadrow|jadern|атом|аэс|"
    r"核电|核電|核能|原子力|원자력",
    # Combustion
    r"therm(?:al|i[qs])|termic|termik|termoel|varmekraft|fossil|conventional|konventionell|"
    r"lignit|kohle|charbon|carbon(?! intensity)|carvao|wegiel|komur|erdgas|dogal ?gaz|fioul|"
    r"diesel|ciclo combinado|combined cycle|cogenera|bio ?(?:mas|gas|energ)|тепло|тэс|"
    r"火电|火電|火力|화력|" + whole("coal|gas|gaz|oil|peat|waste|ccgt|ocgt|chp"),
    # Water, the earth and storage
    r"hydro(?!gen)|hydrauliq|hidr[oa]|idro?el|idric|wasserkraft|va(?:tten|nn|nd)kraft|"
    r"waterkracht|vesivoima|pumped|pumpspeicher|geot[h]?erm|tidal|storage|гидро|гэс|"
    r"水电|水電|水力|수력",
    # The load, the exchange and sums over fuels
    r"demand|consum|consomm|verbrauch|verbruik|forbru[kg]|kulutus|zapotrzeb|tuketim|netzlast|"
    r"residual|renewable|erneuerbar|renovable|non wind|потребл|нагрузк|负荷|負荷|需要|수요|부하|"
    + whole("load|^last(?= [kmg]w|$)|carga|carico|imports?|interconnector"),
)
NOT_WIND = re.compile("|".join(_OTHER_FUELS))
OUTPUT_UNIT = re.compile(whole("[kmg]wh?"))
# What may stand beside a fuel in a name that says nothing else, as in "Total actual load".
QUALIFIER = re.compile(r"actual|aggregated|real|net|natural|hard|brown|total|sum|and|\d+")
