"""Tables of constants as people and programs write them: read rightly, or refused with the cause."""

import gvar
import pandas as pd
import pytest
from pytest import approx

from observables import InputFileError, LECSet, parse_lecs

from .samples import MASSES, STREAM, masses

VALUES, ERRORS = {"L4": 2.5e-4, "L5": 1.15e-3}, {"L4": 8e-5, "L5": 6e-5}
FRAME = pd.DataFrame({"value": {"mu": 0.77, **VALUES}, "error": ERRORS})
NAMED = FRAME.rename_axis("name").reset_index()
ROWS = "mu,0.77\nL4,0.025\nL5,0.004\n"  # small enough to pass for plain values
TWO_COLUMNS = "mu,0.77\nL4,2e-4,5e-4\nL5,1e-3,7e-4\n"
LSQFIT = """mu = 0.77
Least Square Fit:
  chi2/dof [dof] = 0.81 [12]    Q = 0.64    logGBF = 41.2

Parameters:
            L_4   0.000250 (80)     [  0.0000 (10) ]
            L_5   1.150(60)e-03     [    0 +- 0.001 ]  *

Fit:
     x[k]           y[k]      f(x[k],p)
---------------------------------------
        1     1.131 (2)      1.130 (1)

Settings:
  svdcut/n = 1e-12/0    tol = (1e-08*,1e-10,1e-10)    (itns/time = 5/0.0)
  fitter = scipy_least_squares    method = trf
"""


@pytest.mark.parametrize(
    "text",
    [
        LSQFIT,
        f"mu 0.77\n{gvar.tabulate({name: gvar.gvar(VALUES[name], ERRORS[name]) for name in VALUES}, headers=False)}",
        FRAME.to_csv(),
        FRAME.to_string(),
        FRAME.T.to_csv(),
        FRAME.T.to_string(),
        NAMED.to_csv(),
        NAMED.to_string(),
        NAMED.to_json(),
        NAMED.to_json(orient="records"),
        *(FRAME.to_json(orient=orient) for orient in ("columns", "index", "split")),
        '"value" "error"\n"mu" 0.77 NA\n"L4" 0.00025 8e-05\n"L5" 0.00115 6e-05\n',
        '"name" "mean" "sd"\n"1" "mu" 0.77 NA\n"2" "L4" 0.00025 8e-05\n"3" "L5" 0.00115 6e-05\n',
        '"";"name";"value";"error"\n"1";"mu";0,77;NA\n"2";"L4";0,00025;8e-05\n"3";"L5";0,00115;6e-05\n',
        '"","Estimate","Std. Error"\n"mu",0.77,NA\n"L4",0.00025,8e-05\n"L5",0.00115,6e-05\n',
        "LEC,my fit,error\nmu,0.77\nL4,2.5e-4,8e-5\nL5,1.15e-3,6e-5\n",
        "name,error,value\nmu,,0.77\nL4,8e-5,2.5e-4\nL5,6e-5,1.15e-3\n",
        "name,value,stat,sys\nmu,0.77\nL4,2.5e-4,4.8e-5,6.4e-5\nL5,1.15e-3,6e-5,\n",
        "name,value,error,unit\nmu,0.77,,GeV\nL4,0.25,0.08,1e-3\nL5,11.5,0.6,10^-4\n",
        "name,value,error,mu\nL4,2.5e-4,8e-5,0.77\nL5,1.15e-3,6e-5,0.77\n",
        "My new fit\n# tolerance 1e-8, and L4 was 3 x 10^-4\nmu 0.77 0\nL4 2.5e-4 8e-5\n# L6 1e-4\nL5 1.15e-3 6e-5\n",
        "A fit to our data, second try\nmu,0.77\nL4,2.5e-4,8e-5\nL5,1.15e-3,6e-5\n",
        "# The values of 10^3 L_i\nmu 0.77\n10^3L4 0.25(8)\n10^3L5 1.15(6)\n",
        "mu = 0.77 GeV\n10^3 L4 0.25(8)\n10^3 L5 1.15(6)\n",
        "mu,0.77\nL4 [1e-3],0.25,0.08\nL5 × 10³,1.15,0.06\n",
        "mu,0.77\n1000*L4,0.25,0.08\nL5/10^-3,1.15,0.06\n",
        "$\\mu$ & 0.77 \\\\\n$10^{3}\\,L_4^r$ & 0.25(8) \\\\\n$L_{5}^r \\times 10^{4}$ & 11.5(6) \\\\\n",
        '{"mu": 0.77, "10^3 L4": [0.25, 0.08], "1e3 L5": "1.15(6)"}',
        "mu,L4,L5\n0.77,2.5(8)e-4,1.15(6)e-3\n",
        "mu = 0.77\nfit & $10^3 L_4^r$ & $10^3 L_5^r$ \\\\\nmine & 0.25(8) & 1.15(6) \\\\\n",
    ],
)
def test_forms_that_read(text):
    read = parse_lecs(text)
    assert dict(read) == approx(dict(LECSet(VALUES)), rel=1e-12) and read.mu == 0.77
    assert read.errors == approx(ERRORS, rel=1e-12)


