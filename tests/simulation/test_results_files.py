# SPDX-License-Identifier: GPL-3.0-or-later
import csv
import dataclasses
import io

import pytest
from gnuradio import hpcm
from hypothesis import given
from hypothesis import strategies as st

from hpcm.simulation.results_file import save_results

POINT = hpcm.Point(
    "mine", "00ff00ff00ff00ff", 64, 256, 768, 1, True, 3, 1, -1.25, 5000, 10, 9, 70, 900
)
CSV_1 = (
    "format,code,fingerprint,qam,symbols,info_bits,list_size,adaptive,seed,revision,snr_db,frames,"
    "frame_errors,undetected_errors,bit_errors,squared_bit_errors\n"
    "1,mine,00ff00ff00ff00ff,64,256,768,1,TRUE,3,1,-1.25,5000,10,9,70,900\n"
)
JSON_1 = """{"format": 1, "points": [{"code": "mine", "fingerprint": "00ff00ff00ff00ff", "qam": 64,
"symbols": 256, "info_bits": 768, "list_size": 1, "seed": 3, "revision": 1, "snr_db": -1.25,
"adaptive": true, "frames": 5000, "frame_errors": 10, "undetected_errors": 9, "bit_errors": 70,
"squared_bit_errors": 900}]}"""


@pytest.mark.parametrize(
    "data",
    [
        JSON_1.encode(),
        JSON_1.encode("utf-16"),
        CSV_1.encode(),
        CSV_1.replace("\n", "\r\n").encode("utf-8-sig"),
        CSV_1.replace(",", "\t").encode("utf-16"),
        ("My results\n\n" + CSV_1.replace(",", ";").replace(".", ",") + ";;;\n").encode(),
        CSV_1.replace("frame_errors", "Frame Errors").encode(),
    ],
    ids=range(7),
)
def test_format_1_opens_as_written_and_as_spreadsheets_save_it(tmp_path, data):
    (tmp_path / "results").write_bytes(data)
    assert hpcm.load_results(tmp_path / "results") == [POINT]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (JSON_1[:-4], "cut short"),
        (JSON_1.replace('"format": 1', '"format": 9'), "upgrade"),
        (JSON_1.replace('"seed": 3,', ""), "point 1: the field 'seed'"),
        (CSV_1.replace("\n1,", "\n9,"), "upgrade"),
        (CSV_1[:-8], "line 2 has 14 cells"),
        (CSV_1.replace("5000", "5"), "line 2: frame_errors must be from 0 to 5"),
        (CSV_1.replace("5000", "5.000"), "frames must be a whole number"),
        (CSV_1.replace("5000", "5E+03"), "frames must be a whole number"),
        (CSV_1.replace("-1.25", "nan"), "snr_db"),
        (CSV_1.replace("seed", "qam"), "'qam' once"),
        ("a,b\n1,2\n", "no results file"),
    ],
    ids=range(11),
)
def test_a_bad_file_gets_its_name_and_the_cause(tmp_path, text, cause):
    (tmp_path / "bad").write_text(text)
    with pytest.raises(ValueError, match=f"bad: .*{cause}"):
        hpcm.load_results(tmp_path / "bad")


@given(st.text("=+-@'\",;e1 \nä", min_size=1).map(str.strip))
def test_any_name_stays_text_in_a_spreadsheet(tmp_path_factory, name):
    point, path = dataclasses.replace(POINT, code=name), tmp_path_factory.getbasetemp() / "name.csv"
    save_results([point], path)
    (row,) = csv.DictReader(io.StringIO(path.read_text()))
    assert not row["code"].startswith(tuple("=+-@"))
    assert float(row["fer"]) == 0.002
    assert hpcm.load_results(path) == [point]
