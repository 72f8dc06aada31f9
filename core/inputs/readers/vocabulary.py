"""What people call each column."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache

# By field, its headers, the surest first. They are compared without case, accents, spaces or punctuation.
_HEADERS = {
    "id": """id employee_id staff_id stop_id entry_id person_id worker_id emp_id employee_number employee_no
        emp_no staff_number staff_no personnel_number payroll_number badge personalnummer personalnr persnr
        mitarbeiternummer mitarbeiter_id matricule identifiant matricola matricula legajo identificador
        identificativo personeelsnummer identyfikator sicil_no табельный_номер 社員番号 社員id 社員コード
        従業員番号 工号 员工编号 사번 identifier""",
    "name": """name full_name employee_name staff_name stop_name entry_name display_name nom nom_complet nombre
        nombre_completo nome nome_completo nominativo naam namn navn nimi nazwa imie_i_nazwisko jmeno nazev
        ad_soyad фио имя название ονομα 氏名 名前 名称 停留所名 バス停名 姓名 이름 성명 الاسم שם bezeichnung
        haltestelle haltestellenname mitarbeiter denominazione fermata parada paragem arret halte employee stop
        station label title""",
    "first_name": "first_name given_name forename vorname prenom voornaam imie 名",
    "last_name": """last_name surname family_name nachname familienname nom_de_famille cognome apellido apellidos
        sobrenome apelido achternaam nazwisko prijmeni фамилия 姓""",
    "lat": """lat latitude breitengrad breite geografische_breite geographische_breite latitud latitudine
        breedtegraad breddegrad leveysaste szerokosc szerokosc_geograficzna zemepisna_sirka sirka enlem широта
        πλατος γεωγραφικο_πλατος 緯度 北緯 纬度 위도 خط_العرض קו_רוחב vi_do lintang""",
    "lon": """lon longitude lng long langengrad laengengrad lange laenge geografische_lange geographische_lange
        longitud longitudine lengtegraad lengdegrad langdegrad pituusaste dlugosc dlugosc_geograficzna
        zemepisna_delka delka boylam долгота μηκος γεωγραφικο_μηκος 経度 東経 经度 經度 경도 خط_الطول קו_אורך
        kinh_do bujur""",
    "x": "x easting eastings rechtswert ostwert xcoord xcoordinate coordx x座標 east este",
    "y": "y northing northings hochwert nordwert ycoord ycoordinate coordy y座標 north norte",
    "position": """wkt geometry geom the_geom wkt_geom lat_lon lat_lng lat_long latitude_longitude lon_lat lng_lat
        long_lat longitude_latitude coordinates coordinate coords koordinaten coordonnees coordenadas coordinaten
        wspolrzedne координаты 座標 緯度経度 坐标 经纬度 좌표 gps geo_point geo_point_2d geolocation
        position location posizione ubicacion standort""",
    "crs": "crs epsg srid srs coordinate_system",
    "address": """address home_address full_address street_address address_1 address_line_1 adresse anschrift
        indirizzo direccion domicilio endereco morada adres adress osoite adresa адрес 住所 地址 주소""",
    "street": "street street_name strasse str rue via calle rua straat ulica ulice улица",
    "house_number": "house_number house_no street_number hausnummer hausnr civico numero_civico huisnummer дом",
    "postcode": "postcode postal_code zip zip_code plz postleitzahl code_postal cap codigo_postal cep 郵便番号",
    "city": """city town ort stadt wohnort ville commune citta comune ciudad localidad cidade plaats woonplaats
        город""",
    "car_seats": """car_seats seats seats_in_car number_of_seats sitzplatze sitzplaetze sitze platze places
        places_voiture sieges posti posti_auto plazas asientos lugares assentos zitplaatsen miejsca мест места
        座席数 座席 定員 乗車定員 座位 座位数 좌석수""",
    "has_car": """has_car car own_car owns_car has_a_car car_owner car_available offers_car driver can_drive auto
        pkw hat_auto fahrer voiture vehicule macchina automunito coche tiene_coche vehiculo carro samochod
        автомобиль машина 車 自家用車 車の有無 マイカー 有车 차량""",
    "min_incentive": "min_incentive minimum_incentive least_incentive incentive mindestanreiz incentivo_minimo",
    "car_co2_g_per_km": "car_co2_g_per_km co2_g_per_km co2_g_km car_co2_g_km car_co2",
    "max_walk_km": """max_walk_km maximum_walk_km max_walking_km longest_walk_km walk_limit_km
        max_walk_distance_km""",
    "no_carpool": "no_carpool",
    "wheelchair": "wheelchair",
    "fixed_stop": "fixed_stop",
    "dwell_minutes": "dwell_minutes",
    "both_sides": "both_sides",
    "parking": """parking parking_spaces parking_places spaces capacity stellplatze stellplaetze parkplatze
        places_de_parking stationnement posti_auto posti parcheggi plazas aparcamiento estacionamiento vagas
        parkeerplaatsen 駐車台数 车位""",
}

# Words that mark a column even among others, as in "Home latitude" or "STOP_POS_X".
_WORDS = {
    "lat": "lat latitude latitud latitudine breitengrad",
    "lon": "lon lng long longitude longitud longitudine langengrad",
    "x": "x easting rechtswert",
    "y": "y northing hochwert",
}
_SUBJECTS = frozenset(["employee", "staff", "worker", "person", "student", "stop", "station", "entry", "gate"])
_ID_WORDS = frozenset(["id", "code", "nr", "no", "number"])
_PERHAPS_IDS = "code codice codigo kennung kod код ref no nr number 番号 编号 번호"
_NOT_HOMES = frozenset(["work", "workplace", "office", "school", "destination"])
GUESSED = 100  # the rank from which a column counts only if its cells agree
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
LONGEST_HEADER = 80

SHEET_NAMES = {
    "employees": """employees employee staff people homes mitarbeiter personal personnel dipendenti empleados 社員
        従業員""",
    "stops": "stops stop bus_stops haltestellen arrets fermate paradas paragens haltes 停留所 バス停",
    "entries": "entries entry zone_entries gates einfahrten entrees varchi ingressi entradas accesos",
    "zone": "zone zona trz ztl",
}


def words_of(text: str) -> list[str]:
    """In lower case, without accents, split at punctuation and at capitals within a word."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    letters = unicodedata.normalize("NFKD", spaced.casefold().replace("ł", "l").replace("ı", "i").replace("đ", "d"))
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def header_key(header: str) -> str:
    return "".join(words_of(header))


