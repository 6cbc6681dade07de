"""Each way in which engineers save a table gives the same numbers as a clean file."""

import datetime
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx
from support import write

import cosim
from cosim.tables.reading import read_table

CLEAN = "time [s],wind_speed [m/s],heat [°C]\n0,1.5,1200\n600,2.25,-3\n1200,4,0.001\n"
BODY = CLEAN.partition("\n")[2]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def timed(*times, head="time"):
    rows = (
        f"{time},{row.partition(',')[2]}" for time, row in zip(times, BODY.split(), strict=True)
    )
    return "\n".join([f"{head},wind_speed [m/s],heat [°C]", *rows])


FORMS = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", " | "),
    "spaces": "time  wind_speed[m/s]  heat[degC]\n" + BODY.replace(",", "   "),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "quoted decimal commas": '"' + GERMAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "thousands points": GERMAN.replace("1200\n600", "1.200,0\n600"),
    "thousands commas": CLEAN.replace(",1200", ',"1,200"'),
    "thousands spaces": GERMAN.replace(";1200", ";1\u202f200").replace("-", "−"),
    "Excel's hint": "sep=;\n" + GERMAN,
    "titles": "Site: North; mast 2\n2015-01-01 export,,\nOperator,Grid Ltd\n\n" + CLEAN,
    "comments": "# logger 7\n" + CLEAN.replace("\n600", "\n# restarted\n600"),
    "a units row": "time,wind_speed,heat\ns,m/s,°C\n" + BODY,
    "units in brackets": "Export\ntime,wind_speed,heat\n[s],[m/s],[degC]\n" + BODY,
    "units in parentheses": "Time (s),wind_speed (m/s),heat(°C)\n" + BODY,
    "PowerFactory": '"All calculations","Mast","Mast"\n'
    + '"b:tnow in s","wind_speed in m/s","heat in degC"\n'
    + BODY,
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "spaces and case": " Time [s] , Wind Speed [m/s] , HEAT [degC]\n" + BODY.replace(",", " , "),
    "a column of remarks": CLEAN.replace("\n", ",ok\n"),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "minutes": timed(0, 10, 20, head="time [min]"),
    "a unit in the name": timed(0, 6e5, 12e5, head="time_ms"),
    "clock times": timed("12:00:00", "12:10:00", "12:20:00"),
    "timestamps": timed("2015-01-31 23:50", "2015-02-01 00:00", "2015-02-01 00:10"),
    "midnight as 24:00": timed("2015-01-31 23:50", "2015-01-31 24:00", "2015-02-01 00:10"),
    "day first": timed("31/01/2015 23:50", "01/02/2015 00:00", "01/02/2015 00:10"),
    "dots": timed("01.02.2015 23:50", "02.02.2015 00:00", "02.02.2015 00:10"),
    "month first": timed("1/31/2015 11:50 PM", "2/1/2015 12:00 AM", "2/1/2015 12:10 AM"),
    "named months": timed("31-Jan-2015 23:50", "01-Feb-2015 00:00", "01-Feb-2015 00:10"),
    "date and time apart": timed(
        "2015-01-31,23:50", "2015-02-01,00:00", "2015-02-01,00:10", head="date,time"
    ),
    "offsets over a clock change": timed(
        "2015-03-29T01:50+01:00", "2015-03-29T03:00+02:00", "2015-03-29T01:10Z"
    ),
}
SPRING = timed("2015-03-29 01:50", "2015-03-29 03:00", "2015-03-29 03:10")
AUTUMN = timed("2015-10-25 02:50", "2015-10-25 02:00", "2015-10-25 02:10")
PARIS = {"timezone": "Europe/Paris"}
# Each is refused with its row and the option that settles it.
UNCLEAR = {
    "day or month": (
        timed("01/02/2015 23:50", "02/02/2015 00:00", "02/02/2015 00:10"),
        2,
        {"dates": "day-first"},
    ),
    "spring": (SPRING, 3, PARIS),
    "autumn": (AUTUMN, 3, PARIS),
    "backwards": ("\n".join([CLEAN.split("\n")[0], *BODY.split()[::-1]]), 3, {"sort": True}),
    "hours or minutes": (timed("12:00", "12:10", "12:20"), 2, {"time_unit": "h"}),
    "an empty cell": (CLEAN.replace("\n600", "\n300,,598.5\n600"), 3, {"gaps": "interpolate"}),
}


def read(path, stop=1200, **options):
    scenario = cosim.Scenario(stop=stop).add("t", table=path, **options)
    return scenario.record("t.wind_speed", "t.heat", step=600).run()


def is_clean(result):
    same = result.frame.to_numpy() == approx(
        np.array([[0, 1.5, 1200], [600, 2.25, -3], [1200, 4, 0.001]])
    )
    return same and result.units == {"time": "s", "t.wind_speed": "m/s", "t.heat": "degC"}


def saved(text, encoding="utf-8"):
    Path("t.csv").write_bytes(text.encode(encoding))
    return "t.csv"


@pytest.mark.parametrize("form", FORMS)
def test_a_form(form):
    assert is_clean(read(saved(FORMS[form])))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_an_encoding(encoding):
    result = read(saved(GERMAN, encoding))
    assert is_clean(result) and bool(result.summary["warnings"]) == (encoding == "cp1252")


def test_another_code_page_is_given_by_name():
    scenario = cosim.Scenario(stop=1).add(
        "t", table=saved("t,мощность\n0,1\n1,2", "cp1251"), encoding="cp1251"
    )
    assert scenario.record(step=1).run()["t.мощность"].tolist() == [1, 2]


