"""An address without its flat, floor or staircase, which no map has and which pass for house numbers."""

import re


def _any_of(words: str) -> str:
    return f"(?:{'|'.join(sorted(words.split(), key=len, reverse=True))})"


# Words that stand before a number or a letter: English, the Romance languages, the Germanic, the Slavic, and others.
_BEFORE = _any_of("""
    flat apt apartment appt unit suite ste room floor fl block
    int interno scala sc piano appartamento app piso planta puerta pta escalera esc depto dpto departamento apartamento
    apto ap bloque bloco andar sala appartement [ée]tage b[âa]t b[âa]timent escalier porte
    whg wohnung top stiege t[üu]r stock bus verdieping lgh l[äa]genhet leilighet
    lok lokal mieszkanie byt кв квартира подъезд этаж
    daire kat blok واحد طبقه آپارتمان شقة شقه الطابق طابق फ्लैट फ़्लैट मंजिल मंज़िल
""")
_FLOOR = _any_of("floor fl piano piso planta andar [ée]tage og stock obergeschoss verdieping kat этаж मंजिल मंज़िल")
_ORDINAL = rf"(?:\d{{1,2}}\s*(?:st|nd|rd|th|[èe]me|er|e|\.?[º°ª]|\.)?|{_any_of('ground first second third top')})"
_SIDE = _any_of("links rechts li re mitte gauche droite izq izda izquierda dcha der derecha esq esquerdo dto direito")
_LABEL = r"(?:\d{1,4}(?:[/-]\d{1,3})?[º°ª]?(?:[ -]?[a-z])?|[a-z]-?\d{1,4}|[a-z]|[ivx]{2,4}|terra|baja|bajo)"
_END = r"(?![\w'’:])\.?"
# As in: Flat 3; m. 7 and D:5; 2nd floor, but not 3 Stock Lane; 3º B; EG; #12.
# Each may end in a side: 2. OG links.
_FLAT = re.compile(
    rf"""(?ix) (?<![\w.])
    (?: {_BEFORE} (?:[\s.:\#]+|(?=\d)) (?:(?:n[o°º]|nr|number|رقم|नंबर)[\s.:]*)? {_LABEL}
      | [mdk][.:]\s*\d{{1,3}}
      | (?!\d+\s+\w+\s+(?!{_SIDE}\b)\w) {_ORDINAL} \s* {_FLOOR} (?!\.?\s*\d{{1,2}}\b(?![.º°])) (?:\s+flat)?
      | \d{{1,2}} \.?[º°] (?:\s*(?:\d{{1,2}}\.?ª|[a-z]))? (?=\.?\s*(?:,|$|\d{{4}}|{_SIDE}\b))
      | (?:eg|dg|hinterhaus|bajo|[áa]tico|rdc) (?=\s*(?:,|$|{_SIDE}\b))
      | \#\s*{_LABEL} (?=\s*(?:,|$))
    ) (?:\.?\s*{_SIDE})? {_END}"""
)
_ENGLISH_HOUSE = re.compile(
    rf"(?i)\d [^,]*\b{_any_of('st street rd road ave avenue blvd ln lane dr drive way ct court pl place')}[., ]*$"
)


def without_flat(address: str) -> str:
    """Within the street's own part, only what follows a number goes: Via della Scala 5 is a house."""
    address = address[:300].replace("،", ",")

    def dropped(flat: re.Match[str]) -> str:
        own_part = address[: flat.start()].rpartition(",")[2].strip()
        goes = not own_part or any(map(str.isdecimal, own_part))
        if flat[0].startswith("#"):  # in Latin America it marks the house: Calle 45 #12-34
            goes = bool(_ENGLISH_HOUSE.search(address[: flat.start()]))
        return "," if goes else flat[0]

    parts = (part.strip(" -–/;") for part in _FLAT.sub(dropped, address).split(","))
    return ", ".join(filter(None, parts))
