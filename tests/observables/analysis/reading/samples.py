"""Tables of ensembles. The figures are CalLat's; see assets/ensembles/callat.csv."""

from contextlib import contextmanager

import pytest

from observables import InputFileError
from tests.reference import rows

REFERENCE = {row["ensemble"]: row for row in rows("callat_shifts")}
CLEAN = "ensemble,a_fm,L_over_a,ampi,amK,aFpi\na15m310,0.15068,16,0.236015,0.404568,0.07529\n"
FORMS = {
    "tabs": "Ens\t1/a [GeV]\tNs\tNt\ta m_pi\terr\ta m_K\ta f_pi\na15m310\t1.309576\t16\t48\t0.236015\t0.0003\t0.404568\t0.07529\n",
    "aligned tabs": "ens\t\ta\tL\tampi\t\tamK\t\taFpi\na15m310\t0.15068\t16\t0.236015\t0.404568\t0.07529\n",
    "spaces": "# HISQ\n#Ens a (fm) L/a aM_pi aM_K aF_pi\na15m310 0.15068 16 0.236015 (299) 0.404568 +- 0.0002 0.075290(96)\n",
    "spreadsheet": "Run 7;;;\r\nName;L [fm];Mπ [MeV];MK [MeV];Fπ [MeV]\r\na15m310;2,41088;309,080 ± 0,392;529,813;98,598\r\n;;;;\r\n",
    "Greek code page": "Name,L [fm],Mπ [MeV],MK [MeV],Fπ [MeV]\na15m310,2.41088,309.080,529.813,98.598\n".encode(
        "cp1253"
    ),
    "units below": "id,L,mpi,mk,fpi\n,fm,GeV,GeV,GeV\na15m310,2.41088,0.309080,0.529813,0.098598\nSource: our own run\n",
    "m_π L": "label,MpiL,M_PI,M_K,F_PI,remark\na15m310,3.77624,309.080,529.813,98.598,\n",
    "Markdown": "| ens | L/fm | mpi/MeV | mK/MeV | Fpi/MeV |\n|---|---|---|---|---|\n| a15m310 | 2.41088 | 309.080 | 529.813 | 98.598 |\n",
    "LaTeX": r"""\begin{tabular}{lccccc} \toprule
        Ensemble & $a$ [fm] & $L^3 \times T$ & $a m_\pi$ & $a m_{K}$ & $a F_\pi$ \\ \hline % as measured
        \texttt{a15m310} & 0.15068 & $16^3 \times 48$ & $0.236015(299)$ & $0.404568 \pm 0.000242$ & 0.075290(96) \\[2pt]
        \bottomrule
        \end{tabular}""",
}


@contextmanager
def refused(code, match=None):
    """Expect an `InputFileError` whose message has this code."""
    with pytest.raises(InputFileError, match=match) as caught:
        yield
    assert caught.value.args[0].code == code