@pytest.mark.parametrize("case", UNCLEAR)
def test_what_is_unclear_names_its_row_and_the_option_that_settles_it(case):
    text, row, option = UNCLEAR[case]
    with pytest.raises(cosim.InputError, match=rf"t\.csv, row {row}: .*{next(iter(option))} = "):
        read(saved(text))
    assert is_clean(read("t.csv", **option))


def test_a_comma_that_could_be_either_mark_is_not_guessed():
    path = saved("t\twind_speed\theat\n0\t1,200\t1\n1200\t1,200\t1")
    with pytest.raises(cosim.InputError, match=r"row 2: '1,200'.*decimal = "):
        read(path)
    assert [read(path, decimal=mark)["t.wind_speed"][0] for mark in ",."] == [1.2, 1200]


def test_a_short_table_is_extended_only_on_request():
    with pytest.raises(
        cosim.InputError, match=r"row 4: the table covers 0 to 1200 s.*extend = true"
    ):
        read(saved(CLEAN), stop=1800)
    assert read("t.csv", stop=2400, extend=True, origin=-600)["t.wind_speed"].tolist() == [
        1.5,
        1.5,
        2.25,
        4,
        4,
    ]


def test_missing_rows_in_a_log_are_bridged_only_on_request():
    stamps = pd.date_range("2015-01-01", periods=100, freq="min").delete(range(5, 15))
    pd.DataFrame({"time": stamps, "wind_speed": stamps.minute, "heat": 0}).to_csv(
        "t.csv", index=False
    )
    with pytest.raises(cosim.InputError, match=r"row 7: a gap of 660 s.*max_gap"):
        read("t.csv")
    assert read("t.csv", max_gap="11 min")["t.wind_speed"].tolist() == [0, 10, 20]


def test_an_hour_that_comes_twice_in_an_hourly_log_is_no_jump():
    hours = "".join(f"2015-10-25 0{hour}:00,{at},0\n" for at, hour in enumerate([1, 2, 2, 3]))
    with pytest.raises(cosim.InputError, match="daylight saving"):
        read(saved("time,wind_speed,heat\n" + hours))
    assert read("t.csv", stop="3 h", **PARIS)["t.wind_speed"] == approx(np.linspace(0, 3, 19))


def test_uneven_steps_and_a_jump():
    path = saved("t,wind_speed,heat\n0,0,0\n1,1,0\n600,600,0\n600,0,0\n2400,3,0")
    assert read(path)["t.wind_speed"].tolist() == [0, 0, 1]


def test_power_factory_names_a_repeated_variable_by_its_element():
    write(
        "t.csv",
        "All calculations;Bus 1;Bus 2\nb:tnow in s;m:u1 in p.u.;m:u1 in "
        "p.u.\n0,0;1,01;0,99\n1,0;1,01;0,99",
    )
    frame = cosim.Scenario(stop=1).add("t", table="t.csv").record(step=1).run().frame
    assert frame.iloc[0].to_dict() == {"time": 0, "t.Bus 1.m:u1": 1.01, "t.Bus 2.m:u1": 0.99}


def test_a_workbook_with_a_title_units_and_dates():
    book = openpyxl.Workbook()
    for row in (["Mast 2"], [], ["Time", "Wind speed", "Heat"], [None, "m/s", "°C"]):
        book.active.append(row)
    for seconds, *values in pd.read_csv(saved(CLEAN)).to_numpy().tolist():
        book.active.append(
            [datetime.datetime(2015, 1, 1) + datetime.timedelta(seconds=seconds), *values]
        )
    book.create_sheet("Empty")
    book.save("t.xlsx")
    assert is_clean(read("t.xlsx"))
    book["Empty"]["A1"] = "notes"
    book.save("t.xlsx")
    with pytest.raises(cosim.InputError, match='sheet = "Sheet"'):
        read("t.xlsx")
    assert is_clean(read("t.xlsx", sheet="Sheet"))


def test_parquet_with_a_zoned_index():
    frame = pd.read_csv(saved(CLEAN)).iloc[:, 1:]
    frame.set_axis(
        pd.date_range("2015-03-29 01:50", periods=3, freq="10min", tz="Europe/Paris")
    ).to_parquet("t.parquet")
    assert is_clean(read("t.parquet"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_scenario_and_modelica_files_take_marks_and_line_ends_too(encoding):
    Path("M.mo").write_bytes(
        'model M "Température"\r\n  output Real y = 2;\r\nend M;\r\n'.encode(encoding)
    )
    text = 'description = "à"\r\nsimulation.stop = 1\r\n'
    text += 'components.m = { model = "M", source = "M.mo", step = 1 }'
    Path("s.toml").write_bytes(text.encode(encoding))
    result = cosim.load("s.toml").run()
    assert result["m.y"][0] == 2 and result.summary["description"] == "à"


@pytest.mark.parametrize("header", ["TIME [S],P [KW]", "time [s],P [kW]\n-,-", "t,P [kW]\ns,kW"])
def test_a_unit_survives_capitals_and_a_second_row(header):
    assert read_table(Path(saved(f"{header}\n0,1\n1200,2"))).units == {"P": "kW"}


@pytest.mark.parametrize(
    ("rows", "message"),
    [("0,about 1\n600,2\n1200,3", "row 2: 'about 1'"), ("45365,1\n45365.007,2", "count of days")],
)
def test_a_first_row_is_never_taken_for_what_it_is_not(rows, message):
    with pytest.raises(cosim.InputError, match=message):
        read(saved(f"time,P\n{rows}"))
