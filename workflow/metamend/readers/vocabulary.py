"""What column headers and sample names mean."""

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import lru_cache


@lru_cache(maxsize=2**17)
def key(text: str) -> str:
    """A header without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", text.casefold())


_UNIT = r"(in)?(min|mins|minutes?|s|sec|secs|seconds?)?"
MZ = re.compile(
    r"(row|average|avg|mean|median|med|exp|precursor|measured)?"
    r"(mz|masstocharge|moverz)(ratio|med|meas|quant|mean|value|cf)?|mass|pepmass"
)
RT = re.compile(
    rf"(row|average|avg|mean|median|med)?((best|base)?(rt|retentiontime)|rtime|rettime|time)"
    rf"(med|mean|cf)?{_UNIT}"
)
UNIT = re.compile(
    r"[(\[]?(|-|units?|min|s|sec|da|m/z|ppm|%|a\.?u\.?|counts|cps"
    r"|[mµμunp]?(m|(g|mol)/[mµμud]?[lg]))[)\]]?",
    re.IGNORECASE,
)
FEATURE_ID = re.compile(
    r"(row|feature|alignment|compound|metabolite|peak|smf|protein)?ids?(number)?|rownames"
    r"|(feature|compound|metabolite|lipid|analyte|peptide|protein|molecule|biochemical|variable)s?"
    r"(name|identification)?|names?"
)
SAMPLE_ID = re.compile(
    r"(sample|patient|subject|injection|run|specimen|file|datafile|rawfile|mouse|animal|samp)s?"
    r"(id|name|code)?"
)
SAMPLE_FIELDS = {
    "group": re.compile(
        r"(bio|sample|study|attribute)?(group|class|label|condition|treatment|phenotype|factors)s?|groupname"
    ),
    "batch": re.compile(r"(analytical|analysis)?batch(id|no|number)?"),
    "specimen": re.compile(r"specimen(id)?"),
    "type": re.compile(r"(sample|file|injection)?type"),
    "order": re.compile(r"(inject|injection|run|acquisition)?order"),
}
COVARIATE = re.compile(
    r"age(years?)?|sex|gender|bmi|(body)?weight(k?g)?|height(c?m)?|time(point)?|day|week|visit"
    r"|dose|plate|well|replicate|rep|date|diagnosis|status|outcome|cohort|site|tic|dilution"
    r"|(subject|patient|sample|samp)(id|no|number|name)?|id|index|idx"
    r"|smok(er|ing)(status)?|(tumou?r)?(stage|grade|size)|(er|pr|her2)(status)?|menopause|ethnicity"
    r"|race|fasting|[sd]bp|(systolic|diastolic)(bp)?|egfr|hba1c|survival(time|days|months)?|event"
    r"|(sample)?volume|storagetime|followup|medication|diabetes|hypertension|case|totalsignal"
    r"|year|temperature"
)
COMPOUND = re.compile(r".*(ine|ate|ose| acid|itol)|.*\d+:\d.*")
"""How the names of most metabolites and lipids go, in lower case."""
UNKNOWN = re.compile(r"(?i)(unknown|unk|un|x)?[ _-]*\d+")
"""How a compound without a name is numbered."""
CLINICAL = re.compile(
    r"(?i)(?<![a-z])(scores?|index|scale|weight|bw|bmi|age|days|weeks|months|years?|pressure|stage"
    r"|grade|temperature|duration|circumference|severity|count)(?![a-z])"
    r"|[(\[](k?g|[cm]?m|mmhg|y|yrs?|bpm|°c|kg/m[2²])[)\]]"
)
"""A word or unit in a title that speaks of the subject, and not of a compound."""
TOTAL_OF_ONE = re.compile(
    r"total(cholesterol|bilirubin|carnitine|homocysteine|glutathione|protein)"
)
"""Compounds that are measured as the sum of their free and bound forms."""
WEIGHT = re.compile(
    r"(mol|molecular|formula|exact|monoisotopic|mono|average|avg)?(weight|wt)(da|gmol)?"
)
_WHOLE = re.compile(
    r"(row|feature|peak)?(no|nr|index|number)|x|z|n|mw|ri|sn|snr|cv|sd|se|sem|rsd|fc|fdr|vip|auc|aq"
    r"|p|q|t|m|mmeas|fold|tstat|anova|metlin|ms2|msms|msi|maxo|maxint|into|intb|fwhm|fill|label"
    r"|(mz|rt|time)(min|max|low|high|start|end|width|sd|diff|error|tol|range)|(min|max)(mz|rt|time)"
    r"|(mean|average|avg|median|total|sum|max|min|maximum|minimum|stdev|std|variance)?"
    r"(intensity|area|height|abundance|int)?|lod|loq|lloq|uloq|lower|upper|parent|level|class"
    r"|n(um|umber)?(of)?(peaks|samples|detected|missing|found)|(n|no|number)of[a-z]+|log[pd]|log(2|10)?fc|[pq]val|padj"
    r"|(qc|blank|sample)s?(cv|rsd|mean|median|ratio|average|count)|pcgroup|msigma|ms1?level|comp|cas"
    r"|ref(erence)?(intensity|channel|abundance)|numberpsm|maxpepprob|idx|(meta)?groupid|partners"
)
_WORD = re.compile(
    r"(^|[^a-z])(ccs|ppm|scores?|mass|mz|m/z|rt|rtime|retention|formula|adducts?|charge|isotopes?"
    r"|annotations?|annot|inchi(key)?|smiles|kegg|hmdb|pubchem|chebi|pathway|ontology|comments?"
    r"|npeaks|counts?|cv|rsd|stdev|average|mean|median|ratio|fold|[pq][ ._-]?value|msigma|mobility"
    r"|drift|width|similarity|quality|confidence|rating|missing|detected|frequency|fraction|delta"
    r"|error|details|mw|molecular|ions?|snr|percent|description|notes?|rank|flag|cluster|polarity)"
    r"([^a-z]|$)|%"
)
_QC = re.compile(
    r"(^|[^a-z])([a-z]{0,2}qcs?|qc(pool|mix)?[a-z]?|pool(ed)?(qc|samples?|mix|[a-z])?"
    r"|quality ?control)([^a-z]|$)"
)
_BLANK = re.compile(r"blank[a-z]?([^a-z]|$)|(^|[^a-z])blk[a-z]?([^a-z]|$)")
RAW_FILE = re.compile(r"\.(mzx?ml|mzdata(\.xml)?|cdf|raw|wiff2?|d|abf|lcd)$", re.IGNORECASE)
_PEAK_NAMES = (
    re.compile(r"[A-Za-z_]{0,5}(?P<mz>\d{2,4}\.\d+)\s*(?:_{1,2}|/|@)\s*(?P<rt>\d+(?:\.\d+)?)"),
    re.compile(r"(?P<rt>\d+\.\d+)_(?P<mz>\d+\.\d+)m/z"),
    re.compile(r"M(?P<mz>\d+\.\d+)T(?P<rt>\d+(?:\.\d+)?)(?:_\d+)?"),
    re.compile(r"(?:\d+/)?(?P<mz>\d+\.\d+)mz/(?P<rt>\d+(?:\.\d+)?)min"),
)


def spaced(title: str) -> str:
    """In lower case, with a space between words that were run together, as in PeakCount."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold()