@cache
def _ranks(field: str) -> dict[str, int]:
    return {header_key(header): rank for rank, header in enumerate(_HEADERS[field].split())}


@lru_cache(maxsize=4096)
def fields_named(header: str) -> dict[str, int]:
    """The fields that a header could mean, each with a rank: the lower, the surer."""
    if len(header) > LONGEST_HEADER:
        return {}
    for key in (header_key(header), header_key(_BRACKETS.sub("", header))):
        if exact := {field: _ranks(field)[key] for field in _HEADERS if key in _ranks(field)}:
            return exact
    words = set(words_of(header))
    axes = [field for field, marks in _WORDS.items() if not words.isdisjoint(marks.split())]
    if axes and words & _NOT_HOMES:
        return {}
    if axes[:2] in (["lat", "lon"], ["x", "y"]):
        return {"position": GUESSED}
    if axes:
        return {axes[0]: GUESSED + ("home" not in words)}
    if words & _SUBJECTS and words & _ID_WORDS:
        return {"id": GUESSED}
    return {"id": GUESSED + 1} if header_key(header) in map(header_key, _PERHAPS_IDS.split()) else {}


def header_score(cells: Sequence[str]) -> int:
    """How much a row looks like the header: a point for each field that it names, and more for whereabouts."""
    fields = {next(iter(named)) for cell in cells[:200] if cell and (named := fields_named(cell))}
    whereabouts = {"lat", "lon"} <= fields or {"x", "y"} <= fields or bool(fields & {"position", "address"})
    return len(fields) + whereabouts
