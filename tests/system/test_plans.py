"""Cell plans in CSV, other projects' spellings, and what pwsctl and --check tell a newcomer."""
import subprocess

import pytest

import wire
from lab import A, B, until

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
    ],
)
def test_an_ambiguous_plan_names_the_row_and_the_cause(lab, text, said):
    daemon = lab.plan(cells="plan.csv")
    (daemon.folder / "plan.csv").write_text(text)
    assert said in lab.run("pwsd", "--check", daemon.path, status=1)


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


def test_the_summary_says_what_is_wrong_and_all_fits_80_columns(lab):
    daemon = lab.daemon(
        cells=[
            {"id": A + i, "tac": 1, "name": "n" * 40, "emergency_areas": list(range(20))} for i in range(2)
        ]
    )
    daemon.mme().ask(wire.write())
    daemon.call("cell", cell=B, up=False)
    process = lab.spawn("pwsctl", env={"PWSD_SOCKET": str(daemon.folder / "control")})
    assert process.popen.wait() == 0
    assert [
        word for word in ("1 of 2 up", "4370/0x3000", '"Test"', "cell up ID") if word not in process.log()
    ] == []
    outputs = [process.log(), daemon.ctl("cells"), daemon.ctl("peers")]
    outputs += [lab.run(program, "--help") for program in ("pwsd", "pwsctl", "pws-mme", "pws-handset")]
    assert [line for line in "".join(outputs).splitlines() if len(line) > 80] == []


def test_watch_shows_the_time_of_day_and_the_text(lab):
    daemon = lab.daemon()
    watch = lab.spawn("pwsctl", "--socket", daemon.folder / "control", "watch", stderr=subprocess.DEVNULL)
    mme = daemon.mme()
    until(lambda: mme.ask(wire.write()) and '"Test"' in watch.log())
    assert watch.log()[2] == watch.log()[5] == ":"
