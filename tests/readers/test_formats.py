"""Each tool's layout, written small. All hold the same three injections of three features."""

import numpy as np
import pytest

from metamend import read_table

VALUES = [[1500.5, 0, 1700], [25000, 26000, 24000], [310000, 300000, 0]]
MZ, MINUTES, SECONDS = [101.5, 202.25, 303.75], [1.5, 2, 2.5], [90, 120, 150]


def table(header, row, top="", separator=","):
    rows = [
        row.format(i=i + 1, mz=MZ[i], min=MINUTES[i], s=SECONDS[i], v=",".join(map(str, v)), w=v)
        for i, v in enumerate(VALUES)
    ]
    return "\n".join([top + header, *rows, ""]).replace(",", separator)


def each(pattern):
    return ",".join(pattern.format(name) for name in ("a1", "a2", "b1"))


NAMES = each("{}")
EXPORTS = {
    "apLCMS": (
        table(f"mz,time,mz.min,mz.max,{NAMES}", "{mz},{s},{mz},{mz},{v}", separator="\t"),
        None,
    ),
    "XCMS": (
        table(
            f",mz,mzmin,mzmax,rt,rtmin,rtmax,npeaks,wild,mutant,{NAMES},isotopes,pcgroup",
            "{i},{mz},{mz},{mz},{s},1,999,3,2,1,{v},,{i}",
        ),
        None,
    ),
    "MZmine quant": (
        table(
            f"row ID,row m/z,row retention time,row CCS,{each('{} Peak area')},",
            "{i},{mz},{min},150.2,{v},",
        ),
        None,
    ),
    "MZmine full": (
        table(
            f"id,mz,rt,area,{each('datafile:{}:height')},{each('datafile:{}:area')}",
            "{i},{mz},{min},9,7,7,7,{v}",
        ),
        None,
    ),
    "MS-DIAL": (
        table(
            f"Alignment ID,Average Rt(min),Average Mz,Fill %,MS/MS spectrum,{NAMES},x,x",
            "{i},{min},{mz},1,null,{v},5000,40",
            ",,,,Class,x,x,y,NA,NA\n,,,,File type,Sample,Sample,Sample,NA,NA\n,,,,Batch ID,1,1,2,"
            "Average,Stdev\n",
            "\t",
        ),
        "xxy",
    ),
    "asari": (
        table(
            f"id_number,mz,rtime,parent_masstrack_id,peak_area,snr,detection_counts,{NAMES}",
            "F{i},{mz},{s},{i},99999,20,3,{v}",
            separator="\t",
        ),
        None,
    ),
    "Progenesis": (
        table(
            f"Compound,m/z,Retention time (min),Charge,{NAMES},{NAMES},Accepted ID",
            "c{i},{mz},{min},1,7,7,7,{v},",
            ",,,,Normalised abundance,,,Raw abundance,,,\n,,,,x,,y,x,,y,\n",
        ),
        "xxy",
    ),
    "Compound Discoverer": (
        table(
            f"Name,m/z,RT [min],Area (Max.),{each('Area: {} (F1)')},Group Area: x",
            "c{i},{mz},{min},99999,{v},5000",
        ),
        None,
    ),
    "MetaboLights": (
        table(
            f"database_identifier,mass_to_charge,retention_time,metabolite_identification,taxid,smallmolecule_abundance_sub,{NAMES}",
            ",{mz},{s},c{i},9606,,{v}",
            separator="\t",
        ),
        None,
    ),
    "mzTab-M": (
        table(
            "SFH,SMF_ID,exp_mass_to_charge,charge,retention_time_in_seconds,abundance_assay[1],abundance_assay[2],abundance_assay[3]",
            "SMF,{i},{mz},1,{s},{v}",
            "MTD,mzTab-version,2.0.0-M\nMTD,assay[1],a1\nMTD,assay[2],a2\nMTD,assay[3],b1\n"
            "MTD,study_variable[1],x\nMTD,study_variable[1]-assay_refs,assay[1]|assay[2]\n"
            "MTD,study_variable[2],y\nMTD,study_variable[2]-assay_refs,assay[3]\n",
            "\t",
        ),
        "xxy",
    ),
    "peaks in names": (table(f"feature,{NAMES}", "{mz}_{s},{v}"), None),
}
WITHOUT_PEAKS = {
    "MetaboAnalyst columns": (table("Label,x,x,y", "feature{i},{v}", f"Sample,{NAMES}\n"), "xxy"),
    "MetaboAnalyst rows": (
        "Sample,Label,alanine,serine,lactate\na1,x,1500.5,25000,310000\na2,x,,26000,300000\nb1,y,1700,24000,\n",
        "xxy",
    ),
    "mwTab": (
        table(
            f"Samples,{NAMES}\nFactors,x,x,y",
            "c{i},{v}",
            "#METABOLOMICS WORKBENCH test\nMS_METABOLITE_DATA_START\n",
            "\t",
        )
        + "MS_METABOLITE_DATA_END\n#END\n",
        "xxy",
    ),
    "MaxQuant": (
        table(
            f"Protein IDs,Peptides,{each('Peptides {}')},Intensity,{each('Intensity {}')},"
            f"{each('LFQ intensity {}')},id",
            "P{i},4,1,2,3,21,7,7,7,{v},{i}",
            separator="\t",
        ),
        None,
    ),
}


@pytest.mark.parametrize("name", [*EXPORTS, *WITHOUT_PEAKS])
def test_exports_are_read_without_settings(tmp_path, name):
    text, groups = {**EXPORTS, **WITHOUT_PEAKS}[name]
    (tmp_path / "export.txt").write_text(text)
    study = read_table(tmp_path / "export.txt")
    assert list(study.intensities.index) == ["a1", "a2", "b1"]
    assert study.intensities.T.fillna(0).to_numpy().tolist() == VALUES
    assert study.intensities.isna().to_numpy().sum() == 2
    peaks = study.features[["mz", "rt"]].to_numpy().T
    np.testing.assert_array_equal(peaks, [MZ, SECONDS] if name in EXPORTS else np.nan)
    assert "".join(study.samples.get("group", "")) == (groups or "")
