"""Columns of times and other rules, as people type them and spreadsheets save them."""

import datetime as dt
import io
import math

import pytest

import megaroute as mr

INF = math.inf


def table(headings, cells, **options):
    return mr.read(io.StringIO(f"name,x,y,{headings}\na,1,2,{cells}\n"), **options)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Opens,Closes,Service (min)", "9:30,1:00 PM,15"),
        ("From,To,Duration", "09:30:00,13:00:00,0:15"),
        ("earliest_min,latest_min,service_min", "570,780,15"),
        ("not_before,not_after,service_time_min", "570,780,15"),
        ("Opens (h),Closes (h),Service (s)", "9.5,13,900"),
        ("start time,end time,dwell time", "9:30 am,1 pm,15 min"),
        ("slot,duration", "09:30-13:00,15"),
        ("Time window,Service (h)", "9:30 am to 1:00 pm,0.25"),
        ("windowStart,windowEnd,serviceTime", "2026-03-14 09:30,14.03.2026 13:00,15"),
    ],
)
def test_one_call_in_many_spellings(headings, cells):
    problem = table(headings, cells)
    assert problem.windows.tolist() == [[570, 780]]
    assert problem.work_time[0].item() == 15


@pytest.mark.parametrize(
    ("headings", "cells"),
    [("Opens,Closes,Opens 2,Closes 2", "8:00,9:00,14:00,15:00"), ("hours", "8:00-9:00; 14:00-15:00")],
)
def test_several_windows(headings, cells):
    assert table(headings, cells).windows[0].tolist() == [[480, 540], [840, 900]]


def test_the_other_rules():
    text = "name,x,y,load kg,load pallets,penalty,late cost,together\na,1,2,5,1,9,2,A\nb,3,4,-5,,9,inf,a\n"
    problem = mr.read(io.StringIO(text))
    assert problem.load.tolist() == [[5, 1], [-5, 0]]
    assert (problem.late.tolist(), problem.together) == ([2, INF], ((0, 1),))


def test_the_depots_hours_bound_the_day():
    text = "name;lat;lon;From;To\nDepot;52,5;13,4;08:00;17:00\nBakery;52,6;13,4;9:30;10:00\n"
    problem = mr.read(io.StringIO(text), start="Depot", closed=True)
    assert (problem.departure, problem.deadline) == ((480, 1020), 1020)


@pytest.mark.parametrize(
    ("headings", "cells", "words"),
    [
        ("opens,closes", "9:30,13", "line 2: latest: '13' is not a time of the day"),
        ("opens,closes", "9:30,noonish", "noonish"),
        ("opens", "01/02/2026 9:00", "day first"),
        ("window", "9-11 am", "looks like a time window"),
        ("service", "=B2*2", "formula"),
        ("service", "1\nb,3,4,inf", "line 3: service"),
        ("opens", "inf", "earliest"),
        ("opens,closes,opens 2", "1:00,2:00,3:00", "each needs a column"),
        ("opens,ready time", "1,2", "two columns for earliest"),
    ],
)
def test_what_is_unclear_is_refused(headings, cells, words):
    with pytest.raises(mr.InputError, match=words):
        table(headings, cells)


@pytest.mark.parametrize(
    ("heading", "cell"), [("Abholung", "9:30"), ("max duration here", "15"), ("Late", "1")]
)
def test_no_rule_is_dropped_in_silence(heading, cell):
    with pytest.warns(UserWarning, match=heading):
        table(heading, cell)
    assert table(heading, cell, columns={"ignore": heading}).windows is None


@pytest.mark.parametrize("cell", ["0.395833", "46095.3958333333"])
def test_times_that_were_saved_as_days_get_a_warning(cell):
    with pytest.warns(UserWarning, match="spreadsheet's days"):
        table("opens", cell)


def workbook(*rows):
    book, buffer = pytest.importorskip("openpyxl").Workbook(), io.BytesIO()
    for row in [["name", "x", "y", "Opens", "Closes", "Service"], *rows]:
        book.active.append(row)
    book.save(buffer)
    buffer.seek(0)
    return buffer


def test_the_time_cells_of_a_workbook():
    problem = mr.read(workbook(["a", 1, 2, dt.time(9, 30), dt.timedelta(hours=25), dt.time(0, 15)]))
    assert (problem.windows.tolist(), problem.work_time[0].item()) == ([[570, 1500]], 15)
    dated = mr.read(workbook(["a", 1, 2, dt.datetime(2026, 3, 2, 9, 30), dt.datetime(2026, 3, 3), 5]))
    assert dated.windows.tolist() == [[570, 1440]]


def test_a_formula_without_its_value_is_an_error():
    with pytest.raises(mr.InputError, match="E2 has a formula"):
        mr.read(workbook(["a", 1, 2, 0, "=D2+5", 1]))


def test_an_edge_has_a_cost_and_a_time():
    text = "from,to,km,minutes\ndepot,mill,5,20\nmill,yard,3,7\n"
    solution = mr.solve(mr.read(io.StringIO(text), start="depot", columns="from,to,cost,time"))
    assert (solution.cost, solution.times) == (8, [20, 27])


@pytest.mark.parametrize("form", ["json", "csv", "tour"])
def test_writers_take_buffers(form, tmp_path):
    problem = table("opens", "9:30", start=(0, 0))
    solution, text, data = mr.solve(problem), io.StringIO(), io.BytesIO()
    for target in (text, data, tmp_path / "megaroute"):
        mr.write(solution, target, format=form)
    assert data.getvalue() == (tmp_path / "megaroute").read_bytes()
    assert mr.read_solution(io.StringIO(text.getvalue()), problem).times == [570]
    text.close()
    with pytest.raises(mr.InputError, match="cannot write"):
        mr.write(solution, text, format=form)


@pytest.mark.parametrize(("heading", "cell"), [("Service (h)", "1"), ("Service (s)", "3600")])
@pytest.mark.parametrize("rules", [{"departure": "0:00"}, {"speed": "60 km/h"}])
def test_a_headings_unit_holds_beside_clock_times_that_come_later(heading, cell, rules):
    problem = table(heading, cell).replace(closed=False)
    assert problem.work_time[0].item() == float(cell)
    assert problem.replace(**rules).replace(deadline="9:00").work_time[0].item() == 60


def test_what_else_headings_say():
    assert table("opens,Late cost (per hour)", "9:00,60").late.tolist() == [1]
    assert table("Service (mm:ss)", "10:30").work_time[0].item() == 10.5
    assert table("Service (hh:mm:ss)", "10:30").work_time[0].item() == 630
    assert table("Hours,Service (min)", "9-17,5").windows.tolist() == [[540, 1020]]
    assert table("skip,together", "1,no\nb,3,4,1,no").together == ()
    with pytest.raises(mr.InputError, match="cannot be late"):
        table("closes,late cost", "9:00,1\nb,3,4,,", start="a")


@pytest.mark.parametrize(
    ("headings", "cells", "words"),
    [
        ("Date,Opens", "2026-03-03,9:00\nb,3,4,2026-03-02,9:00", "'Date' looks like a rule"),
        ("Load (min)", "5", "looks like a rule"),
        ("Optional?", "yes", "under the heading skip"),
        ("Must visit", "0", "under the heading skip"),
        ("Opens,Service (min)", "9.30,5", "hours of the day"),
    ],
)
def test_what_may_be_meant_otherwise_gets_a_warning(headings, cells, words):
    with pytest.warns(UserWarning, match=words):
        table(headings, cells)