def is_annotation(header: str) -> bool:
    """Whether a header names a fact about features, and so cannot be an injection."""
    plain = key(header)
    if RAW_FILE.search(header):
        return False
    known = MZ.fullmatch(plain) or RT.fullmatch(plain) or FEATURE_ID.fullmatch(plain)
    return bool(known or _WHOLE.fullmatch(plain) or _WORD.search(spaced(header)))


def is_fact(title: str) -> bool:
    """Whether a title names a fact about the features or about the samples."""
    return bool(is_annotation(title) or sample_field(title) or COVARIATE.fullmatch(key(title)))


def sample_field(header: str) -> str | None:
    """Which of group, batch, specimen, type and order a header names."""
    plain = key(header)
    return next((name for name, rule in SAMPLE_FIELDS.items() if rule.fullmatch(plain)), None)


def injection_type(text: str) -> str | None:
    """qc or blank, if a name or label says so."""
    text = f"{text.casefold()} {spaced(text)}"
    return "blank" if _BLANK.search(text) else "qc" if _QC.search(text) else None


def peak_in_name(name: str) -> tuple[float, float] | None:
    """m/z and retention time from a name such as 85.028_232.9."""
    for rule in _PEAK_NAMES:
        if found := rule.fullmatch(name):
            return float(found["mz"]), float(found["rt"])
    return None


@lru_cache(maxsize=2**17)
def skeleton(name: str) -> str:
    """A name with its numbers blanked; injections of one study tend to share a few."""
    return re.sub(r"\d+", "#", name.casefold())


def match_key(name: str) -> str:
    """A name as it is matched between files: no case, spacing or raw-file extension."""
    return " ".join(RAW_FILE.sub("", name).casefold().split())


def literally(pattern: str) -> str:
    """A pattern for fnmatch in which brackets are themselves, as in [13C5]*."""
    return pattern.replace("[", "[[]")


def as_meant(pattern: str, names: Iterable[str]) -> str:
    """The pattern `literally` if a name fits it so. Otherwise [78] stands for 7 or 8."""
    literal = literally(pattern)
    return literal if any(fnmatchcase(name, literal) for name in names) else pattern
