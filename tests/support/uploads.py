"""One invented staff list, and the forms in which people might send it."""

import io
import json
import tempfile
import zipfile
from pathlib import Path

from core.inputs.readers import Choices, read_file
from core.scenario import Employee, Point

WORK = Point(y=48.14, x=11.58)
STAFF = (
    Employee(id="007", name="Jürgen Weiß", y=48.1625, x=11.55, car_seats=4),
    Employee(id="B2", name='O\'Neil, "Jo"', y=48.12, x=11.6125),
)
CSV = 'id,name,lat,lon,car_seats\n007,Jürgen Weiß,48.1625,11.55,4\nB2,"O\'Neil, ""Jo""",48.12,11.6125,0\n'
ROWS = [["id", "name", "lat", "lon", "car_seats"], *([p.id, p.name, p.y, p.x, p.car_seats] for p in STAFF)]
SPEC = "version = 1\n[places]\nworkplace = { lat = 48.14, lon = 11.58 }\n"
WORKBOOKS = Path(__file__).parents[1] / "fixtures" / "workbooks"
PAGE = """<meta charset="windows-1252"><style>td {}</style><table><tr><td>Staff<table>
<tr><th rowspan=2>ID<th rowspan=2>Name<th colspan=2>Home<th rowspan=2>Seats<tr><th>Lat<th>Lon
<tr><td>007<td>J&uuml;rgen<br>Weiß<td x:num="48.1625">48.2<td>11.55<td>4
<tr><td>B2<td><b>O'Neil,</b> "Jo"<td>48.12<td>11.6125<td>&nbsp;</table></table>"""
XML_2003 = """<?xml version="1.0"?><?mso-application progid="Excel.Sheet"?>
<Workbook xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">
<Styles><Style ss:ID="z"><NumberFormat ss:Format="000"/></Style></Styles><Worksheet ss:Name="A"><Table>
<Row><Cell ss:MergeAcross="1"><Data>id</Data></Cell><Cell><Data>name</Data></Cell><Cell><Data>lat</Data></Cell>
<Cell><Data>lon</Data></Cell><Cell><Data>seats</Data></Cell></Row>
<Row><Cell ss:StyleID="z"><Data ss:Type="Number">7</Data></Cell><Cell ss:Index="3"><Data>Jürgen Weiß</Data></Cell>
<Cell><Data>48.1625</Data></Cell><Cell><Data>11.55</Data></Cell><Cell><Data ss:Type="Number">4.0</Data></Cell></Row>
<Row ss:Hidden="1"><Cell><Data>C3</Data></Cell></Row>
<Row ss:Index="9"><Cell><Data>B2</Data></Cell><Cell/><Cell><Data>O'Neil, "Jo"</Data></Cell>
<Cell><Data>48.12</Data></Cell><Cell><Data>11.6125</Data></Cell></Row></Table></Worksheet></Workbook>"""


def read(content, kind="employees", **choices):
    return read_file("f", content.encode() if isinstance(content, str) else content, kind, Choices(**choices))


def zipped(files, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(change=lambda book: None, **sheets):
    import openpyxl

    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    change(book)
    book.save(buffer)
    return buffer.getvalue()


def staff_frame(crs="EPSG:4326"):
    import geopandas

    columns = {key: [getattr(person, key) for person in STAFF] for key in ("id", "name", "car_seats")}
    points = geopandas.points_from_xy([person.x for person in STAFF], [person.y for person in STAFF])
    return geopandas.GeoDataFrame(columns, geometry=points, crs="EPSG:4326").to_crs(crs)


def written_by_gdal(name, **layers):
    """The files that GDAL writes for these frames, by name."""
    with tempfile.TemporaryDirectory() as folder:
        for layer, frame in layers.items():
            frame.to_file(Path(folder, name), layer=layer)
        return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def geojson(*features, **members):
    """Each feature is its properties and a Shapely geometry."""
    listed = [{"type": "Feature", "properties": p, "geometry": shape.__geo_interface__} for p, shape in features]
    return json.dumps({"type": "FeatureCollection", "features": listed} | members).encode()


def staff_kml():
    marks = [
        f'<Folder><name>f</name><Placemark><name>{p.name}</name><ExtendedData><Data name="id"><value>{p.id}</value>'
        f'</Data><Data name="seats"><value>{p.car_seats}</value></Data></ExtendedData>'
        f"<Point><coordinates>\n {p.x}, {p.y},0 </coordinates></Point></Placemark>"
        for p in STAFF
    ]
    line = "<Placemark><LineString><coordinates>11,48 11.1,48</coordinates></LineString></Placemark>"
    return f'<kml xmlns="http://www.opengis.net/kml/2.2">{line.join(marks)}</Folder></Folder></kml>'.encode()
