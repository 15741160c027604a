"""These tests check cell plans in CSV, and the faults that `pwsd --check` reports."""
import pytest

from lab import A, B

ROWS = [
    ["Site", "eNB ID", "Cell_ID", "TAC", "MCC", "MNC", "Azimuth", "Emergency areas"],
    ["Köln, Süd", "411", "1", "7", "1", "01", "120", "7 8"],
    ["Elsewhere", "412", "1", "9", "1", "1", "0", ""],
    ["Quay", "0x19b", "2", "7", "001", "001", "240", ""],
]
WANTED = [(A, "Köln, Süd", "001-01", 7, [7, 8]), (B, "Quay", "001-001", 7, [])]


def sheet(rows, delimiter=","):
    return "".join(
        delimiter.join(f'"{text}"' if delimiter in text else text for text in row) + "\r\n" for row in rows
    )


@pytest.mark.parametrize(
    "data",
    [
        sheet(ROWS).encode(),
        sheet(ROWS, ";").encode("cp1252"),
        sheet(ROWS, "\t").encode("utf-16"),
        sheet([["Cell plan, north", "", ""], [], ROWS[0], [""] * 8] + ROWS[1:] + [[]], ";").encode(
            "utf-8-sig"
        ),
        'ECI,tac,name,plmn,emergency_areas\n105217,7,"Köln, Süd",00101,"7,8"\n'
        "0x19b02,7.0,Quay,001-001\n1,1".encode(),
    ],
    ids=range(5),
)
def test_a_plan_as_spreadsheets_save_it(lab, data):
    daemon = lab.plan(cells="plan.csv")
    (daemon.folder / "plan.csv").write_bytes(data)
    cells = daemon.start().call("cells")
    assert [(c["cell"], c["name"], c["plmn"], c["tac"], c["emergency_areas"]) for c in cells] == WANTED


@pytest.mark.parametrize(
    "text, said",
    [
        ("eci,tac,mcc,mnc\n\n105217,7,1,1", "row 3: mnc: '1' has lost its leading zero"),
        ("eci,tac\n1.05E+05,7", "row 2: eci: a spreadsheet has rounded"),
        ("eci,tac\n105217,7\n105217,8", "row 3: cell 0x19b01 is repeated (first in row 2)"),
        ('eci,tac,name\n105217,7,"a\n105218,7,b', "row 2: a quotation mark"),
        ("cell id,tac\n1,7", "'enb id'"),
        ("id,tac\n1,7", "whole 28-bit identity"),
        ("eci;tac\n105217;12.000", "row 2: tac: '12.000' may be 12 or 12000"),
        ('eci,tac\n105217,"12,000"', "row 2: tac: '12,000' may be 12 or 12000"),
        ('eci,tac,eai\n105217,7,"1,007"', "row 2: emergency areas: '1,007' may be one number or several"),
        ("eci,tac,eai\n105217,7,1 007", "row 2: emergency areas: '1 007' may be one number or several"),
        ("eci;tac;eai\n105217;7;7,0", "row 2: emergency areas: '7,0' may be one number or several"),
        ("site,enb id,cell id,tac\nQuay,411,1,7\nMill Lane, 4,411,2,7", "row 3: column 5: the header has"),
        ("site,enb id,cell id,tac,eai\nMill Lane, 4,411,2,7,\nQuay,411,1,7,", "row 2: column 6:"),
        ('eci,tac,name\n105217,7,"a\n105218,7,"b"', "row 2: a quotation mark"),
        ("eci,tac\n,hex\n105217,10", "row 2: tac: numbers are read as decimal"),
        ("eci,tac\n1o5217,7x\n105218,7", "row 2: eci: '1o5217' is not a whole number"),
    ],
)
def test_an_ambiguous_plan_names_the_row_and_the_cause(lab, text, said):
    daemon = lab.plan(cells="plan.csv")
    (daemon.folder / "plan.csv").write_text(text)
    assert said in lab.run("pwsd", "--check", daemon.path, status=1)


@pytest.mark.parametrize(
    "text, tac, areas",
    [
        ("eci;tac;Emergency area\n105.217;12.345;7.0", 12345, [7]),
        ("eci;tac;Emergency Area IDs\n105 217;7,0;7, 8", 7, [7, 8]),
        ("eci;tac;EAI\n105'217,00;12\xa0000;100 200", 12000, [100, 200]),
        ('eci,antenna,tac\n105217,24" dish,7', 7, []),
        ("site,eci,tac\n,28 bits,(dec)\nQuay,105217,7\nTotal,1,7", 7, []),
        ("eci,tac,height\n-,-,m\n105217,7,30\n,,30\nSum:,1,30", 7, []),
        ("eci,tac\n105217,7,", 7, []),
    ],
)
def test_numbers_headers_and_rows_that_leave_no_doubt(lab, text, tac, areas):
    daemon = lab.plan(cells="plan.csv")
    (daemon.folder / "plan.csv").write_text(text)
    cells = daemon.start().call("cells")
    assert [(cell["cell"], cell["tac"], cell["emergency_areas"]) for cell in cells] == [(A, tac, areas)]
    assert "warning" not in daemon.log()


@pytest.mark.parametrize("header, meant", [("Emergancy area", "emergency areas"), ("PLMN list", "plmn")])
def test_a_header_that_nearly_names_a_column_earns_a_warning(lab, header, meant):
    daemon = lab.plan(cells="plan.csv")
    (daemon.folder / "plan.csv").write_text(f"eci,tac,{header}\n105217,7,7")
    said = lab.run("pwsd", "--check", daemon.path)
    assert f"row 1: column 3, '{header}', is not read; if it should be, call it '{meant}'" in said


def test_a_running_daemon_keeps_its_cells_when_the_plan_is_in_doubt(lab):
    daemon = lab.plan(cells="plan.csv")
    (daemon.folder / "plan.csv").write_text("eci;tac\n105217;12000")
    daemon.start()
    (daemon.folder / "plan.csv").write_text("eci;tac\n105217;12.000")
    assert "row 2: tac:" in daemon.ctl("reload", status=1) and daemon.call("cells")[0]["tac"] == 12000


def test_aliases_of_a_huge_number_are_refused(lab):
    cells = "".join(f"- {{id: {i}, tac: *n}}\n" for i in range(1, 60000))
    (lab.folder / "a.yaml").write_text(f"cells:\n- {{id: 0, tac: &n {'0' * 8000000}}}\n{cells}")
    assert "with aliases expanded" in lab.run("pwsd", "--check", "a.yaml", status=1)


def test_other_projects_spellings(lab):
    (lab.folder / "a.yaml").write_text(
        "enb: {plmn_id: {mcc: 001, mnc: 01}, id: 0x19b}\ncells: [{id: 0x01, tac: 1}]\nlog: {level: warn}\n"
        "radio: {enb: simulated}\ns1: {connect: [127.0.0.5, {addr: 127.0.0.6}]}\n"
    )
    said = lab.run("pwsd", "--check", "a.yaml")
    assert [
        word for word in ("0x19b01?", "127.0.0.5", "127.0.0.6", "level: warning") if word not in said
    ] == []


def test_check_reports_every_fault(lab):
    (lab.folder / "a.yaml").write_text(
        "enb: {plmn: x, id: 1}\ncells:\n- {id: 256, tac: y}\n- {id: 257}\n- {id: 256, tac: 1}\n"
        "s1: {lisen: {}}\n"
    )
    lines = lab.run("pwsd", "--check", "a.yaml", status=1).splitlines()
    assert sorted(line.split(":")[1] for line in lines) == list("13456")