@pytest.mark.parametrize("text", [FRAME["value"].rename(None).to_csv(), repr(FRAME["value"]), FRAME["value"].to_json()])
def test_a_written_series(text):
    read = parse_lecs(text)
    assert read == LECSet(VALUES) and not read.errors


@pytest.mark.parametrize(
    "text",
    [
        *(f"name,{title}\n{ROWS}" for title in ("10^3 L_i", "value [1e-3]", "L_i × 10³", "value*1000", "value (10-3)")),
        *(f"{title}\n{ROWS}" for title in ("All in units of 10^-3", "# x 1e-3", "# 1e3*Li", "% per mille", "10**3 Li")),
        ROWS.replace("0.025", "0.025 # times 1e-3"),
        "name,value,remark\nmu,0.77\nL4,0.025,x 10^-3\n",
        "mu & 0.77 \\\\\n$L_4$ & 0.025 \\\\\n\\end{tabular}\n\\caption{In units of $10^{-3}$.}\n",
        "10^3 L_i,L4,L5,mu\nfit,0.025,0.004,0.77\n",
        '// in units of 1e-3\n{"mu": 0.77, "L4": 0.025}',
        "# in units of 10^-6\nmu,0.77\n10^3 L4,0.25\n",
        "// 10^3 Li\n" + STREAM,
    ],
)
def test_a_power_of_ten_is_never_ignored(text):
    with pytest.raises(InputFileError, match="units of a power of ten"):
        parse_lecs(text)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *(
            (f"{header}\n{TWO_COLUMNS}", "column")
            for header in ("LEC,p4,p6", ",A,B", "name,value,value 2", "# LEC,A,B", "A,B", "name,value,error'")
        ),
        ("LEC first fit second fit\n" + TWO_COLUMNS.replace(",", " "), "column"),
        ("     old   new\n" + TWO_COLUMNS.replace(",", " "), "column"),
        (TWO_COLUMNS.replace("0.77", "0.77,0.77"), "second fit"),
        (TWO_COLUMNS.replace("5e-4", "5(1)e-4"), "second fit"),
        ("mu,L4,L5\n0.77,2e-4,1e-3\n0.77,5e-4,7e-4\n", "second row"),
        ("fit,mu,L4,L5\nA,0.77,2e-4,1e-3\nB,0.77,5e-4,7e-4\n", "second row"),
        ("mu,L4,L5\n0.77,2e-4\n", "do not fit"),
        *((f"{name},1e-4\nmu,0.77\nL5,1e-3\n", "unknown constant") for name in ("L4'", "L4*", "C_1^2", "L_1^0")),
        ("10^3 mu,0.77\nL4,1e-4\n", "unknown constant"),
        ('{"format": "chiron-lecs", "version": 1, "mu": 0.77, "values": {"L4": [0, 0]}}', "one plain number"),
    ],
)
def test_what_could_be_misread_is_refused(text, cause):
    with pytest.raises(InputFileError, match=cause):
        parse_lecs(text)


def test_the_eta_prime_is_not_the_eta():
    with pytest.raises(InputFileError, match="meta"):
        masses(MASSES.replace("meta", "meta'"))
